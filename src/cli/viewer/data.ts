// The data that the command embeds in the page. All text in it is final: the page only ever shows it as text.

/** The id of the container, whose fields are the keys of the state. */
export const ROOT_ID = 0;

/** A link to an object, by its id. */
export type Reference = [id: number];

/** A finite number, an object, or the text to show for anything else. */
export type Value = number | Reference | string;

/** An array's index, or any other key as it is written in a path, such as `.hp` or `["a b"]`. */
export type Key = string | number;

export function isReference(value: Value | undefined): value is Reference {
  return Array.isArray(value);
}

/** An object as it entered the state. */
export interface Definition {
  id: number;
  /** The name of its class, or "". */
  name: string;
  /** An array has no keys. */
  keys?: string[];
  values: Value[];
  /** A Date or binary data has only this. */
  text?: string;
}

/** One write. */
export interface PageEdit {
  /** The object that was written to. */
  id: number;
  type: "set" | "add" | "delete" | "splice" | "reorder";
  /** Indexes into the log's `paths` and `causes`. */
  path: number;
  cause: number;
  /** The key that was written, or the index at which a splice starts. */
  key?: Key;
  previous?: Value;
  value?: Value;
  /** Short texts for the old and the new side, where those are objects or lists. */
  from?: string;
  to?: string;
  /** For a splice: how many items it removed, and the items that it added. */
  removed?: number;
  added?: Value[];
  /** For a reorder: all keys, in their new order. */
  order?: string[];
  /** The objects that enter the state with this write. */
  definitions?: Definition[];
}

/** One record of the log. */
export interface Step {
  type: "checkpoint" | "commit" | "seek";
  frame: number;
  label?: string;
  hash: string;
  /** Its edits end before this index. They start where those of the step before end. */
  end: number;
  /** Whether it is a commit that a seek took back. */
  undone?: boolean;
  /** Whether it is the checkpoint after a gap. Its edits are the sum of all that is missing. */
  endsGap?: boolean;
}

/** What the page says about a log as a whole. */
export interface LogHead {
  name: string;
  /** The number of the last line, if it is cut short. */
  cutAt?: number;
  /** How many places of the file were left out. */
  skips: number;
  /** What each gap costs, as text. */
  gaps: string[];
}

/** One run of one log. */
export interface PageLog extends LogHead {
  steps: Step[];
  edits: PageEdit[];
  /** Each path is a list of segments, which give its text when they are joined. */
  paths: string[][];
  causes: string[];
}

/** The first frame in which two logs differ. */
export interface PageDivergence {
  frame: number;
  /** The number of differing fields. `differences` has only the first of them. */
  total: number;
  differences: { path: string[]; a: string; b: string }[];
  /** Whether a gap comes before the frame, so that the logs may differ earlier. */
  isAfterGap: boolean;
}

/** How two logs compare. With one log it is empty. */
export interface Verdict {
  /** On how many frames they agree. */
  agreed?: number;
  divergence?: PageDivergence;
}

/** One run, of one log or of two. */
export interface PageRun extends Verdict {
  logs: PageLog[];
}
