// Commits a draft, by a three-way merge of each edited object: its snapshot is the base, the draft's copy is "mine", and
// the live object is "theirs".
//
// The merge goes by the identity of objects and not by immer's patches, which go by position. So an edit follows its object
// when somebody has sorted the list meanwhile.

import { overwrite } from "../../container/overwrite.js";
import { snapshotOf } from "../../derive/snapshot.js";
import { toStored } from "../../engine/graph/identity.js";
import { eachEntry, hasKey, itemsOf, keysOf, knownBytes, knownValue, sizeOf } from "../../engine/graph/known.js";
import { bestPathTo, ownersOf } from "../../engine/graph/locate.js";
import { sourceOf } from "../../engine/graph/marks.js";
import { NO_HOME, type Node, type Stored } from "../../engine/graph/node.js";
import { inspect, isTransient } from "../../engine/graph/original.js";
import { assign } from "../../engine/proxy/assign.js";
import { scanNode } from "../../engine/scan/scan.js";
import { USER_WRITE } from "../../engine/scan/second-look.js";
import { isEqual } from "../../engine/values/equal.js";
import { reorderEdit } from "../../engine/write/edit.js";
import { checkAndWrite } from "../../engine/write/put.js";
import { syncContent, syncItemsAtOnce } from "../../engine/write/sync.js";
import { errorAt } from "../../shared/errors.js";
import { ABSENT, ENCODED, isObject } from "../../shared/kinds.js";
import { bytesOf } from "../../shared/leaves.js";
import type { Entry } from "./entry.js";
import type { OpenDraft } from "./open-draft.js";
import type { Standing } from "./standing.js";

/** A write that waits until all conflicts have been looked for. `run` gets copies of `values` that the state may keep. */
interface PlannedWrite {
  readonly values: readonly Stored[];
  run(values: Stored[]): void;
}

/** The live node that an object of a snapshot was taken from. Any other value is returned as it is. */
const snapshotToStored = (value: Stored): Stored => (isObject(value) ? (sourceOf(value) ?? value) : value);

const valueIn = (slots: ReadonlyMap<Stored, Stored>, key: Stored): Stored => (slots.has(key) ? slots.get(key) : ABSENT);

function haveSameItems(a: readonly Stored[], b: readonly Stored[]): boolean {
  return a.length === b.length && a.every((item, index) => Object.is(item, b[index]));
}

/** Whether a value in `parent` still has the content of its snapshot. What a back-reference leads to is not part of it. */
function hasSameContent(stored: Stored, snapshot: unknown, parent: Node): boolean {
  const above = new Set<Node | undefined>([parent, ...ownersOf(parent)]);
  const read = (object: object): Node => inspect(above.has(sourceOf(object)) ? {} : object);
  return isEqual(snapshotOf(stored), snapshot, false, read);
}

function refuseConflict(node: Node, ...keys: Stored[]): never {
  const problem = "was changed while the draft was open. Discard it and edit again.";
  throw errorAt("conflict", bestPathTo(node, ...keys), problem);
}

class Merge {
  readonly writes: PlannedWrite[] = [];
  readonly #draft: OpenDraft;
  readonly #standing: Standing;
  /** The node of the last planned write, which is known to be in the state. */
  #checked: Node | undefined;

  constructor(draft: OpenDraft, standing: Standing) {
    this.#draft = draft;
    this.#standing = standing;
  }

  #plan(node: Node, write: PlannedWrite): void {
    if (node !== this.#checked) this.#standing.refuseIfLost(node);
    this.#checked = node;
    this.writes.push(write);
  }

