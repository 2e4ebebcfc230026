import { differences, readLasting } from "../container/differences.js";
import { restoreNode } from "../container/restore.js";
import { snapshot } from "../derive/snapshot.js";
import { sourceOfPart, targetNode, unwrapView } from "../engine/graph/identity.js";
import { ownersOf } from "../engine/graph/locate.js";
import { sourceOf } from "../engine/graph/marks.js";
import type { Node } from "../engine/graph/node.js";
import { inspect } from "../engine/graph/original.js";
import { trackRead } from "../engine/graph/reads.js";
import { rescanNewObjects } from "../engine/scan/second-look.js";
import { isEqual } from "../engine/values/equal.js";
import { notifyDependents } from "../engine/write/invalidate.js";
import type { Path } from "../shared/paths.js";

export interface Baseline {
  /** Whether the content differs from the baseline. Selectors and computed getters may read it. */
  readonly dirty: boolean;
  /** The fields that differ, with paths from the target. */
  changes(): { path: Path; previous: unknown; value: unknown }[];
  /** Makes the present content the baseline, or else a snapshot of the target, such as the one that was sent. */
  accept(sent?: unknown): void;
  /** Restores the baseline. */
  revert(): void;
}

const marks = new WeakMap<Node, symbol>();

/**
 * Dirty tracking by content: typing a letter and deleting it is clean again.
 * @example
 * const form = baseline(character);
 * saveButton.disabled = !form.dirty;
 */
export function baseline(target: object): Baseline {
  const node = targetNode(target);
  /** What holds the target, or held it at the baseline. A back-reference leads there, but it is no part of the target. */
  const outside = new Set<unknown>();
  const noteHolders = (): void => {
    for (const holder of ownersOf(node)) outside.add(holder);
  };
  /** To a form, a field that holds `undefined` is as good as absent. Of a holder, only which one it is counts. */
  const read = (value: object): Node => {
    const source = sourceOf(value) as Node;
    if (!outside.has(source)) return readLasting(value, true);
    if (!marks.has(source)) marks.set(source, Symbol());
    return inspect(Array.isArray(value) ? new Set([marks.get(source)]) : [marks.get(source)]);
  };
  const isSame = (a: unknown, b: unknown): boolean => isEqual(a, b, false, read);
  const take = (): object => {
    outside.clear();
    noteHolders();
    node.home.stores.forEach(rescanNewObjects);
    return snapshot(target);
  };
  let base = take();
  /** The last snapshots that were found to equal the baseline, and to differ. The former shares most with the next. */
  let clean = base;
  let changed: object | undefined;
  /** Stands for "which baseline" among a watcher's reads. */
  const key = Symbol("baseline");
  const current = (): object => {
    trackRead(node, key, () => base);
    const now = snapshot(target);
    if (now !== clean && now !== changed) noteHolders();
    return now;
  };
  return {
    get dirty() {
      const now = current();
      if (now !== changed && isSame(clean, now)) clean = now;
      else changed = now;
      return now === changed;
    },
    changes: () =>
      differences(base, current(), { isSame, read }).map(({ path, a, b }) => ({ path, previous: a, value: b })),
    accept(sent) {
      const now = take();
      base = clean = sourceOfPart(sent) === node ? unwrapView(sent as object) : now;
      changed = undefined;
      notifyDependents(node, key);
    },
    revert() {
      node.home.stores.forEach(rescanNewObjects);
      noteHolders();
      restoreNode(node, base, "restore", true, outside);
    },
  };
}
