import { type Fields, isObject } from "../kinds.js";
import { together } from "./dispatch.js";
import { put, type Way } from "./edit.js";
import { agrees, compareFields, isCurrent, peek, peekRaw, reachable, readContent, resetRaw } from "./known.js";
import { isAttached } from "./locate.js";
import { heldOf, Node } from "./node.js";
import { syncContent } from "./sync.js";

// Finds the writes that went around the proxies, and sends them down the write path after the fact.

export class Sweep implements Way {
  readonly onReturn = undefined;
  readonly refusals: unknown[] = [];
  /** The nodes that took in an object, which was out of reach before and may have been edited too. */
  readonly gainers: Node[] = [];

  constructor(readonly manner: "found" | "incidental") {}

  readonly #attempt = (write: () => void): void => {
    try {
      write();
    } catch (error) {
      this.refusals.push(error);
    }
  };

  /** The common find, a new number or text in a field, needs no second look at the object. */
  readonly #takeField = (node: Node, key: string, value: unknown): boolean => {
    if (isObject(value) || node.shape.rules !== undefined) return false;
    try {
      put(node, key, value, this, (node.known as Fields)[key]);
      return true;
    } catch {
      // The full comparison meets the refusal again, and puts the field back.
      return false;
    }
  };

  #takeAll(node: Node): void {
    let regains = false;
    const now = readContent(node, (value, key) => {
      const held = heldOf(value);
      // An object that was here under another key is on the list already.
      regains ||= !(held instanceof Node && (held.parent === node || peek(node, heldOf(key)) === held));
      return held;
    });
    syncContent(node, now, this, this.#attempt);
    // This puts back what was refused, and replaces the proxies and snapshots that were stored.
    if (!isCurrent(node)) resetRaw(node);
    if (regains) this.gainers.push(node);
  }

  readonly take = (node: Node): void => {
    if (!(node.kind === "object" ? compareFields(node, this.#takeField) : isCurrent(node))) this.#takeAll(node);
  };

  /** Announces what `find` takes together, and then throws the first refusal, if there was one. */
  run(find: () => void): void {
    together(find);
    if (this.refusals.length) throw this.refusals[0];
  }
}

/** Announces the unfound writes to `nodes`. */
export function reconcile(nodes: Node[], manner: Sweep["manner"]): void {
  const sweep = new Sweep(manner);
  sweep.run(() => nodes.forEach(sweep.take));
}

/** Called before a write that relies on the whole of a node, so that history never skips a step. */
export function catchUp(node: Node): void {
  if (!isCurrent(node)) reconcile([node], "incidental");
}

const isInside = (child: Node): boolean => child.parent instanceof Node || !isAttached(child);

/** `node` and what it reaches, as far as they are out of the state, where `check` does not look. */
export function detachedParts(node: Node): Node[] {
  return isAttached(node) ? [] : reachable(node, isInside);
}

/** The way of a user's write. An object that comes back as an original is taken as it is now. */
export const DIRECT: Way = {
  manner: "direct",
  onReturn(node) {
    const parts = detachedParts(node);
    if (!parts.every(isCurrent)) reconcile(parts, "incidental");
  },
};

/** A user's write to one slot. A caller that has looked at the slot's known and present values may pass them. */
export function assign(
  node: Node,
  key: unknown,
  value: unknown,
  known = peek(node, key),
  now = peekRaw(node, key),
): void {
  // `date.setTime(0); state.date = date` is the usual way to report an edit in place.
  const isReport = isObject(known) && known instanceof Node && known.kind === "leaf" && known.raw === value;
  if (agrees(known, now) && !isReport) put(node, key, value, DIRECT, known);
  else {
    catchUp(isReport ? (known as Node) : node);
    put(node, key, value, DIRECT);
  }
}
