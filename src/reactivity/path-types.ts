import type { BY_NAME } from "../shared/snapshot-type.js";

// A given path is checked step by step. Listing all paths of a type would never end on a recursive one.

declare const NO_SUCH_PATH: unique symbol;
type Missing = typeof NO_SUCH_PATH;

type Split<S extends string> = S extends `${infer Head}.${infer Rest}` ? [Head, ...Split<Rest>] : [S];

type Step<T, K> = unknown extends T
  ? unknown
  : T extends null | undefined
    ? undefined
    : T extends { readonly [BY_NAME]: true }
      ? unknown
      : T extends ReadonlyMap<infer Key, infer Value>
        ? K extends Key | `${Key & number}`
          ? Value | undefined
          : K extends "size"
            ? number
            : Missing
        : T extends readonly (infer Item)[]
          ? K extends number | `${number}`
            ? `${K}` extends keyof T
              ? T[`${K}`]
              : Item | undefined
            : K extends "length"
              ? number
              : Missing
          : T extends object
            ? K extends keyof T
              ? T[K]
              : K extends `${infer N extends number & keyof T}`
                ? T[N]
                : Missing
            : Missing;

/** A step is wrong only if no member of a union has the key; in the others it reads as `undefined`. */
type Next<V> = unknown extends V
  ? V
  : Missing extends V
    ? [Exclude<V, Missing | undefined>] extends [never]
      ? Missing
      : Exclude<V, Missing> | undefined
    : V;

type Walk<T, P> = P extends readonly [infer K, ...infer Rest] ? Walk<Next<Step<T, K>>, Rest> : T;

/** A key, a dotted path, or an array of keys. */
export type PathInput = string | number | readonly unknown[];

/** The type of the value at a key, a dotted path or an array path. */
export type ValueAt<T, P> = Walk<T, P extends string ? Split<P> : P extends number ? [P] : P>;

/** `P` if it is a path in `T`; otherwise a type that `P` fails to match, which also lets editors offer the keys. */
export type CheckedPath<T, P> =
  unknown extends ValueAt<T, P> ? P : Missing extends ValueAt<T, P> ? Exclude<keyof T & string, P> : P;

interface Undotted {
  [key: string | symbol]: unknown;
  [key: `${string}.${string}`]: never;
}
/** A key without a dot, which would be read as a path. Unlike a conditional type, this takes a key not yet known. */
export type PlainKey<K extends PropertyKey> = K & Undotted[K];
