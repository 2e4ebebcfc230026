// The one error class of the library, and the helpers that make it.

import { formatPath, type Path, printable } from "./paths.js";

/** Stable names for what went wrong. Later releases may add codes. */
export type ErrorCode =
  | "already-set"
  | "argument"
  | "async"
  | "busy"
  | "conflict"
  | "cycle"
  | "desync"
  | "duplicate-key"
  | "frozen"
  | "invalid"
  | "limit"
  | "loop"
  | "malformed"
  | "out-of-range"
  | "out-of-sequence"
  | "patch"
  | "read-only"
  | "replaying"
  | "unknown-type"
  | "unsavable"
  | "untrackable"
  | "version";

/** One complaint of a validator, in the form of Standard Schema. */
export interface Issue {
  /** What is wrong, in the validator's words. */
  readonly message: string;
  /** Where it is wrong, inside the validated value. */
  readonly path?: ReadonlyArray<PropertyKey | IssueSegment> | undefined;
}

/** Some validators give each step of an issue's path as an object. */
interface IssueSegment {
  /** The field or the index. */
  readonly key: PropertyKey;
}

/** Every refusal of the library. The refused call has changed nothing. */
export class StateError extends Error {
  /** Always `"StateError"`. */
  override readonly name: string = "StateError";
  /** What kind of refusal it is. Test this and not the message, which may change. */
  readonly code: ErrorCode;
  /** Where in the state it happened; empty when no place is to blame. */
  readonly path: Path;
  /** The validator's complaints, when `code` is `invalid`. */
  readonly issues: readonly Issue[];
  /** In a `conflict` of `persist`, the stored text with the other tab's state. `load` can read it. */
  declare readonly text?: string;

  /** Makes an error, with the control characters of its message escaped. */
  constructor(code: ErrorCode, message: string, path: Path = [], issues: readonly Issue[] = []) {
    super(printable(message));
    this.code = code;
    this.path = path;
    this.issues = issues;
  }
}

/** An error whose message starts with the path: `rest` continues that sentence. */
export function errorAt(code: ErrorCode, path: Path, rest: string, issues?: readonly Issue[]): StateError {
  return new StateError(code, `${formatPath(path)} ${rest}`, path, issues);
}

/** Throws an `argument` error with this message unless `ok` is truthy. */
export function assertArgument(ok: unknown, message: string): asserts ok {
  if (!ok) throw new StateError("argument", message);
}
