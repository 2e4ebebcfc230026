import { isObject, type Method } from "../../shared/kinds.js";
import { later } from "../../shared/later.js";
import { nodeOf, nodeOfRaw } from "../graph/identity.js";
import type { Node } from "../graph/node.js";
import { isPolled } from "../graph/node.js";
import { reading, trackContent } from "../graph/reads.js";
import { isNative } from "../graph/shape.js";
import { guard } from "./private.js";

/** What a collection hands out for one of its values. */
export function exposeValue(value: unknown): unknown {
  const node = isObject(value) ? nodeOfRaw(value) : undefined;
  if (node === undefined) return value;
  // Nobody sees the reads inside such an object, so reading it at all counts as reading all of it.
  if (reading.list !== undefined && isPolled(node)) trackContent(node);
  return node.proxy;
}

/** Walks an original's own iterator, which is live like a native one and many times faster than the traps. */
export class Walker {
  readonly #inner: Iterator<unknown>;
  readonly #pairs: boolean;

  constructor(inner: Iterator<unknown>, pairs: boolean) {
    this.#inner = inner;
    this.#pairs = pairs;
  }

  next(): IteratorResult<unknown> {
    const { done, value } = this.#inner.next() as IteratorResult<unknown[], unknown[]>;
    return {
      value: this.#pairs && !done ? [exposeValue(value[0]), exposeValue(value[1])] : exposeValue(value),
      done,
    } as never;
  }
}

// This gives a walker `Symbol.iterator`, and the iterator helpers where the engine has them.
Object.setPrototypeOf(Walker.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].keys())));

export type Implementation = (node: Node, args: unknown[], native: Method) => unknown;

/** Implementations by the names of the native methods that they replace. */
export type Methods = Record<string, Implementation>;

export function findMethod(methods: Methods, method: Method): Implementation | undefined {
  return isNative(method)
    ? Object.entries(methods).find(([names]) => names.split(" ").includes(method.name))?.[1]
    : undefined;
}

/** The last collection that was asked for a method. Finding a proxy's node any other way costs more than a `push`. */
let recent: Node | undefined;

/** Finds the stand-in for a collection's method. Each is made once, so `list.push === list.push`. */
export function standIns(choose: (method: Method, key: PropertyKey) => Implementation | undefined) {
  const made = new WeakMap<Method, Method>();
  return (owner: Node, method: Method, key: PropertyKey): Method => {
    if (recent === undefined) later(() => (recent = undefined));
    recent = owner;
    let standIn = made.get(method);
    if (!standIn) {
      const run = choose(method, key);
      standIn = function (...args) {
        const node = recent?.proxy === this ? recent : nodeOf(this);
        return node?.proxy === this && node ? (run as Implementation)(node, args, method) : method.apply(this, args);
      };
      if (!run) standIn = key === "constructor" ? method : guard(method);
      made.set(method, standIn);
    }
    return standIn;
  };
}
