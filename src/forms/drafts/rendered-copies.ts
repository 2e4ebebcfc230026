// A draft as a React component sees it: frozen copies of its objects, which stay the same until the next write.

import { type Draft, draftObjects } from "../../engine/graph/identity.js";
import { linkSubtree } from "../../engine/graph/links.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { revertRawWrites } from "../../engine/graph/revert.js";
import { isEntered, PLAIN } from "../../engine/graph/shape.js";
import { ProxyNode } from "../../engine/proxy/proxy-node.js";
import { isConstant } from "../../engine/values/constants.js";
import { createEmpty } from "../../engine/values/copy.js";
import { adopt } from "../../engine/write/adopt.js";
import { entriesOfView } from "../../shared/collection-views.js";
import { isObject, setSlot } from "../../shared/kinds.js";

const needsView = (value: object): boolean => isEntered(value) && !isConstant(value);

/** Gives a new object of a draft a node that no container holds, or `undefined` if it is one that needs no view. */
export function trackOutsideContainers(top: object, draft: Draft): Node | undefined {
  if (!needsView(top)) return undefined;
  // State cannot hold views, so the originals go back in their places first. The set grows while it is walked.
  const newObjects = new Set([top]);
  const toOriginal = (value: object): object => {
    const node = draft.nodeOf(value);
    if (node) return node.raw;
    if (needsView(value)) newObjects.add(value);
    return value;
  };
  for (const object of newObjects) revertRawWrites(inspect(object, toOriginal));
  const homelessParent = new ProxyNode({}, PLAIN);
  const [node] = adopt([top], homelessParent, "", false) as Node[];
  linkSubtree(node);
  return node;
}

export class RenderedCopies {
  readonly #draft: Draft;
  /** The copies since the last write, by view. */
  readonly #copies = new Map<object, object>();
  /** The views by their copies, older ones too. */
  readonly #views = new WeakMap<object, object>();

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  expire(): void {
    this.#copies.clear();
  }

  viewFor(copy: object): object | undefined {
    return this.#views.get(copy);
  }

  /** Copies all that a view reaches. Each copy is made empty and filled later, so cycles and depth cost no stack. */
  copyOf(top: object): object {
    const unfilled: { view: object; copy: object; node: Node }[] = [];
    const startCopy = (view: unknown): unknown => {
      if (!isObject(view) || !draftObjects.has(view)) return view;
      const node = this.#draft.nodeOf(view);
      if (node === undefined || this.#copies.has(view)) return this.#copies.get(view) ?? view;
      const copy = createEmpty(node.shape);
      this.#copies.set(view, copy);
      this.#views.set(copy, view);
      draftObjects.set(copy, this.#draft);
      unfilled.push({ view, copy, node });
      return copy;
    };
    const topCopy = startCopy(top) as object;
    for (const { view, copy, node } of unfilled) {
      for (const [key, value] of entriesOfView(view)) setSlot(copy, node.kind, startCopy(key), startCopy(value));
      if (Array.isArray(copy)) copy.length = (view as unknown[]).length;
      Object.freeze(copy);
    }
    return topCopy;
  }
}
