import { type InputHTMLAttributes, useState } from "react";
import { complaintOf, endStep } from "./store.js";

interface Props extends InputHTMLAttributes<HTMLInputElement> {
  label: string;
  value: string | number;
  write(text: string): void;
}

/** The state refuses invalid text, so the field keeps that text itself until it is corrected or the state moves on. */
export function Field({ label, value, write, ...rest }: Props) {
  const [refused, setRefused] = useState<{ text: string; complaint: string; over: unknown }>();
  if (refused && refused.over !== value) setRefused(undefined);
  return (
    <div className="field">
      <label>
        {label}
        <input
          {...rest}
          value={refused?.text ?? value}
          aria-invalid={!!refused}
          onBlur={endStep}
          onChange={({ target: { value: text } }) => {
            const complaint = complaintOf(() => write(text));
            setRefused(complaint ? { text, complaint, over: value } : undefined);
          }}
        />
      </label>
      <p role="alert">{refused?.complaint}</p>
    </div>
  );
}
