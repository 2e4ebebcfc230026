import { type Fields, isObject } from "../kinds.js";
import { together } from "./dispatch.js";
import { put, type Way } from "./edit.js";
import { heldOf } from "./identity.js";
import { peek, reachable } from "./known.js";
import { attachmentTest, isAttached } from "./locate.js";
import { GUARDED, type Known, Node } from "./node.js";
import { agrees, compareFields, isCurrent, peekRaw, readContent, resetRaw } from "./original.js";
import { reading } from "./reads.js";
import { validateAbove } from "./rules.js";
import { syncContent } from "./sync.js";

// Finds the writes that went around the proxies, and sends them down the write path after the fact.

const RETRIED: Way = { manner: "retried", onReturn: undefined };

export class Sweep implements Way {
  readonly onReturn = undefined;
  /** The nodes that took in an object, which was out of reach before and may have been edited too. */
  readonly gainers: Node[] = [];
  readonly #refusals: unknown[] = [];
  /** What was found inside validated fields. It is judged together, since a validator sees all of it at once. */
  readonly #guarded = new Map<Node, Known>();

  constructor(readonly manner: "found" | "incidental") {}

  readonly #attempt = (write: () => void): void => {
    try {
      write();
    } catch (error) {
      this.#refusals.push(error);
    }
  };

  /** The common find, a new number or text in a field without rules, needs no second look at the object. */
  readonly #takeField = (node: Node, key: string, value: unknown): boolean => {
    if (isObject(value) || node.flags & GUARDED || node.shape.rules !== undefined || node.extra?.frozen) return false;
    put(node, key, value, this, (node.known as Fields)[key]);
    return true;
  };

  #write(node: Node, now: Known, way: Way): void {
    syncContent(node, now, way, this.#attempt);
    // This puts back what was refused, and replaces the proxies and snapshots that were stored.
    if (!isCurrent(node)) resetRaw(node);
  }

  #takeAll(node: Node): void {
    let gains = false;
    const now = readContent(node, (value, key) => {
      const held = heldOf(value);
      gains ||= !(held instanceof Node && (held.parent === node || peek(node, heldOf(key)) === held));
      return held;
    });
    if (gains) this.gainers.push(node);
    if (node.flags & GUARDED) this.#guarded.set(node, now);
    else this.#write(node, now, this);
  }

  readonly take = (node: Node): void => {
    if (!(node.kind === "object" ? compareFields(node, this.#takeField) : isCurrent(node))) this.#takeAll(node);
  };

  /** If the validators refuse the whole, all of it is put back and written again one write at a time. */
  settle(): void {
    const nodes = [...this.#guarded.keys()];
    let way: Way = this;
    try {
      validateAbove(nodes);
    } catch {
      nodes.forEach(resetRaw);
      way = RETRIED;
    }
    for (const [node, now] of this.#guarded) this.#write(node, now, way);
    this.#guarded.clear();
  }

  /** Announces what `find` takes together, and then throws the first refusal, if there was one. */
  run(find: () => void): void {
    together(() => {
      find();
      this.settle();
      // A getter may have read a value that is gone again.
      reading.writes++;
    });
    if (this.#refusals.length) throw this.#refusals[0];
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

/** `node` and what it reaches, as far as they are out of the state, where `check` does not look. */
export function detachedParts(node: Node): Node[] {
  if (isAttached(node)) return [];
  const isInState = attachmentTest();
  return reachable(node, (child, holder) => child.parent === holder || !isInState(child));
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
