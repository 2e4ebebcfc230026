import { isObject } from "../kinds.js";
import { ownNode } from "./identity.js";
import { noteAll, reading } from "./reads.js";

/** What a collection hands out for one of its values. */
export function handOut(value: unknown): unknown {
  const node = isObject(value) ? ownNode(value) : undefined;
  if (node === undefined) return value;
  // Nobody sees the reads inside a leaf, so reading it at all counts as reading all of it.
  if (reading.list !== undefined && node.kind === "leaf") noteAll(node);
  return node.proxy;
}

/** Walks an original's own iterator, which is live like a native one and many times faster than the traps. */
class Walker {
  readonly #inner: Iterator<unknown>;
  readonly #pairs: boolean;

  constructor(inner: Iterator<unknown>, pairs: boolean) {
    this.#inner = inner;
    this.#pairs = pairs;
  }

  next(): IteratorResult<unknown> {
    const { done, value } = this.#inner.next() as IteratorResult<unknown[], unknown[]>;
    return { value: this.#pairs && !done ? [handOut(value[0]), handOut(value[1])] : handOut(value), done } as never;
  }
}

// This gives a walker `Symbol.iterator`, and the iterator helpers where the engine has them.
Object.setPrototypeOf(Walker.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].keys())));

export function iterate(inner: Iterator<unknown>, pairs: boolean): Iterator<unknown> {
  return new Walker(inner, pairs);
}
