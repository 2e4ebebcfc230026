// A labelled input that shows the complaint about its field.
import type { InputHTMLAttributes } from "react";
import { issuesOf } from "statetrail";
import { useWatch } from "statetrail/react";
import type { Character } from "./character.js";
import { character, history } from "./store.js";

interface Props extends InputHTMLAttributes<HTMLInputElement> {
  label: string;
  field: keyof Character;
}

/** An input with the advice for its field. The state takes whatever is typed. */
export function Field({ label, field, ...rest }: Props) {
  const complaint = useWatch(character, () => issuesOf(character, field)[0]?.message);
  return (
    <div className="field">
      <label>
        {label}
        <input {...rest} aria-invalid={!!complaint} onBlur={history.mark} />
      </label>
      <p role="alert">{complaint}</p>
    </div>
  );
}
