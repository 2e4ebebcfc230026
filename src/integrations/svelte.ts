import { snapshotAny } from "../derive/snapshot.js";
import { targetNode } from "../engine/graph/identity.js";
import type { CheckedPath, PathInput, ValueAt } from "../reactivity/path-types.js";
import { readPath } from "../reactivity/read-path.js";
import { watch } from "../reactivity/watch.js";
import { toPath } from "../shared/paths.js";
import type { Snapshot } from "../shared/snapshot-type.js";
import { writePath } from "./views/field.js";

/** Svelte's store contract, which needs no import from Svelte. */
export interface Readable<V> {
  subscribe(run: (value: V) => void): () => void;
}

export interface Writable<V> extends Readable<V> {
  set(value: V): void;
  update(updater: (value: V) => V): void;
}

/**
 * A Svelte store of the target's snapshots, or a writable one of the field at `path`.
 * @example
 * const name = toStore(player, "name"); // <input bind:value={$name}>
 */
export function toStore<T extends object>(target: T): Readable<Snapshot<T>>;
export function toStore<T extends object, const P extends PathInput>(
  target: T,
  path: CheckedPath<T, P>,
): Writable<Snapshot<ValueAt<T, P>>>;
export function toStore(target: object, path?: unknown): Readable<unknown> | Writable<unknown> {
  targetNode(target);
  const subscribe = (run: (value: unknown) => void): (() => void) =>
    watch<object, [], true>(target, (path ?? []) as [], (value) => run(value), { immediate: true });
  if (path === undefined) return { subscribe };
  const set = (value: unknown): void => writePath(target, path, value);
  return { subscribe, set, update: (updater) => set(updater(snapshotAny(readPath(target, toPath(path))))) };
}
