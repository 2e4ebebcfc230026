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
import { assertArgument } from "../../shared/errors.js";
import { isObject, setSlot } from "../../shared/kinds.js";

interface Drafted {
  nodeOf(value: unknown): Node | undefined;
}

/** A draft as a component sees it. */
export class Screen implements Draft {
  version = 0;
  readonly #drafted: Drafted;
  readonly #listeners = new Set<() => void>();
  readonly #views = new WeakMap<object, object>();
  /** The copies since the last write, by view. It is missing until something has been rendered. */
  #copies: Map<unknown, object> | undefined;

  constructor(drafted: Drafted) {
    this.#drafted = drafted;
  }

  refuse(): void {
    assertArgument(false, "This object belongs to a draft. Use the live one after commit(), or preview().");
  }

  listen(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  changed(): void {
    this.version++;
    this.#copies?.clear();
    for (const listener of [...this.#listeners]) listener();
  }

  viewFor(part: object): object | undefined {
    return this.#views.get(part);
  }

  /** A new object in a draft that is on screen is tracked outside any container, so that it can have a view too. */
  follow(object: object): Node | undefined {
    const isPart = (value: object): boolean => isEntered(value) && !isConstant(value);
    if (!this.#copies || !isPart(object)) return undefined;
    const parts = new Set([object]);
    const take = (value: object): object => {
      const node = this.#drafted.nodeOf(value);
      if (!node && isPart(value)) parts.add(value);
      return node?.raw ?? value;
    };
    for (const part of parts) revertRawWrites(inspect(part, take));
    const [node] = adopt([object], new ProxyNode({}, PLAIN), "", false) as Node[];
    linkSubtree(node);
    return node;
  }

  copy(top: object): object {
    this.#copies ??= new Map();
    const copies = this.#copies;
    const waiting: [view: object, node: Node][] = [];
    const copyOf = (view: unknown): unknown => {
      const node = isObject(view) && draftObjects.has(view) && this.#drafted.nodeOf(view);
      if (!node) return view;
      if (!copies.has(view)) {
        const copy = createEmpty(node.shape);
        copies.set(view, copy);
        this.#views.set(copy, view);
        draftObjects.set(copy, this);
        waiting.push([view, node]);
      }
      return copies.get(view);
    };
    copyOf(top);
    for (const [view, { kind }] of waiting) {
      const copy = copies.get(view) as object;
      const entries =
        kind === "map" || kind === "set" ? (view as Map<unknown, unknown>).entries() : Object.entries(view);
      for (const [key, value] of entries) setSlot(copy, kind, copyOf(key), copyOf(value));
      if (kind === "array") (copy as unknown[]).length = (view as unknown[]).length;
      Object.freeze(copy);
    }
    return copies.get(top) as object;
  }
}