  mergeObject(entry: Entry): void {
    const { node, copy } = entry;
    const base = inspect(entry.snapshot);
    const mine = new Map<Stored, Stored>();
    for (const [key, value] of entry.slots()) mine.set(this.#draft.toStored(key), this.#draft.toStored(value));
    const isResized = Array.isArray(copy) && (copy.length !== sizeOf(base) || sizeOf(node) !== sizeOf(base));
    if (!isResized) {
      this.#mergeSlots(node, base, mine);
      return;
    }
    const items = new Array<Stored>(copy.length);
    for (const [index, item] of mine) items[index as number] = item;
    this.#mergeItems(node, itemsOf(base).map(snapshotToStored), items);
  }

  /** A change of length moves every later index, so the list can take the changes of only one side. */
  #mergeItems(node: Node, base: readonly Stored[], mine: Stored[]): void {
    const theirs = itemsOf(node);
    if (haveSameItems(mine, base) || (node.home === NO_HOME && haveSameItems(mine, theirs))) return;
    if (!haveSameItems(theirs, base)) refuseConflict(node);
    this.#plan(node, {
      values: mine,
      run(items) {
        scanNode(node);
        syncItemsAtOnce(node, items, USER_WRITE);
      },
    });
  }

  #mergeSlots(node: Node, baseNode: Node, mine: ReadonlyMap<Stored, Stored>): void {
    const base = new Map<Stored, Stored>();
    eachEntry(baseNode, (value, key) => base.set(snapshotToStored(key), value));
    const myValues = new Set(mine.values());
    for (const key of new Set([...base.keys(), ...mine.keys()])) {
      const value = valueIn(mine, key);
      const snapshot = valueIn(base, key);
      const previous = snapshotToStored(snapshot);
      if (Object.is(value, previous) || isTransient(node, key as string)) continue;
      // A codec encodes new data each time.
      if (key === ENCODED && isEqual(value, previous, true)) continue;
      const theirs = knownValue(node, key);
      // An object that only moves takes the others' edits along. One that is replaced would lose them.
      const isUntouched =
        Object.is(theirs, previous) && (myValues.has(theirs) || hasSameContent(theirs, snapshot, node));
      if (!isUntouched && !Object.is(theirs, value)) refuseConflict(node, key);
      const run = ([newKey, newValue]: Stored[]): void => {
        assign(node, toStored(newKey), value === ABSENT ? ABSENT : newValue);
      };
      this.#plan(node, { values: [key, value], run });
    }
    if (node.kind !== "array") this.#mergeOrder(node, [...base.keys()], [...mine.keys()]);
  }

  /** The writes to the slots leave old keys in their order, and put new ones last. Any other order needs a write of its own. */
  #mergeOrder(node: Node, baseKeys: Stored[], myKeys: Stored[]): void {
    const kept = new Set(myKeys);
    const orderAfterWrites = new Set([...baseKeys.filter((key) => kept.has(key)), ...myKeys]);
    if (haveSameItems([...orderAfterWrites], myKeys)) return;
    this.#plan(node, {
      values: myKeys,
      run(keys) {
        // The keys that others have added go last.
        const order = new Set([...keys.map(toStored), ...keysOf(node)].filter((key) => hasKey(node, key)));
        const edit = reorderEdit(node, [...order], USER_WRITE);
        if (edit) checkAndWrite(edit);
      },
    });
  }

  mergeBytes({ node, copy, firstBytes }: Entry): void {
    const mine = bytesOf(copy).slice();
    if (isEqual(mine, firstBytes)) return;
    scanNode(node);
    const theirs = knownBytes(node);
    if (!isEqual(theirs, firstBytes) && !isEqual(theirs, mine)) refuseConflict(node);
    this.#plan(node, { values: [], run: () => syncContent(node, mine, USER_WRITE) });
  }
}

/** Finds every conflict first, and then writes the draft's changes to the state. It must run inside a transaction. */
export function mergeDraft(draft: OpenDraft, standing: Standing): void {
  const merge = new Merge(draft, standing);
  for (const entry of draft.edited) merge.mergeObject(entry);
  for (const entry of draft.leaves) merge.mergeBytes(entry);
  // New objects are copied, with live nodes in place of the views inside them, so that the draft keeps no way into the
  // state. The values of all writes are copied together, so that an object which stands in several stays one.
  const values = merge.writes.map((write) => write.values);
  const copies = overwrite(undefined, values, { standsFor: (object) => draft.nodeOf(object) }) as Stored[][];
  for (const [index, write] of merge.writes.entries()) write.run(copies[index]);
}
