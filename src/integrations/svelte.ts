// `statetrail/svelte`: state as a Svelte store. The store contract needs no import from Svelte.
export { toStore } from "./observable.js";

/** Svelte's contract for a store. What `toStore` returns meets it. */
export interface Readable<V> {
  /** Calls `run` with the present value and then after each change, until the result is called. */
  subscribe(run: (value: V) => void): () => void;
}

/** Svelte's contract for a store that can be bound to. What `toStore` returns for a path meets it. */
export interface Writable<V> extends Readable<V> {
  /** Replaces the value. */
  set(value: V): void;
  /** Replaces the value by what `updater` makes of it. */
  update(updater: (value: V) => V): void;
}
