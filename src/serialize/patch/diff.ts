import { snapshotAny } from "../../derive/snapshot.js";
import { unwrapView } from "../../engine/graph/identity.js";
import { eachEntry, keysOf, knownValue } from "../../engine/graph/known.js";
import { sourceOf } from "../../engine/graph/marks.js";
import type { Node } from "../../engine/graph/node.js";
import { isEqual } from "../../engine/values/equal.js";
import { align, commonEnds } from "../../shared/align.js";
import { ABSENT, ENCODED, isObject } from "../../shared/kinds.js";
import { pathOfTrail, type Trail } from "../../shared/paths.js";
import { clone, cycleError } from "./clone.js";
import { JsonForms } from "./json-form.js";
import { addressable, type Operation, toPointer } from "./pointer.js";

interface Pair {
  readonly a: unknown;
  readonly b: unknown;
  readonly trail: Trail | undefined;
}

class Differ {
  readonly operations: Operation[] = [];

  constructor(readonly forms: JsonForms | undefined) {}

  #emit(op: "add" | "replace" | "remove", trail: Trail | undefined, value?: unknown): void {
    const keys = pathOfTrail(trail);
    const path = toPointer(keys);
    this.operations.push(op === "remove" ? { op, path } : { op, path, value: clone(value, () => keys) });
  }

  /** Emits the inserts and removals, and gives the items to compare, at the indexes that they have afterwards. */
  #align(a: unknown[], b: unknown[], above: Trail | undefined): Pair[] {
    // Two snapshots of one object are the same item, edited.
    const identity = (item: unknown): unknown =>
      (isObject(item) && (this.forms?.sources.get(item) ?? sourceOf(item))) || item;
    const alike = (inA: number, inB: number): boolean =>
      Object.is(identity(a[inA]), identity(b[inB])) || (a.length !== b.length && isEqual(a[inA], b[inB]));
    const [start, end] = commonEnds(a.length, b.length, alike);
    const [restA, restB] = [a, b].map((items) => Array.from(items.slice(start, items.length - end), identity));
    const pairs: Pair[] = [];
    let [inA, inB] = [0, 0];
    const pairUpTo = (limit: number): void => {
      for (; inB < limit; inA++, inB++)
        if (!Object.is(a[inA], b[inB])) pairs.push({ a: a[inA], b: b[inB], trail: { key: inB, above } });
    };
    for (const [, removed, from, added] of align(restA, restB)) {
      pairUpTo(start + from + Math.min(removed, added));
      for (let left = removed - added; left > 0; left--, inA++) this.#emit("remove", { key: inB, above });
      for (let left = added - removed; left > 0; left--, inB++) this.#emit("add", { key: inB, above }, b[inB]);
    }
    pairUpTo(b.length);
    return pairs;
  }

  #fields(a: Node, b: Node, above: Trail | undefined): Pair[] {
    for (const key of keysOf(a)) if (knownValue(b, key) === ABSENT) this.#emit("remove", { key, above });
    const pairs: Pair[] = [];
    eachEntry(b, (value, key) => {
      const before = knownValue(a, key);
      if (before === ABSENT) this.#emit("add", { key, above }, value);
      else if (!Object.is(before, value)) pairs.push({ a: before, b: value, trail: { key, above } });
    });
    return pairs;
  }

  /** Emits the differences at this level, and gives the pairs below it. */
  compare({ a, b, trail }: Pair): Pair[] {
    const before = addressable(a);
    const after = addressable(b);
    const isWhole = trail?.key === ENCODED || this.forms?.wholes.has(a) || this.forms?.wholes.has(b);
    if (!before || !after || isWhole || before.shape.prototype !== after.shape.prototype) {
      if (!isEqual(a, b)) this.#emit("replace", trail, b);
      return [];
    }
    return before.kind === "array"
      ? this.#align(a as unknown[], b as unknown[], trail)
      : this.#fields(before, after, trail);
  }
}

/**
 * The RFC 6902 operations that turn one snapshot into another. Parts that they share are skipped. With `json`
 * they turn one's JSON form into the other's, and survive `JSON.stringify`.
 * @example
 * diff(before, snapshot(player)); // [{ op: "replace", path: "/score", value: 10 }]
 */
export function diff(a: unknown, b: unknown, options?: { json?: boolean }): Operation[] {
  const forms = options?.json ? new JsonForms() : undefined;
  const differ = new Differ(forms);
  const [first, second] = [a, b].map((side) => snapshotAny(isObject(side) ? unwrapView(side) : side));
  const top = { a: forms ? forms.of(first) : first, b: forms ? forms.of(second) : second, trail: undefined };
  /** The objects on the way down, with the number of operations before them. A pair is stacked again, to be left. */
  const inside = new Map<unknown, [Pair, number]>();
  /** Pairs that turned out equal, which sharing would otherwise have compared once for each path. */
  const equal = new Map<unknown, unknown>();
  const stack: Pair[] = Object.is(top.a, top.b) ? [] : [top];
  for (let pair = stack.pop(); pair; pair = stack.pop()) {
    const [entered, before] = inside.get(pair.b) ?? [undefined, differ.operations.length];
    if (entered === pair) {
      inside.delete(pair.b);
      if (differ.operations.length === before) equal.set(pair.b, pair.a);
    } else if (entered) throw cycleError(pathOfTrail(pair.trail));
    else if (!equal.has(pair.b) || equal.get(pair.b) !== pair.a) {
      const below = differ.compare(pair);
      if (!below.length) continue;
      inside.set(pair.b, [pair, before]);
      stack.push(pair);
      for (const next of below.reverse()) stack.push(next);
    }
  }
  return differ.operations;
}
