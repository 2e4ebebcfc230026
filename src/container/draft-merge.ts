import { current, isDraft, original } from "immer";
import { overwrite } from "../derive/overwrite.js";
import { snapshotOf } from "../derive/snapshot.js";
import { errorAt } from "../errors.js";
import { ABSENT, isObject } from "../kinds.js";
import { bytesOf } from "../leaves.js";
import { inspect } from "../tracking/copy.js";
import { put } from "../tracking/edit.js";
import { isEqual } from "../tracking/equal.js";
import { eachEntry, peek } from "../tracking/known.js";
import { climb, placeOf } from "../tracking/locate.js";
import { heldOf, Node, sourceOf } from "../tracking/node.js";
import { assign, catchUp, DIRECT } from "../tracking/reconcile.js";
import { syncContent, syncItems } from "../tracking/sync.js";
import { type Base, originals } from "./draft-base.js";

// A three-way merge of the base, the draft and the live state. It goes by the identity of objects and not by immer's
// patches, which go by position: an edit then follows its object when somebody has sorted the list meanwhile.

/** The live node that a part of a base or of a snapshot stands for; any other value as it is. */
function liveFor(value: unknown): unknown {
  return (isObject(value) && sourceOf(originals.get(value) ?? value)) || value;
}

function isEdited(draft: unknown): boolean {
  return isDraft(draft) && current(draft) !== original(draft);
}

/** The slots of a draft. Sets and Maps are read through immer's own methods, which draft what they give. */
function slotsOf(draft: object, kind: string): Map<unknown, unknown> {
  if (kind === "map") return new Map(draft as Map<unknown, unknown>);
  if (kind === "set") return new Map(Array.from(draft as Set<unknown>, (member) => [member, true]));
  return new Map(Object.entries(draft).map(([key, value]) => [kind === "array" ? Number(key) : key, value]));
}

export class Merge {
  readonly #target: Node;
  readonly #edited = new Set<object>();
  readonly #writes: (() => void)[] = [];

  constructor(target: Node) {
    this.#target = target;
  }

  /** What a value of the draft is in the state: a live node, or something new. Edited objects are queued. */
  readonly #resolve = (value: unknown): unknown => {
    if (!isDraft(value)) return liveFor(value);
    const live = liveFor(original(value));
    // A constant has no live object to edit, so its edited copy is a new value.
    if (!(live instanceof Node)) return current(value);
    if (isEdited(value)) this.#edited.add(value as object);
    return live;
  };

  /** Copies new values, with live nodes in place of the drafts inside them, so that the draft keeps no way in. */
  #settle(values: unknown[]): unknown[] {
    const standsFor = (part: object): unknown => {
      const resolved = isDraft(part) || originals.has(part) ? this.#resolve(part) : part;
      return resolved === part ? undefined : resolved;
    };
    return overwrite(undefined, values, { standsFor })(values) as unknown[];
  }

  #conflict(node: Node, ...key: unknown[]): never {
    throw errorAt(
      "conflict",
      placeOf(node, ...key),
      "was changed while the draft was open. Discard it and edit again.",
    );
  }

  #plan(node: Node, write: () => void): void {
    if (!climb(node, (holder) => holder === this.#target)) this.#conflict(this.#target);
    this.#writes.push(write);
  }

  /** A change of length moves every later index, so it needs the whole list to be as it was. */
  #mergeItems(node: Node, before: unknown[], mine: unknown[]): void {
    const theirs = node.known as unknown[];
    const isAsBefore = (items: unknown[]): boolean =>
      items.length === before.length && items.every((item, index) => Object.is(item, liveFor(before[index])));
    if (isAsBefore(mine)) return;
    if (!isAsBefore(theirs)) this.#conflict(node);
    const wanted = this.#settle(mine);
    this.#plan(node, () => {
      catchUp(node);
      syncItems(node, wanted, DIRECT, true);
    });
  }

  #mergeObject(draft: object): void {
    const base = original(draft) as object;
    const node = liveFor(base) as Node;
    const before = inspect(originals.get(base) as object);
    const { kind } = node;
    const lengths = [before.known, draft, node.known].map((each) =>
      kind === "array" ? (each as unknown[]).length : 0,
    );
    if (new Set(lengths).size > 1) {
      this.#mergeItems(node, before.known as unknown[], (draft as unknown[]).map(this.#resolve));
      return;
    }
    const mine = new Map(
      [...slotsOf(draft, kind)].map(([key, value]) => [heldOf(this.#resolve(key)), this.#resolve(value)]),
    );
    const started = new Map([...slotsOf(base, kind)].map(([key, value]) => [liveFor(key), liveFor(value)]));
    const old = new Map<unknown, unknown>();
    eachEntry(before.known, (value, key) => old.set(liveFor(key), value));
    for (const key of new Set([...started.keys(), ...mine.keys()])) {
      const [value, start, was] = [mine, started, old].map((slots) => (slots.has(key) ? slots.get(key) : ABSENT));
      if (Object.is(value, start) || node.shape.rules?.get(key as string)?.transient) continue;
      const theirs = peek(node, key);
      const [heldKey, held] = this.#settle([key, value]);
      // An item that only moves takes the others' edits along. A value that is replaced would lose them.
      const untouched = Object.is(theirs, liveFor(was)) && (kind === "array" || isEqual(snapshotOf(theirs), was));
      if (!untouched && !isEqual(theirs, held)) this.#conflict(node, key);
      this.#plan(node, () => (kind === "object" ? assign(node, key, held) : put(node, heldKey, held, DIRECT)));
    }
  }

  /** Finds every conflict first, and then writes. It must run inside a transaction. */
  run(draft: object, { leaves }: Base): void {
    this.#resolve(draft);
    for (const edited of this.#edited) this.#mergeObject(edited);
    for (const [leaf, before] of leaves) {
      const node = liveFor(leaf) as Node;
      const mine = bytesOf(leaf).slice();
      if (isEqual(mine, before)) continue;
      catchUp(node);
      if (!isEqual(node.known, before) && !isEqual(node.known, mine)) this.#conflict(node);
      this.#plan(node, () => syncContent(node, mine, DIRECT));
    }
    for (const write of this.#writes) write();
  }
}
