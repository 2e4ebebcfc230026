// The dialog that edits the character's gear.
import { type FormEvent, useState } from "react";
import { edit } from "statetrail/drafts";
import { useSnapshot } from "statetrail/react";
import { character, complaintOf } from "./store.js";

const showModal = (dialog: HTMLDialogElement | null): void => dialog?.showModal();

/** Edits a draft, so Cancel has nothing to take back. */
export function GearDialog({ onClose }: { onClose(): void }) {
  const [{ draft, commit }] = useState(() => edit(character));
  const [complaint, setComplaint] = useState<string>();
  const { gear } = useSnapshot(draft);
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    const refusal = complaintOf(() => commit("edit gear"));
    setComplaint(refusal);
    if (!refusal) onClose();
  };
  return (
    <dialog ref={showModal} onClose={onClose} aria-label="Gear">
      <form onSubmit={submit}>
        <h2>Gear</h2>
        {[...gear.keys()].map((slot) => (
          <div className="bar" key={slot}>
            <input
              className="spacer"
              aria-label={`Item ${slot + 1}`}
              value={gear[slot]}
              onChange={({ target }) => {
                draft.gear[slot] = target.value;
              }}
            />
            <button type="button" onClick={() => draft.gear.splice(slot, 1)}>
              Remove
            </button>
          </div>
        ))}
        <p role="alert">{complaint}</p>
        <div className="bar">
          <button type="button" onClick={() => draft.gear.push("")}>
            Add item
          </button>
          <span className="spacer" />
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" className="primary">
            Apply
          </button>
        </div>
      </form>
    </dialog>
  );
}
