import { Container, define, undoStack } from "statetrail";
import { persist } from "statetrail/persist";

// The one view model of all three pages. It knows no framework.

export class Card {
  constructor(
    readonly id: number,
    public text: string,
    public column: Column,
  ) {}

  /** The column this many to the right, if there is one. */
  neighbour(step: number): Column | undefined {
    const { columns } = this.column.board;
    return columns[columns.indexOf(this.column) + step];
  }

  move(step: number): void {
    const target = this.neighbour(step);
    if (!target) return;
    this.remove();
    this.column = target;
    target.cards.push(this);
  }

  remove(): void {
    this.column.cards.splice(this.column.cards.indexOf(this), 1);
  }
}

export class Column {
  cards: Card[] = [];
  constructor(
    readonly title: string,
    readonly board: Board,
  ) {}

  add(text = "New card"): Card {
    this.cards.push(new Card(++this.board.lastId, text, this));
    this.board.picked = this.cards[this.cards.length - 1];
    return this.board.picked;
  }
}

export class Board {
  lastId = 0;
  columns: Column[] = ["To do", "Doing", "Done"].map((title) => new Column(title, this));
  picked: Card | undefined = undefined;

  constructor() {
    for (const text of ["Sketch the map", "Name the villain"]) this.columns[0].add(text);
    this.columns[1].add("Write the opening");
    this.picked = undefined;
  }

  /** The picked card, while it is on the board. */
  get selected(): Card | undefined {
    return this.picked?.column.cards.includes(this.picked) ? this.picked : undefined;
  }

  get count(): number {
    return this.columns.reduce((sum, column) => sum + column.cards.length, 0);
  }

  get canUndo(): boolean {
    return history.canUndo;
  }

  get canRedo(): boolean {
    return history.canRedo;
  }
}

define(Card, { name: "card" });
define(Column, { name: "column" });
define(Board, { name: "board", fields: { picked: { volatile: true }, count: { computed: true } } });

const store = new Container([Board]);
persist(store, { storage: localStorage, key: "statetrail-board", types: [Card] });

export const board = store.get(Board);
export const history = undoStack(store);
