// The public vocabulary: changes, and the options of classes and tokens.
//
// Each option also takes `undefined`, so that it compiles under `exactOptionalPropertyTypes`.

import type { Path } from "./paths.js";
import type { Schema } from "./schema.js";

/**
 * How a change came about.
 * - `write`: an assignment or a method of a tracked object.
 * - `check`: a write that went around the proxies, and that a scan found.
 * - `restore`: `restore`, `load`, or a baseline's `revert`.
 * - `seek`: a timeline's seek, an undo or a redo.
 * - `replica`: a record that a `Replica` applied.
 */
export type Origin = "write" | "check" | "restore" | "seek" | "replica";

/** One write. Its `type` says which other fields it has. Later releases may add types and origins. */
export type Change = {
  /** The tracked object that was written to, or the container. */
  target: object;
  /** The field, the index, the Map key or the Set member. */
  key: unknown;
  /** The way from the container to what changed. For a splice or a reorder, that is the target itself. */
  path: Path;
  /** What the caller passed to `transaction`. */
  cause: string | undefined;
  /** How the change came about: `write`, `check`, `restore`, `seek` or `replica`. */
  origin: Origin;
} & (
  | {
      /** A key that was there got another value. */
      type: "set";
      /** The value before the write. An object is the live one. */
      previous: unknown;
      /** The value after the write. An object is the live one. */
      value: unknown;
    }
  | {
      /** A field, an entry or a member was added. */
      type: "add";
      /** What was added. An object is the live one. */
      value: unknown;
    }
  | {
      /** A field, an entry or a member was deleted. */
      type: "delete";
      /** What was deleted. An object is the live one. */
      previous: unknown;
    }
  | {
      /** Items of an array were removed, inserted or both. */
      type: "splice";
      /** The index of the first such item. */
      index: number;
      /** The items that stood there before. */
      removed: readonly unknown[];
      /** The items that stand there now. */
      added: readonly unknown[];
    }
  | {
      /** The keys of an object, a Map or a Set were put in another order. */
      type: "reorder";
    }
);

/** The rules of one field, whose value is a `V`, in an object of the type `Owner`. */
export interface FieldRule<V = unknown, Owner = never> {
  /** The field can be written only while it is `undefined`. A second value throws `already-set`. */
  once?: boolean | undefined;
  /**
   * Refuses a bad value with an `invalid` error, and leaves the state as it was. It is a Standard Schema, whose output is
   * ignored, or a function that gives true to accept. It also judges writes inside the value.
   */
  validate?: Schema | ((value: V) => boolean) | undefined;
  /** Assigning an equal value is no change, and the old value stays. `"deep"` compares by content. */
  equals?: "deep" | ((a: V, b: V) => boolean) | undefined;
  /** The field is not state: it has no events, and is not hashed, saved or undone. For caches and handles. */
  transient?: boolean | undefined;
  /** The field has events and is in snapshots, but is not hashed, saved, logged or undone. For `loading` and `hovered`. */
  volatile?: boolean | undefined;
  /**
   * Judges the value but refuses nothing, and `issuesOf` gives its complaints. It is a Standard Schema, or a function that
   * gives a message, or `undefined` if all is well.
   */
  advise?: Schema | RuleMethods<V, Owner>["advise"] | undefined;
  /** On a getter: it runs once, on first read, and again only after `reset`. */
  lazy?:
    | boolean
    | {
        /** A throw or a rejection is kept too. Otherwise the next read tries again. */
        keepFailure?: boolean | undefined;
      }
    | undefined;
  /** On a getter: its result is cached until something that it read changes. */
  computed?: boolean | undefined;
}

/** A method's parameters are compared leniently, so a `FieldRule<V>` that names no owner fits the field of any object. */
interface RuleMethods<V, Owner> {
  /** Gives a message, or `undefined` if all is well. */
  advise(value: V, owner: Owner): string | undefined;
}

/** Stands between plain data and a class whose state cannot be seen. */
export interface Codec<T = never, Data = unknown> {
  /** Gives the state as acyclic, untracked data that a save can hold. */
  encode(instance: T): Data;
  /** Makes a new instance. */
  decode(data: Data): NoInfer<[T] extends [never] ? object : T>;
  /** Puts the state back into an instance. Without it, instances are values that never change. */
  restore?: CodecMethods<T, Data>["restore"] | undefined;
}

/** Declaring `restore` as a method lets its parameters be compared as leniently as those of `encode` and `decode`. */
interface CodecMethods<T, Data> {
  /** Puts the state back into an instance. */
  /** Puts the state back into an instance. */
  restore(instance: T, data: Data): void;
}

/** What `define` takes for a class whose instances are `T`s. `token` takes some of it. `Data` is what a codec encodes. */
export interface Options<T = Record<string, unknown>, Data = unknown> {
  /** Starts a key's paths, and names the class in hashes, saves and logs. The default is the class's own name. */
  name?: string | undefined;
  /** The rules, by field or getter. */
  fields?: { [K in keyof T]?: FieldRule<T[K], T> | undefined } | undefined;
  /** Makes an instance for `get` and `load`. The default is the constructor, if that takes no arguments. */
  create?: (() => T) | undefined;
  /** The version of the data, a whole number that is written into saves. The default is 1. */
  version?: number | undefined;
  /** Upgrades the fields of an older version. It returns new data, or edits `data` and returns nothing. */
  migrate?: ((data: Record<string, unknown>, fromVersion: number) => unknown) | undefined;
  /** Instances are kept by reference and never entered. */
  opaque?: boolean | undefined;
  /** For a value class, or one with state in `#private` fields, closures or wasm memory. */
  codec?: Codec<T, Data> | undefined;
  /** Runs for each instance that `load` or a replica made or changed, once all is in place. It may not write state. */
  loaded?: ((instance: T) => void) | undefined;
}

/** A class whose instances are `T`s, whatever its constructor takes. */
export type Class<T = object> = abstract new (...args: never[]) => T;
