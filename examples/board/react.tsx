// The board in React.
import { memo, StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { live, type Snapshot } from "statetrail";
import { useSnapshot } from "statetrail/react";
import { board, type Card, type Column, history } from "./board.js";
import { collaborateOnce, toggleCollaborator } from "./collaborator.js";
import { pressCard } from "./input.js";

const CardView = memo((props: { card: Snapshot<Card>; isSelected: boolean; isLifted: boolean }) => {
  const { id, text, votes, isByCollaborator } = useSnapshot(props.card);
  const card = live(props.card);
  return (
    <button
      type="button"
      className={`card ${isByCollaborator ? "theirs" : ""} ${props.isLifted ? "lifted" : ""}`}
      data-id={id}
      data-votes={votes}
      aria-pressed={props.isSelected}
      onClick={() => Object.assign(board, { picked: card })}
      onPointerDown={(event) => pressCard(card, event.nativeEvent)}
    >
      {text}
    </button>
  );
});

function ColumnView({ column }: { column: Snapshot<Column> }) {
  const { title, cards, board: whole } = useSnapshot(column);
  return (
    <section aria-label={title}>
      <h2>
        {title} <small>{cards.length}</small>
      </h2>
      {cards.map((card) => (
        <CardView key={card.id} card={card} isSelected={card === whole.picked} isLifted={card === whole.drag?.card} />
      ))}
      <button type="button" className="add" onClick={() => live(column).addAndPick()}>
        Add a card
      </button>
    </section>
  );
}

function Details() {
  const { selected } = useSnapshot(board);
  if (!selected)
    return <footer className="bar muted">Click a card to edit it, or drag it. Escape cancels a drag.</footer>;
  const card = live(selected);
  return (
    <footer className="bar">
      <input
        className="spacer"
        aria-label="Text"
        value={selected.text}
        onChange={({ target }) => card.rename(target.value)}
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

function Ghost() {
  const { drag } = useSnapshot(board);
  if (!drag) return null;
  return (
    <div className="ghost" style={{ left: drag.x, top: drag.y, width: drag.width }}>
      {drag.card.text}
    </div>
  );
}

function Collaborator() {
  const { news, isCollaborating } = useSnapshot(board);
  return (
    <aside className="bar">
      <h2>Collaborator</h2>
      <p className="spacer muted" role="status">
        {news}
      </p>
      <button type="button" onClick={collaborateOnce}>
        Edit once
      </button>
      <button type="button" aria-pressed={isCollaborating} onClick={toggleCollaborator}>
        Keep editing
      </button>
    </aside>
  );
}

function BoardView() {
  const { columns, count, canUndo, canRedo, undoText, redoText } = useSnapshot(board);
  return (
    <>
      <header className="bar">
        <h1>{count} cards</h1>
        <span className="spacer" />
        <button type="button" disabled={!canUndo} onClick={history.undo}>
          {undoText}
        </button>
        <button type="button" disabled={!canRedo} onClick={history.redo}>
          {redoText}
        </button>
      </header>
      <main>
        {columns.map((column) => (
          <ColumnView key={column.title} column={column} />
        ))}
      </main>
      <Ghost />
      <Details />
      <Collaborator />
    </>
  );
}

createRoot(document.getElementById("app") as HTMLElement).render(
  <StrictMode>
    <BoardView />
  </StrictMode>,
);
