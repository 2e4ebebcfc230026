import type { Path } from "./paths.js";
import type { Schema } from "./schema.js";

// The public vocabulary: changes and the options of classes and keys.

export type Origin = "write" | "check" | "restore" | "seek" | "replica";

/** One write. Later releases may add types and origins. */
export type Change = {
  target: object;
  key: unknown;
  path: Path;
  /** What the caller passed to `transaction`. */
  cause: string | undefined;
  origin: Origin;
} & (
  | { type: "set"; previous: unknown; value: unknown }
  | { type: "add"; value: unknown }
  | { type: "delete"; previous: unknown }
  | { type: "splice"; index: number; removed: readonly unknown[]; added: readonly unknown[] }
  | { type: "reorder" }
);

export interface FieldRule<V = unknown, Owner = never> {
  /** Writable while `undefined`. */
  once?: boolean;
  /** Accepts or rejects a value; a schema's output is ignored. */
  validate?: Schema | ((value: V) => boolean);
  /** An equal value is not a change, and the old one stays. */
  equals?: "deep" | ((a: V, b: V) => boolean);
  /** Not state: no events, hash, save or undo. */
  transient?: boolean;
  /** Announced, watched and in snapshots, but not hashed, saved, logged or undone. For `loading` and `hovered`. */
  volatile?: boolean;
  /** Refuses nothing. `issuesOf` gives its complaints. */
  advise?: Schema | ((value: V, owner: Owner) => string | undefined);
  /** On a getter: runs once, on first read. With `keepFailure` a throw or a rejection is kept too, until `reset`. */
  lazy?: boolean | { keepFailure?: boolean };
  /** On a getter: cached until something that it read changes. */
  computed?: boolean;
}

/** Stands between a class whose state cannot be seen and plain data. */
export interface Codec<T = never, Data = unknown> {
  /** Gives the state as acyclic, untracked data that a save can hold. */
  encode(instance: T): Data;
  /** Makes a new instance. */
  decode(data: Data): NoInfer<[T] extends [never] ? object : T>;
  /** Puts the state back into an instance. Without it, instances are values that never change. */
  restore?(instance: T, data: Data): void;
}

export interface Options<T = Record<string, unknown>, Data = unknown> {
  /** Starts a key's paths, and names the class in hashes, saves and logs. */
  name?: string;
  fields?: { [K in keyof T]?: FieldRule<T[K], T> };
  /** Makes an instance for `get` and `load`. */
  create?: () => T;
  /** The version of the data, a whole number that is written into saves. The default is 1. */
  version?: number;
  /** Upgrades the fields read from an older save. It returns new data, or edits `data` and returns nothing. */
  migrate?: (data: Record<string, unknown>, fromVersion: number) => unknown;
  /** Instances are kept by reference and never entered. */
  opaque?: boolean;
  /** For a value class, or one with state in `#private` fields, closures or wasm memory. */
  codec?: Codec<T, Data>;
  /** Runs for each instance that `load` or a replica made or changed, once all is in place. It may not write state. */
  loaded?: (instance: T) => void;
}

export type Class<T = object> = abstract new (...args: never[]) => T;
