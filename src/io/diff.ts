import { clone, cycleError } from "../derive/clone.js";
import { pathOfTrail, type Trail } from "../derive/differences.js";
import { snapshotAny } from "../derive/snapshot.js";
import { ABSENT, isObject } from "../kinds.js";
import { isEqual } from "../tracking/equal.js";
import { eachEntry, keysOf, peek } from "../tracking/known.js";
import { type Node, sourceOf } from "../tracking/node.js";
import { commonEnds } from "../tracking/sync.js";
import { addressable, type Operation, toPointer } from "./pointer.js";

interface Pair {
  readonly a: unknown;
  readonly b: unknown;
  readonly trail: Trail | undefined;
}

/** Two snapshots of one object are the same item, edited. */
const identity = (item: unknown): unknown => (isObject(item) && sourceOf(item)) || item;

class Differ {
  readonly operations: Operation[] = [];

  #emit(op: "add" | "replace" | "remove", trail: Trail | undefined, value?: unknown): void {
    const keys = pathOfTrail(trail);
    const path = toPointer(keys);
    this.operations.push(op === "remove" ? { op, path } : { op, path, value: clone(value, () => keys) });
  }

  /** Emits the inserts and removals, and gives the items to compare, at the indexes that they have afterwards. */
  #align(a: unknown[], b: unknown[], above: Trail | undefined): Pair[] {
    const alike = (inA: number, inB: number): boolean =>
      Object.is(identity(a[inA]), identity(b[inB])) || (a.length !== b.length && isEqual(a[inA], b[inB]));
    const [start, end] = commonEnds(a.length, b.length, alike);
    const [restA, restB] = [a, b].map((items) => new Set(items.slice(start, items.length - end).map(identity)));
    const pairs: Pair[] = [];
    for (let inA = 0, inB = 0; inA < a.length || inB < b.length; ) {
      const trail = { key: inB, above };
      const moreA = inA < a.length - end;
      const moreB = inB < b.length - end;
      const staysA = moreA && restB.has(identity(a[inA]));
      const staysB = moreB && restA.has(identity(b[inB]));
      if (inB >= start && moreA && (!moreB || (staysB && !staysA))) {
        this.#emit("remove", trail);
        inA++;
      } else if (inB >= start && moreB && (!moreA || (staysA && !staysB))) this.#emit("add", trail, b[inB++]);
      else {
        if (!Object.is(a[inA], b[inB])) pairs.push({ a: a[inA], b: b[inB], trail });
        inA++;
        inB++;
      }
    }
    return pairs;
  }

  #fields(a: Node, b: Node, above: Trail | undefined): Pair[] {
    for (const key of keysOf(a.known)) if (peek(b, key) === ABSENT) this.#emit("remove", { key, above });
    const pairs: Pair[] = [];
    eachEntry(b.known, (value, key) => {
      const before = peek(a, key);
      if (before === ABSENT) this.#emit("add", { key, above }, value);
      else if (!Object.is(before, value)) pairs.push({ a: before, b: value, trail: { key, above } });
    });
    return pairs;
  }

  /** Emits the differences at this level, and gives the pairs below it. */
  compare({ a, b, trail }: Pair): Pair[] {
    const before = addressable(a);
    const after = addressable(b);
    if (!before || !after || before.shape.prototype !== after.shape.prototype) {
      if (!isEqual(a, b)) this.#emit("replace", trail, b);
      return [];
    }
    return before.kind === "array"
      ? this.#align(a as unknown[], b as unknown[], trail)
      : this.#fields(before, after, trail);
  }
}

/**
 * The RFC 6902 operations that turn one snapshot into another. Parts that they share are skipped.
 * @example
 * diff(before, snapshot(player)); // [{ op: "replace", path: "/score", value: 10 }]
 */
export function diff(a: unknown, b: unknown): Operation[] {
  const differ = new Differ();
  const top = { a: snapshotAny(a), b: snapshotAny(b), trail: undefined };
  /** The objects on the way down; a pair stands on the stack a second time, to be left. */
  const inside = new Map<unknown, Pair>();
  const stack: Pair[] = Object.is(top.a, top.b) ? [] : [top];
  for (let pair = stack.pop(); pair; pair = stack.pop()) {
    if (inside.get(pair.b) === pair) inside.delete(pair.b);
    else if (inside.has(pair.b)) throw cycleError(pathOfTrail(pair.trail));
    else {
      const below = differ.compare(pair);
      if (!below.length) continue;
      inside.set(pair.b, pair);
      stack.push(pair);
      for (const next of below.reverse()) stack.push(next);
    }
  }
  return differ.operations;
}
