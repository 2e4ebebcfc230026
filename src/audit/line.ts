import { malformed } from "../io/text.js";
import type { Fields } from "../kinds.js";

// The fields that every line of a log has.

/** What a line says of itself. */
export interface Line {
  readonly type: "checkpoint" | "commit" | "seek";
  readonly seq: number;
  readonly frame: number;
  readonly label: string | undefined;
  readonly hash: string;
  /** A checkpoint from the middle of a frame: how many changes of the next line it holds already. */
  readonly ahead: number | undefined;
}

export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

export function expect(ok: unknown, what: string): asserts ok {
  if (!ok) throw malformed(`The line has ${what}. Use an undamaged copy of the log.`);
}

export function headOf({ type, seq, frame, label, hash, ahead }: Fields): Line {
  expect(type === "checkpoint" || type === "commit" || type === "seek", "no known type");
  expect(isCount(seq) && isCount(frame) && isCount(ahead ?? 0), "no valid sequence number or frame");
  expect(
    typeof hash === "string" && /^[\da-f]{16}$/.test(hash) && typeof (label ?? "") === "string",
    "no valid hash or label",
  );
  return { type, seq, frame, label: label ?? undefined, hash, ahead } as Line;
}
