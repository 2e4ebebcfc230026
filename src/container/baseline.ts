import { hash } from "../derive/hash.js";
import { snapshot } from "../derive/snapshot.js";
import { targetNode } from "../graph/identity.js";
import { noteRead } from "../graph/reads.js";
import type { Path } from "../paths.js";
import { isEqual } from "../values/equal.js";
import { alertReaders } from "../write/commit.js";
import { differences } from "./differences.js";
import { restore } from "./restore.js";

export interface Baseline {
  /** Whether the content differs from the baseline. Selectors and computed getters may read it. */
  readonly dirty: boolean;
  /** The fields that differ, with paths from the target. */
  changes(): { path: Path; previous: unknown; value: unknown }[];
  /** Makes the present content the baseline. */
  accept(): void;
  /** Restores the baseline. */
  revert(): void;
}

/**
 * Dirty tracking by content: typing a letter and deleting it is clean again.
 * @example
 * const form = baseline(character);
 * saveButton.disabled = !form.dirty;
 */
export function baseline(target: object): Baseline {
  const node = targetNode(target);
  const take = () => ({ content: snapshot(target), hash: hash(target) });
  let base = take();
  /** Stands for "which baseline" among a watcher's reads. */
  const key = Symbol("baseline");
  const current = () => {
    noteRead(node, key, () => base);
    return base;
  };
  return {
    get dirty() {
      // The hash cannot tell opaque values or unnamed classes apart, and two contents may share one.
      return hash(target) !== current().hash || !isEqual(snapshot(target), base.content);
    },
    changes: () =>
      differences(current().content, snapshot(target)).map(({ path, a, b }) => ({ path, previous: a, value: b })),
    accept() {
      base = take();
      alertReaders(node, key);
    },
    revert: () => restore(target, base.content),
  };
}
