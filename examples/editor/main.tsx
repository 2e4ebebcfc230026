// The page of the character editor. Components read from the hooks, and write to the tracked character.
import { type CSSProperties, type FormEvent, StrictMode, useState } from "react";
import { createRoot } from "react-dom/client";
import { useSnapshot, useWatch } from "statetrail/react";
import "../page.css";
import { Calling, STATS } from "./character.js";
import "./editor.css";
import { Field } from "./field.js";
import { GearDialog } from "./gear-dialog.js";
import { character, complaintOf, form, history, notice } from "./store.js";

/** Says whether the form is dirty, and has Undo, Redo and Revert. */
function Toolbar() {
  const [dirty, canUndo, canRedo] = useWatch(character, () => [form.dirty, history.canUndo, history.canRedo]);
  const noticeText = useWatch(notice, "text");
  return (
    <header className="bar">
      <h1>Character editor</h1>
      <output className={dirty ? "status dirty" : "status"}>{dirty ? "Edited" : "No changes"}</output>
      <span className="spacer" role="alert">
        {noticeText}
      </span>
      <button type="button" disabled={!canUndo} onClick={history.undo}>
        Undo
      </button>
      <button type="button" disabled={!canRedo} onClick={history.redo}>
        Redo
      </button>
      <button type="button" disabled={!dirty} onClick={form.revert}>
        Revert
      </button>
    </header>
  );
}

/** The id is validated and set once, so the text stays in the component until the user claims it. */
function Identity() {
  const id = useWatch(character, "id");
  const [text, setText] = useState("");
  const [complaint, setComplaint] = useState<string>();
  const claim = (event: FormEvent): void => {
    event.preventDefault();
    const refusal = complaintOf(() => {
      character.id = text;
    });
    setComplaint(refusal);
  };
  return (
    <form className="field" onSubmit={claim}>
      <div className="bar">
        <label className="spacer">
          Id (can be set once)
          <input
            value={id ?? text}
            placeholder="wren-1"
            disabled={!!id}
            aria-invalid={!!complaint}
            onChange={({ target }) => setText(target.value)}
          />
        </label>
        <button type="submit" disabled={!!id}>
          {id ? "Claimed" : "Claim"}
        </button>
      </div>
      <p role="alert">{complaint}</p>
    </form>
  );
}

/** The fields that write to the character on each key press. */
function Sheet() {
  const state = useSnapshot(character);
  const choose = (name: string): void => {
    character.calling = Calling.parse(name);
  };
  return (
    <section className="card">
      <Field
        label="Name"
        field="name"
        value={state.name}
        onChange={({ target }) => {
          character.name = target.value;
        }}
      />
      <Identity />
      <div className="field">
        <label>
          Calling
          <select value={state.calling.name} onChange={({ target }) => choose(target.value)}>
            {Calling.members.map(({ name, label, bonus }) => (
              <option key={name} value={name}>{`${label} (+${bonus})`}</option>
            ))}
          </select>
        </label>
        <p />
      </div>
      <div className="stats">
        {STATS.map((stat) => (
          <Field
            key={stat}
            label={stat}
            type="number"
            field={stat}
            value={Number.isNaN(state[stat]) ? "" : state[stat]}
            onChange={({ target }) => {
              character[stat] = target.valueAsNumber;
            }}
          />
        ))}
      </div>
    </section>
  );
}

/** Shows the character as it is now, and opens the gear dialog. */
function Portrait() {
  const state = useSnapshot(character);
  const total = useWatch(character, "total");
  const [editing, setEditing] = useState(false);
  return (
    <aside className="card portrait" style={{ "--calling": state.calling.colour } as CSSProperties}>
      <div className="crest">{[...state.name.trim()][0]}</div>
      <h2>{state.name}</h2>
      <p className="muted">{`${state.calling.label}. ${state.calling.motto}`}</p>
      <p className="total">
        <output aria-label="Total">{total}</output> total
      </p>
      <ul>
        {[...state.gear.keys()].map((slot) => (
          <li key={slot}>{state.gear[slot]}</li>
        ))}
      </ul>
      <button type="button" onClick={() => setEditing(true)}>
        Edit gear…
      </button>
      {editing && <GearDialog onClose={() => setEditing(false)} />}
    </aside>
  );
}

createRoot(document.getElementById("app") as HTMLElement).render(
  <StrictMode>
    <Toolbar />
    <main>
      <Sheet />
      <Portrait />
    </main>
  </StrictMode>,
);
