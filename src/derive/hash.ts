import { ABSENT, atoms, isObject } from "../kinds.js";
import { nodeOf } from "../tracking/identity.js";
import { eachEntry, peek } from "../tracking/known.js";
import { type Ledger, Node, STALE_HASH } from "../tracking/node.js";
import { DEEP, noteRead } from "../tracking/reads.js";
import { shapeOf } from "../tracking/shape.js";
import { hashCycle } from "./hash-cycle.js";
import { mirror } from "./mirror.js";
import { absorb, absorbLeaf, absorbNumber, absorbText, mix, out, pair, TAGS } from "./mix.js";
import { type Derivation, isWide, keepLedger, refresh } from "./refresh.js";

// An object's hash comes from the sum of one term for each slot. A sum ignores order, and a wide node can update it by
// taking out the old terms and adding the new.

const constants = new WeakMap<object, Node>();

/** Leaves in `out` the hash of a known value. A node's is taken as it stands. */
function hashHeld(held: unknown): void {
  out[0] = out[1] = 0;
  if (typeof held === "number") absorbNumber(held);
  else if (typeof held === "string") absorbText(held);
  else if (held instanceof Node) {
    out[0] = held.hashHigh;
    out[1] = held.hashLow;
  } else if (typeof held === "boolean") absorb(TAGS.boolean, +held);
  else if (held === undefined || held === null) absorb(TAGS[`${held}`], 0);
  else if (typeof held === "bigint") {
    absorb(TAGS.bigint, 0);
    absorbText(`${held}`);
  } else if (isObject(held) && shapeOf(held).kind !== "opaque" && !nodeOf(held)) {
    if (!constants.has(held)) constants.set(held, mirror(held).top as Node);
    const node = constants.get(held) as Node;
    refresh(node, hashes);
    hashHeld(node);
  } else {
    const names = atoms.get(held as object);
    absorb(names ? TAGS.member : TAGS.opaque, 0);
    names?.forEach(absorbText);
  }
}

class Sum implements Ledger {
  readonly flag = STALE_HASH;
  keys!: Set<unknown>;
  high = 0;
  low = 0;

  constructor(readonly node: Node) {}

  add(key: unknown, value: unknown, sign: number): void {
    // An array's length is counted apart, so leaving `undefined` out makes it the same as a hole.
    if (value === ABSENT || (value === undefined && this.node.kind === "array")) return;
    hashHeld(key);
    const keyHigh = out[0];
    const keyLow = out[1];
    hashHeld(value);
    pair(keyHigh, keyLow);
    this.high = (this.high + sign * out[0]) | 0;
    this.low = (this.low + sign * out[1]) | 0;
  }

  retract(key: unknown, previous: unknown): void {
    this.add(key, previous, -1);
  }

  /** Adds every slot, and tells how many there are. */
  addAll(): number {
    let slots = 0;
    eachEntry(this.node.known, (value, key) => {
      slots++;
      this.add(key, value, 1);
    });
    return slots;
  }

  /** Leaves the node's hash in `out`. */
  finish(): void {
    const { kind, known, shape, raw } = this.node;
    mix(this.high, this.low);
    if (kind === "leaf") absorbLeaf(raw, known as Uint8Array);
    else absorb(TAGS[kind], kind === "array" ? (known as unknown[]).length : 0);
    if (shape.options.name && kind !== "leaf") absorbText(shape.options.name);
  }
}

function hashContent(node: Node): void {
  const sum = new Sum(node);
  sum.addAll();
  sum.finish();
}

const hashes: Derivation = {
  flag: STALE_HASH,
  one(node, ledger) {
    const sum = (ledger as Sum | undefined) ?? new Sum(node);
    if (ledger) for (const key of ledger.keys) sum.add(key, peek(node, key), 1);
    else if (isWide(sum.addAll())) {
      sum.keys = new Set();
      keepLedger(node, sum);
    }
    sum.finish();
    node.hashHigh = out[0];
    node.hashLow = out[1];
  },
  cycle: (nodes) => hashCycle(nodes, { content: hashContent, value: hashHeld }),
};

const hex = (half: number): string => (half >>> 0).toString(16).padStart(8, "0");

/** The hash of a known value. */
export function hashOf(held: unknown): string {
  if (held instanceof Node) refresh(held, hashes);
  hashHeld(held);
  return hex(out[0]) + hex(out[1]);
}

/**
 * A 64-bit fingerprint of content as 16 hex digits, the same on every machine. It takes targets, snapshots and plain
 * values alike, and ignores history and order of keys. It is not cryptographic.
 * @example
 * hash({ a: 1, b: 2 }) === hash({ b: 2, a: 1 });
 */
export function hash(value: unknown): string {
  const node = nodeOf(value);
  if (!node || node.raw === value) return hashOf(mirror(value, undefined, (part) => noteRead(part, DEEP, hashOf)).top);
  noteRead(node, DEEP, hashOf);
  return hashOf(node);
}
