import type { Store } from "../container/container.js";
import { hashOf } from "../derive/hash.js";
import { keysOf, knownValue } from "../engine/graph/known.js";
import { bestPathTo, findChainUp } from "../engine/graph/locate.js";
import { isNode, type Node } from "../engine/graph/node.js";
import { keyIn } from "../engine/graph/parents.js";
import { detachedNodes } from "../engine/scan/scan.js";
import { type Edit, nodesIn } from "../engine/write/edit.js";
import type { Observer } from "../engine/write/store.js";
import type { Path } from "../shared/paths.js";

// The hash ignores the order of keys, and a program that iterates does not. Two logs that agreed in order at one frame
// can differ at the next only where keys came or went in different ways, so only those objects are compared.

const label = (key: unknown): string => (typeof key === "string" ? JSON.stringify(key) : hashOf(key));

/** Notes how the keys of each object of a replayed log change. */
export class KeyChanges implements Observer<never> {
  /** What happened to each since the last comparison. An object that has entered has `undefined`. */
  readonly changes = new Map<Node, string | undefined>();

  constructor(readonly store: Store) {
    store.use(this);
  }

  /** It has no interest in numbers, which can then be written without an edit. */
  readonly ignoresNumbers = true;

  prepare(edit: Edit): undefined {
    const { type, node, key } = edit;
    const { changes } = this;
    const before = changes.has(node) ? changes.get(node) : "";
    if (type === "add" || type === "delete")
      changes.set(node, before === undefined ? before : `${before}${type}${label(key)}`);
    else if (type === "reorder") changes.set(node, undefined);
    for (const part of nodesIn(edit).flatMap(detachedNodes)) changes.set(part, undefined);
  }
}

/** The path of an object whose keys stand in another order in the other log, if there is one. */
export function findDisorder(a: KeyChanges, b: KeyChanges): Path | undefined {
  for (const [mine, theirs] of [
    [a, b],
    [b, a],
  ]) {
    const twins = new Map<Node, unknown>([[mine.store.root, theirs.store.root]]);
    for (const [node, how] of mine.changes) {
      if (node.kind === "array" || node.kind === "leaf" || node === mine.store.root) continue;
      const trail = findChainUp(node, (above) => twins.has(above)) ?? [];
      for (let at = trail.length - 2; at >= 0; at--) {
        const holder = twins.get(trail[at + 1]);
        twins.set(trail[at], isNode(holder) && knownValue(holder, keyIn(trail[at + 1], trail[at])));
      }
      const twin = twins.get(node);
      if (!isNode(twin) || (how !== undefined && how === theirs.changes.get(twin))) continue;
      const [keys, others] = [keysOf(node), keysOf(twin)];
      if (keys.some((key, at) => key !== others[at] && label(key) !== label(others[at]))) return bestPathTo(node);
      theirs.changes.delete(twin);
    }
    mine.changes.clear();
  }
  return undefined;
}
