// What reads hand out. An original holds other originals, and users must get their proxies instead.

import { isObject } from "../../shared/kinds.js";
import { nodeOfRaw } from "../graph/marks.js";
import { HAS_LOCKED_PROPERTY, isNode, isPolled, type Node, type Stored } from "../graph/node.js";
import { reading, trackContent } from "../graph/reads.js";

function exposeNode(node: Node): object {
  // Nobody sees the reads inside such an object, so reading it at all counts as reading all of it.
  if (reading.list !== undefined && isPolled(node)) trackContent(node);
  return node.proxy;
}

/** What users get for a value that was read from an original. */
export function exposeValue(value: unknown): unknown {
  const node = isObject(value) ? nodeOfRaw(value) : undefined;
  return node === undefined ? value : exposeNode(node);
}

/** A proxy must report the very value of a property that is neither writable nor configurable, or the read throws. */
function isLocked(node: Node, key: PropertyKey): boolean {
  // The original may have been frozen behind the proxy's back.
  if (!(node.flags & HAS_LOCKED_PROPERTY) && Object.isExtensible(node.raw)) return false;
  const own = Object.getOwnPropertyDescriptor(node.raw, key);
  return own?.writable === false && !own.configurable;
}

/** `exposeValue` for a property. `known` is what is known to stand there: as a rule its node, which spares a look-up. */
export function exposeProperty(node: Node, key: PropertyKey, value: object, known?: Stored): unknown {
  if (isLocked(node, key)) return value;
  if (!isNode(known) || known.raw !== value) return exposeValue(value);
  return reading.list === undefined ? known.proxy : exposeNode(known);
}

/** Wraps an original's own iterator, which is live like any native one and many times faster than the traps. */
export class ExposingIterator {
  readonly #inner: Iterator<unknown>;
  readonly #givesPairs: boolean;

  constructor(inner: Iterator<unknown>, givesPairs: boolean) {
    this.#inner = inner;
    this.#givesPairs = givesPairs;
  }

  next(): { value: unknown; done: boolean | undefined } {
    const { done, value } = this.#inner.next();
    const pair = this.#givesPairs && !done ? (value as unknown[]) : undefined;
    return { value: pair ? [exposeValue(pair[0]), exposeValue(pair[1])] : exposeValue(value), done };
  }
}

// This gives the class `Symbol.iterator`, and the iterator helpers where the engine has them.
Object.setPrototypeOf(ExposingIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].keys())));
