// The types that check a path, such as "bag.rope" or ["rows", 0], and give the type of the value there.
//
// A given path is checked step by step. Listing all paths of a type would never end on a recursive one.

import type { BY_NAME } from "../shared/snapshot-type.js";

declare const NO_SUCH_PATH: unique symbol;
/** What a step gives for a key that the type does not have. */
type Missing = typeof NO_SUCH_PATH;

declare const ANY_RECORD: Record<string, "present">;
/** `undefined` in a project with `noUncheckedIndexedAccess`, and otherwise `never`. The flag changes `typeof`, but not `T[K]`. */
type Unchecked = Exclude<typeof ANY_RECORD.key, "present">;

/** "a.b" as ["a", "b"]. */
type Split<S extends string> = S extends `${infer Head}.${infer Rest}` ? [Head, ...Split<Rest>] : [S];

type StepInMap<Key, Value, K> = K extends Key | `${Key & number}`
  ? Value | undefined
  : K extends "size"
    ? number
    : Missing;

/** Only a tuple is known to have an item at a given index. */
type StepInArray<T, Item, K> = K extends number | `${number}`
  ? `${K}` extends keyof T
    ? T[`${K}`]
    : Item | undefined
  : K extends "length"
    ? number
    : Missing;

/** The keys that a type declares by name, without those of its index signatures. */
type NamedKey<T> = keyof { [K in keyof T as Record<never, never> extends Record<K, true> ? never : K]: true };

/** A record may lack any key that it does not name. */
type Field<T, K extends keyof T> = K extends NamedKey<T> ? T[K] : T[K] | Unchecked;

/** A dotted path can only spell a number as text. */
type StepInObject<T, K> = K extends keyof T
  ? Field<T, K>
  : K extends `${infer N extends number & keyof T}`
    ? Field<T, N>
    : Missing;

/** The type under one key. A container is looked into by name, so nothing is known of what it holds. */
type Step<T, K> = unknown extends T
  ? unknown
  : T extends null | undefined
    ? undefined
    : T extends { readonly [BY_NAME]: true }
      ? unknown
      : T extends ReadonlyMap<infer Key, infer Value>
        ? StepInMap<Key, Value, K>
        : T extends readonly (infer Item)[]
          ? StepInArray<T, Item, K>
          : T extends object
            ? StepInObject<T, K>
            : Missing;

/** A step is wrong only if no member of a union has the key. In the other members it reads as `undefined`. */
type Next<V> = unknown extends V
  ? V
  : Missing extends V
    ? [Exclude<V, Missing | undefined>] extends [never]
      ? Missing
      : Exclude<V, Missing> | undefined
    : V;

type Walk<T, P> = P extends readonly [infer K, ...infer Rest] ? Walk<Next<Step<T, K>>, Rest> : T;

/** A key, an index, a dotted path or an array of keys. */
export type PathInput = string | number | readonly unknown[];

/** The type of the value at a key, a dotted path or an array path. */
export type ValueAt<T, P> = Walk<T, P extends string ? Split<P> : P extends number ? [P] : P>;

/** `P` if it is a path in `T`. Otherwise it is a type that `P` fails to match, which also lets editors offer the keys. */
export type CheckedPath<T, P> =
  unknown extends ValueAt<T, P> ? P : Missing extends ValueAt<T, P> ? Exclude<keyof T & string, P> : P;

/** Gives `never` for a key that has a dot. */
interface Undotted {
  [key: string | symbol]: unknown;
  [key: `${string}.${string}`]: never;
}

/** A key without a dot, which would be read as a path. Unlike a conditional type, this takes a key not yet known. */
export type PlainKey<K extends PropertyKey> = K & Undotted[K];
