// What the command embeds in the page. All text is final: the page only ever shows it as text.

/** A finite number, the id of an object in a one-item array, or the text to show for anything else. */
export type Value = number | [id: number] | string;

/** An object as it entered the state. Arrays have no `keys`; Dates and binary data have only `text`. */
export interface Definition {
  id: number;
  name: string;
  keys?: string[];
  values: Value[];
  text?: string;
}

export interface Edit {
  id: number;
  type: "set" | "add" | "delete" | "splice" | "reorder";
  /** Indexes into the log's `paths` and `causes`. */
  path: number;
  cause: number;
  /** A key as it is written in a path, such as `.hp` or `["a b"]`; or an index. */
  key?: string | number;
  previous?: Value;
  value?: Value;
  /** Short texts for sides that are objects or lists. */
  from?: string;
  to?: string;
  removed?: number;
  added?: Value[];
  order?: string[];
  definitions?: Definition[];
}

/** One line of the log. Its edits end before `end`, and start where the last step's end. */
export interface Step {
  type: "checkpoint" | "commit" | "seek";
  frame: number;
  label?: string;
  hash: string;
  end: number;
  undone?: boolean;
}

export interface Log {
  name: string;
  steps: Step[];
  edits: Edit[];
  paths: string[][];
  causes: string[];
  cutAt?: number;
  /** How many places of the file were passed over. */
  skips: number;
}

/** One run. */
export interface PageData {
  logs: Log[];
  /** With two logs: how many frames they agree on, and where they first differ. */
  agreed?: number;
  divergence?: { frame: number; total: number; differences: { path: string[]; a: string; b: string }[] };
}
