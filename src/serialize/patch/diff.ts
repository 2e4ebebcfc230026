// `diff`: the JSON Patch between two snapshots. Snapshots share what has not changed, so it costs what has.
import { snapshotAny } from "../../derive/snapshot.js";
import { unwrapView } from "../../engine/graph/identity.js";
import { eachEntry, hasKey, keysOf, knownValue } from "../../engine/graph/known.js";
import { sourceOf } from "../../engine/graph/marks.js";
import type { Node } from "../../engine/graph/node.js";
import { isEqual } from "../../engine/values/equal.js";
import { align, commonEnds } from "../../shared/align.js";
import { ABSENT, ENCODED, isObject } from "../../shared/kinds.js";
import { pathOfTrail, type Trail } from "../../shared/paths.js";
import { clone, cycleError } from "./clone.js";
import { JsonForms } from "./json-form.js";
import { addressable, type Operation, toPointer } from "./pointer.js";

/** The options of `diff`. */
type DiffOptions = {
  /** Compares the JSON forms of the two values, so that the operations survive `JSON.stringify`. */
  json?: boolean | undefined;
};

/**
 * The RFC 6902 operations that turn one snapshot into another. Objects that they share are skipped.
 * @example
 * diff(before, snapshot(player)); // [{ op: "replace", path: "/score", value: 10 }]
 */
export function diff(a: unknown, b: unknown, options?: DiffOptions): Operation[] {
  const forms = options?.json ? new JsonForms() : undefined;
  const snapshots = [a, b].map((value) => snapshotAny(isObject(value) ? unwrapView(value) : value));
  const [before, after] = forms ? snapshots.map((snapshot) => forms.of(snapshot)) : snapshots;
  const differ = new Differ(forms);
  if (!Object.is(before, after)) differ.walk({ before, after, trail: undefined });
  return differ.operations;
}

/** The two values at one place, which are not identical. */
interface Pair {
  readonly before: unknown;
  readonly after: unknown;
  readonly trail: Trail | undefined;
}

class Differ {
  readonly operations: Operation[] = [];
  readonly #forms: JsonForms | undefined;

  constructor(forms: JsonForms | undefined) {
    this.#forms = forms;
  }

  /** Compares depth first. It has a stack of its own, since state can be of any depth. */
  walk(top: Pair): void {
    /** By `after`: the pairs on the way down, each with the number of operations when it was entered. */
    const open = new Map<unknown, { pair: Pair; operationCount: number }>();
    /** By `after`: the value that it was found equal to. A shared object would otherwise be compared at each path. */
    const equal = new Map<unknown, unknown>();
    const stack = [top];
    while (stack.length > 0) {
      const pair = stack.pop() as Pair;
      const entered = open.get(pair.after);
      if (entered) {
        // A pair is stacked a second time, to mark its end. Any other pair with an open object has found a cycle.
        if (entered.pair !== pair) throw cycleError(pathOfTrail(pair.trail));
        open.delete(pair.after);
        if (this.operations.length === entered.operationCount) equal.set(pair.after, pair.before);
        continue;
      }
      if (equal.has(pair.after) && equal.get(pair.after) === pair.before) continue;

      const operationCount = this.operations.length;
      const children = this.#compare(pair);
      if (children.length === 0) continue;
      open.set(pair.after, { pair, operationCount });
      stack.push(pair);
      for (const child of children.reverse()) stack.push(child);
    }
  }

  /** Emits the operations of one level, and returns the pairs of children that are still to be compared. */
  #compare({ before, after, trail }: Pair): Pair[] {
    const beforeNode = addressable(before);
    const afterNode = addressable(after);
    const wholes = this.#forms?.replacedWhole;
    const isReplacedWhole = trail?.key === ENCODED || wholes?.has(before) || wholes?.has(after);
    if (!beforeNode || !afterNode || isReplacedWhole || beforeNode.shape.prototype !== afterNode.shape.prototype) {
      if (!isEqual(before, after)) this.#emit("replace", trail, after);
      return [];
    }
    if (Array.isArray(before) && Array.isArray(after)) return this.#compareItems(before, after, trail);
    return this.#compareFields(beforeNode, afterNode, trail);
  }

  #compareFields(before: Node, after: Node, above: Trail | undefined): Pair[] {
    for (const key of keysOf(before)) {
      if (!hasKey(after, key)) this.#emit("remove", { key, above });
    }
    const pairs: Pair[] = [];
    eachEntry(after, (value, key) => {
      const previous = knownValue(before, key);
      if (previous === ABSENT) this.#emit("add", { key, above }, value);
      else if (!Object.is(previous, value)) pairs.push({ before: previous, after: value, trail: { key, above } });
    });
    return pairs;
  }

  /** Emits the insertions and removals. The pairs that it returns have the indexes that hold after those. */
  #compareItems(before: unknown[], after: unknown[], above: Trail | undefined): Pair[] {
    const identityOf = (item: unknown): unknown => this.#identityOf(item);
    // Where items have come or gone, equal content also counts, since plain data has no identity to go by.
    const isSameItem = (from: number, to: number): boolean =>
      Object.is(identityOf(before[from]), identityOf(after[to])) ||
      (before.length !== after.length && isEqual(before[from], after[to]));
    const [commonStart, commonEnd] = commonEnds(before.length, after.length, isSameItem);
    const middleOf = (items: unknown[]): unknown[] =>
      Array.from(items.slice(commonStart, items.length - commonEnd), identityOf);

    const pairs: Pair[] = [];
    let from = 0;
    let to = 0;
    const pairUpTo = (end: number): void => {
      for (; to < end; from++, to++) {
        if (Object.is(before[from], after[to])) continue;
        pairs.push({ before: before[from], after: after[to], trail: { key: to, above } });
      }
    };
    for (const [, removed, start, added] of align(middleOf(before), middleOf(after))) {
      // As far as both sides have items, one takes the other's place. The surplus is removed or inserted.
      pairUpTo(commonStart + start + Math.min(removed, added));
      for (let surplus = removed - added; surplus > 0; surplus--) {
        this.#emit("remove", { key: to, above });
        from++;
      }
      for (let surplus = added - removed; surplus > 0; surplus--) {
        this.#emit("add", { key: to, above }, after[to]);
        to++;
      }
    }
    pairUpTo(after.length);
    return pairs;
  }

  /** Two snapshots of one live object are the same item, edited. */
  #identityOf(item: unknown): unknown {
    if (!isObject(item)) return item;
    return this.#forms?.sources.get(item) ?? sourceOf(item) ?? item;
  }

  #emit(op: "add" | "replace" | "remove", trail: Trail | undefined, value?: unknown): void {
    const keys = pathOfTrail(trail);
    const path = toPointer(keys);
    this.operations.push(op === "remove" ? { op, path } : { op, path, value: clone(value, () => keys) });
  }
}
