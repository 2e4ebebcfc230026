// The one view model of all three pages. It knows no framework.
import { Container, define, undoStack } from "statetrail";
import { persist } from "statetrail/persist";

/** A counter would give two tabs the same ids. */
const randomId = (): number => Math.floor(Math.random() * Number.MAX_SAFE_INTEGER);

export class Card {
  votes = 0;
  isByCollaborator = false;

  constructor(
    readonly id: number,
    public text: string,
    public column: Column,
  ) {}

  /** Somebody else may delete a card while it is selected or being dragged. */
  get isOnBoard(): boolean {
    return this.column.cards.includes(this);
  }

  /** The column this many to the right, if there is one. */
  neighbour(step: number): Column | undefined {
    const { columns } = this.column.board;
    return columns[columns.indexOf(this.column) + step];
  }

  // The cause of each transaction becomes the label of its undo step.

  rename(text: string): void {
    store.transaction(() => {
      this.text = text;
    }, "typing");
  }

  moveTo(column: Column, index = column.cards.length): void {
    if (!this.isOnBoard || column.cards[index] === this) return;
    store.transaction(() => {
      this.remove();
      this.column = column;
      column.cards.splice(index, 0, this);
    }, "move");
  }

  move(step: number): void {
    const column = this.neighbour(step);
    if (column) this.moveTo(column);
  }

  remove(): void {
    const { cards } = this.column;
    if (this.isOnBoard) store.transaction(() => cards.splice(cards.indexOf(this), 1), "delete");
  }
}

export class Column {
  cards: Card[] = [];

  constructor(
    readonly title: string,
    readonly board: Board,
  ) {}

  add(text: string): Card {
    store.transaction(() => this.cards.push(new Card(randomId(), text, this)), "add");
    return this.cards[this.cards.length - 1];
  }

  addAndPick(): void {
    this.board.picked = this.add("New card");
  }
}

/** The card that is being dragged, and where its ghost is drawn. */
export interface Drag {
  readonly card: Card;
  readonly width: number;
  readonly x: number;
  readonly y: number;
}

export class Board {
  columns: Column[] = ["To do", "Doing", "Done"].map((title) => new Column(title, this));
  // These fields are volatile. They belong to this tab, and are neither stored nor undone.
  picked: Card | undefined = undefined;
  drag: Drag | undefined = undefined;
  isCollaborating = false;
  news = "Its edits are no undo steps, and they survive yours.";

  constructor() {
    const [todo, doing] = this.columns;
    todo.cards.push(new Card(1, "Sketch the map", todo), new Card(2, "Name the villain", todo));
    doing.cards.push(new Card(3, "Write the opening", doing));
  }

  /** The picked card, while it is on the board. */
  get selected(): Card | undefined {
    return this.picked?.isOnBoard ? this.picked : undefined;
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

  get undoText(): string {
    return history.undoLabel ? `Undo ${history.undoLabel}` : "Undo";
  }

  get redoText(): string {
    return history.redoLabel ? `Redo ${history.redoLabel}` : "Redo";
  }
}

const volatile = { volatile: true };
define(Card, { name: "card" });
define(Column, { name: "column" });
define(Board, {
  name: "board",
  fields: { picked: volatile, drag: volatile, isCollaborating: volatile, news: volatile, count: { computed: true } },
});

const store = new Container([Board]);
export const board = store.get(Board);

// What another tab stores is merged in, and the undo stack ignores that by itself.
persist(store, {
  storage: localStorage,
  key: "statetrail-board",
  types: [Card],
  onError(error) {
    board.news = String(error);
  },
});

export const history = undoStack(store);
