// Dragging and the keyboard, for all three pages. A drag really moves its card on the way, and is still one undo step.
import { live } from "statetrail";
import { board, type Card, history } from "./board.js";

/** A press that moves fewer pixels than this is a click. */
const DRAG_DISTANCE = 5;

/** Moves the card to where the pointer is among the columns and their cards. */
function moveToPointer(card: Card, { clientX, clientY }: PointerEvent): void {
  const section = document.elementFromPoint(clientX, clientY)?.closest("section");
  if (!section) return;
  const column = board.columns[[...document.querySelectorAll("section")].indexOf(section)];
  const others = [...section.querySelectorAll(`.card:not([data-id="${card.id}"])`)];
  const above = others.map((other) => other.getBoundingClientRect()).filter((box) => box.y + box.height / 2 < clientY);
  card.moveTo(column, above.length);
}

/** Follows a press on a card until the pointer is let go, or Escape is pressed. */
export function pressCard(shown: Card, press: PointerEvent): void {
  if (press.button !== 0 || board.drag) return;
  const card = live(shown);
  const box = (press.target as Element).closest(".card")?.getBoundingClientRect() ?? new DOMRect();
  const listening = new AbortController();
  let step: ReturnType<typeof history.begin> | undefined;

  function follow(event: PointerEvent): void {
    const right = event.clientX - press.clientX;
    const down = event.clientY - press.clientY;
    if (!step && Math.hypot(right, down) < DRAG_DISTANCE) return;
    step ??= history.begin("drag");
    board.drag = { card, width: box.width, x: box.x + right, y: box.y + down };
    moveToPointer(card, event);
  }

  function drop(): void {
    stop();
    step?.end();
  }

  function cancel(): void {
    stop();
    step?.cancel();
  }

  function stop(): void {
    listening.abort();
    board.drag = undefined;
  }

  // The card's element is replaced when it changes columns, so the window has to listen.
  const { signal } = listening;
  addEventListener("pointermove", follow, { signal });
  addEventListener("pointerup", drop, { signal });
  addEventListener("pointercancel", cancel, { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && cancel(), { signal });
}

addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z") return;
  // A text field has an undo of its own, which would count as typing.
  event.preventDefault();
  if (board.drag) return;
  if (event.shiftKey) history.redo();
  else history.undo();
});
