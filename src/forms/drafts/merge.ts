import { overwrite } from "../../container/overwrite.js";
import { snapshotOf } from "../../derive/snapshot.js";
import { toStored } from "../../engine/graph/identity.js";
import { contentOf, eachEntry, itemsOf, keysOf, knownValue } from "../../engine/graph/known.js";
import { bestPathTo, findChainUp, isAttached, ownersOf } from "../../engine/graph/locate.js";
import { sourceOf } from "../../engine/graph/marks.js";
import type { Node } from "../../engine/graph/node.js";
import { NO_HOME } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { assign } from "../../engine/proxy/assign.js";
import { scanNode } from "../../engine/scan/scan.js";
import { USER_WRITE } from "../../engine/scan/second-look.js";
import { isEqual } from "../../engine/values/equal.js";
import { reorderEdit } from "../../engine/write/edit.js";
import { checkAndWrite } from "../../engine/write/put.js";
import { syncContent, syncItemsAtOnce } from "../../engine/write/sync.js";
import { errorAt } from "../../shared/errors.js";
import { ABSENT, ENCODED, type Fields, isObject } from "../../shared/kinds.js";
import { bytesOf } from "../../shared/leaves.js";
import type { Entry, Views } from "./open-draft.js";

// A three-way merge of the snapshot, the draft and the live state. It goes by the identity of objects and not by immer's
// patches, which go by position: an edit then follows its object when somebody has sorted the list meanwhile.

/** The live node that a snapshot part was taken from; any other value as it is. */
const liveFor = (value: unknown): unknown => (isObject(value) && sourceOf(value)) || value;

function slotsOf({ draft, holes, node: { kind, shape } }: Entry): [unknown, unknown][] {
  if (shape.isClosed) return [[ENCODED, (draft as Fields)[ENCODED]]];
  if (kind === "map") return [...(draft as Map<unknown, unknown>)];
  if (kind === "set") return Array.from(draft as Set<unknown>, (member) => [member, true]);
  return Object.entries(draft)
    .filter(([key, value]) => value !== undefined || !holes.has(key))
    .map(([key, value]) => [kind === "array" ? Number(key) : key, value]);
}

/** Whether a value is as in its snapshot. What a back-reference leads to is not part of it. */
function isUntouched(held: unknown, was: unknown, holder: Node): boolean {
  const above = new Set([holder, ...ownersOf(holder)]);
  const read = (part: object): Node => inspect(above.has(sourceOf(part) as Node) ? {} : part);
  return isEqual(snapshotOf(held), was, false, read);
}

export class Merge {
  readonly #target: Node;
  readonly #views: Views;
  /** Each write takes its new values from one list, so that an object that stands in several stays one. */
  readonly #values: unknown[] = [];
  readonly #writes: ((settled: unknown[]) => void)[] = [];

  constructor(target: Node, views: Views) {
    this.#target = target;
    this.#views = views;
  }

  #conflict(node: Node, ...key: unknown[]): never {
    throw errorAt(
      "conflict",
      bestPathTo(node, ...key),
      "was changed while the draft was open. Discard it and edit again.",
    );
  }

  #plan(node: Node, values: unknown[], write: (settled: unknown[]) => void): void {
    // An edit to an object that has left the state would be lost without a word.
    if (node.home !== NO_HOME && !isAttached(node) && !findChainUp(node, (holder) => holder === this.#target)) {
      throw errorAt(
        "conflict",
        bestPathTo(this.#target),
        "has lost an object that the draft edits. Discard it and edit again.",
      );
    }
    const at = this.#values.push(values) - 1;
    this.#writes.push((settled) => write(settled[at] as unknown[]));
  }

  /** A change of length moves every later index, so it needs the whole list to be as it was. */
  #mergeItems(node: Node, before: readonly unknown[], mine: unknown[]): void {
    const isAs = (items: readonly unknown[], others: readonly unknown[]): boolean =>
      items.length === others.length && items.every((item, index) => Object.is(item, liveFor(others[index])));
    if (isAs(mine, before) || (node.home === NO_HOME && isAs(mine, itemsOf(node)))) return;
    if (!isAs(itemsOf(node), before)) this.#conflict(node);
    this.#plan(node, mine, (wanted) => {
      scanNode(node);
      syncItemsAtOnce(node, wanted, USER_WRITE);
    });
  }

  /** The writes alone leave old keys in their order, and put new ones last. Keys that others added stay last. */
  #mergeOrder(node: Node, before: unknown[], mine: unknown[]): void {
    const present = new Set(mine);
    const natural = [...new Set([...before.filter((key) => present.has(key)), ...mine])];
    if (natural.every((key, index) => Object.is(key, mine[index]))) return;
    this.#plan(node, mine, (keys) => {
      const order = new Set([...keys.map(toStored), ...keysOf(node)].filter((key) => knownValue(node, key) !== ABSENT));
      const edit = reorderEdit(node, [...order], USER_WRITE);
      if (edit) checkAndWrite(edit);
    });
  }

  #mergeObject(entry: Entry): void {
    const { node, draft } = entry;
    const { resolve } = this.#views;
    const before = inspect(entry.part);
    const slots = slotsOf(entry);
    const { kind } = node;
    if (
      kind === "array" &&
      new Set([contentOf(before), draft, contentOf(node)].map((each) => (each as unknown[]).length)).size > 1
    ) {
      const items = new Array<unknown>((draft as unknown[]).length);
      for (const [index, item] of slots) items[index as number] = resolve(item);
      this.#mergeItems(node, itemsOf(before), items);
      return;
    }
    const mine = new Map(slots.map(([key, value]) => [resolve(key), resolve(value)]));
    const kept = new Set(mine.values());
    const old = new Map<unknown, unknown>();
    eachEntry(before, (value, key) => old.set(liveFor(key), value));
    for (const key of new Set([...old.keys(), ...mine.keys()])) {
      const [value, was] = [mine, old].map((slots) => (slots.has(key) ? slots.get(key) : ABSENT));
      if (Object.is(value, liveFor(was)) || node.shape.rules?.get(key as string)?.transient) continue;
      if (key === ENCODED && isEqual(value, was, true)) continue;
      const theirs = knownValue(node, key);
      // An object that only moves takes the others' edits along. One that is replaced would lose them.
      const untouched = Object.is(theirs, liveFor(was)) && (kept.has(theirs) || isUntouched(theirs, was, node));
      if (!untouched && !Object.is(theirs, value)) this.#conflict(node, key);
      this.#plan(node, value === ABSENT ? [key] : [key, value], ([slot, ...held]) =>
        assign(node, toStored(slot), held.length ? held[0] : ABSENT),
      );
    }
    if (kind !== "array") this.#mergeOrder(node, [...old.keys()], [...mine.keys()]);
  }

  /** Finds every conflict first, and then writes. It must run inside a transaction. */
  run(): void {
    const views = this.#views;
    for (const entry of views.edited) this.#mergeObject(entry);
    for (const [{ node, draft }, before] of views.bytes) {
      const mine = bytesOf(draft).slice();
      if (isEqual(mine, before)) continue;
      scanNode(node);
      if (!isEqual(contentOf(node), before) && !isEqual(contentOf(node), mine)) this.#conflict(node);
      this.#plan(node, [], () => syncContent(node, mine, USER_WRITE));
    }
    // New values are copied, with live nodes in place of the views inside them, so that the draft keeps no way in.
    const values = this.#values;
    const settled = overwrite(undefined, values, { standsFor: (part) => views.nodeOf(part) }) as unknown[];
    for (const write of this.#writes) write(settled);
  }
}
