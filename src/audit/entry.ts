// The public form of one recorded write.
import type { Change, Origin } from "../shared/options.js";
import type { Path } from "../shared/paths.js";

/** One write. Its values are snapshots, so they stay as they were. */
export type AuditEntry = {
  /** The frame that the write is part of: the number that the next `commit` returned, or will. */
  readonly frame: number;
  /** Where the write went at that time: the path of the field, or of the array, collection or binary data. */
  readonly path: Path;
  /** What the caller passed to `transaction`. */
  readonly cause: string | undefined;
  /** How the write came about, as in a `Change`. */
  readonly origin: Origin;
  /** The old value of a `set` or a `delete`. */
  readonly previous: unknown;
  /** The new value of a `set` or an `add`. */
  readonly value: unknown;
  /** A seek has undone the write. */
  readonly superseded: boolean;
  /** The call stack of the write, if the audit has `stacks: true`. */
  readonly stack?: string;
} & (
  | {
      /** Items of an array were removed, added or both. */
      readonly type: "splice";
      /** Where in the array that happened. */
      readonly index: number;
      /** The items that were removed. */
      readonly removed: readonly unknown[];
      /** The items that were added. */
      readonly added: readonly unknown[];
    }
  | {
      /** The kind of write, as in a `Change`. An edit inside a Date or binary data is a `set`. */
      readonly type: Exclude<Change["type"], "splice">;
      /** Only a splice has this. */
      readonly index?: undefined;
      /** Only a splice has this. */
      readonly removed?: undefined;
      /** Only a splice has this. */
      readonly added?: undefined;
    }
);
