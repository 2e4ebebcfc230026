import { memo, StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { live, type Snapshot } from "statetrail";
import { useSnapshot } from "statetrail/react";
import { board, type Card, type Column, history } from "./board.js";

const CardView = memo(({ card, isSelected }: { card: Snapshot<Card>; isSelected: boolean }) => (
  <button
    type="button"
    className="card"
    aria-pressed={isSelected}
    onClick={() => Object.assign(board, { picked: live(card) })}
  >
    {useSnapshot(card).text}
  </button>
));

function ColumnView({ column }: { column: Snapshot<Column> }) {
  const { title, cards, board: whole } = useSnapshot(column);
  return (
    <section aria-label={title}>
      <h2>
        {title} <small>{cards.length}</small>
      </h2>
      {cards.map((card) => (
        <CardView key={card.id} card={card} isSelected={card === whole.picked} />
      ))}
      <button type="button" className="add" onClick={() => live(column).add()}>
        Add a card
      </button>
    </section>
  );
}

function Details() {
  const { selected } = useSnapshot(board);
  if (!selected) return <footer className="muted">Pick a card to edit or move it.</footer>;
  const card = live(selected);
  return (
    <footer className="bar">
      <input
        className="spacer"
        aria-label="Text"
        value={selected.text}
        onChange={({ target }) => Object.assign(card, { text: target.value })}
        onBlur={history.mark}
      />
      <output>in {selected.column.title}</output>
      <button type="button" disabled={!selected.neighbour(-1)} onClick={() => card.move(-1)}>
        Move left
      </button>
      <button type="button" disabled={!selected.neighbour(1)} onClick={() => card.move(1)}>
        Move right
      </button>
      <button type="button" onClick={() => card.remove()}>
        Delete
      </button>
    </footer>
  );
}

function BoardView() {
  const { columns, count, canUndo, canRedo } = useSnapshot(board);
  return (
    <>
      <header className="bar">
        <h1>{count} cards</h1>
        <span className="spacer" />
        <button type="button" disabled={!canUndo} onClick={history.undo}>
          Undo
        </button>
        <button type="button" disabled={!canRedo} onClick={history.redo}>
          Redo
        </button>
      </header>
      <main>
        {columns.map((column) => (
          <ColumnView key={column.title} column={column} />
        ))}
      </main>
      <Details />
    </>
  );
}

createRoot(document.getElementById("app") as HTMLElement).render(
  <StrictMode>
    <BoardView />
  </StrictMode>,
);
