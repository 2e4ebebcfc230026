// Stands in for a server that sends somebody else's edits. All that undo needs to know of it is `history.ignore`.
import { watch } from "statetrail";
import { board, type Card, history } from "./board.js";

const IDEAS = ["Draw the cover", "Plant a clue", "Cut the prologue", "Find a title", "Check the dates", "Add a twist"];
const MAX_OWN_CARDS = 5;
const PAUSE = 2500;

const allCards = (): Card[] => board.columns.flatMap((column) => column.cards);
const ownCards = (): Card[] => allCards().filter((card) => card.isByCollaborator);

// Each edit says what it did, or gives `undefined` if it could not be made.

function addCard(): string {
  const own = ownCards();
  if (own.length >= MAX_OWN_CARDS) {
    const furthest = own[own.length - 1];
    furthest.remove();
    return `Deleted “${furthest.text}”.`;
  }
  const [todo] = board.columns;
  const card = todo.add(IDEAS.find((idea) => own.every(({ text }) => text !== idea)) ?? IDEAS[0]);
  card.isByCollaborator = true;
  card.moveTo(todo, 0);
  return `Added “${card.text}”.`;
}

function vote(): string | undefined {
  const card = board.selected ?? allCards().find((each) => !each.isByCollaborator);
  if (!card) return undefined;
  card.votes++;
  return `Voted for “${card.text}”.`;
}

function advanceCard(): string | undefined {
  const card = ownCards().findLast((each) => each.neighbour(1) && each !== board.drag?.card);
  if (!card) return undefined;
  card.move(1);
  return `Moved “${card.text}” to ${card.column.title}.`;
}

const EDITS = [addCard, vote, advanceCard];
let turn = 0;

export function collaborateOnce(): void {
  const edit = EDITS[turn % EDITS.length];
  turn++;
  board.news = history.ignore(() => edit() ?? addCard());
}

export function toggleCollaborator(): void {
  board.isCollaborating = !board.isCollaborating;
}

let timer: ReturnType<typeof setInterval> | undefined;

watch(board, "isCollaborating", (isOn) => {
  clearInterval(timer);
  if (isOn) timer = setInterval(collaborateOnce, PAUSE);
});
