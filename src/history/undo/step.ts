// One step of an undo stack. It holds net changes: however often a field is written, the step keeps its first old value
// and its last new one.

import type { Node, Stored } from "../../engine/graph/node.js";
import { type BytesChange, forgetBytes, mergeBytesChanges } from "./byte-changes.js";
import {
  type ArrayChange,
  type Change,
  type FreezeChange,
  isArrayChange,
  mergeSlotChanges,
  type OrderChange,
  type SlotChange,
  type SpliceChange,
} from "./changes.js";
import type { ItemChanges } from "./item-changes.js";
import { ReplacedArrays } from "./replaced-arrays.js";

type Slots = Map<Stored, SlotChange>;

/** The changes of one object in a step, for looking them up. */
class NodeChanges {
  /** The slot changes since the last splice or reorder, by key. */
  openSlots: Slots | undefined = undefined;
  /** The earlier ones. An index or a rank meant something else then, so those cannot merge with later changes. */
  closedSlots: Slots[] | undefined = undefined;
  /** The last change, while that is a splice. */
  lastSplice: SpliceChange | undefined = undefined;
  bytes: BytesChange | undefined = undefined;
  orders: OrderChange[] | undefined = undefined;
  freezes: FreezeChange[] | undefined = undefined;
  /** Whether one of the slot changes may count on being appended. */
  hasAppended = false;

  get sections(): Slots[] {
    const open = this.openSlots === undefined ? [] : [this.openSlots];
    return this.closedSlots?.concat(open) ?? open;
  }

  closeSlots(): void {
    if (this.openSlots === undefined) return;
    this.closedSlots ??= [];
    this.closedSlots.push(this.openSlots);
    this.openSlots = undefined;
  }

  /** After an ignored write, other keys may stay behind those that the step appended. */
  forgetAppending(): void {
    if (!this.hasAppended) return;
    this.hasAppended = false;
    for (const slots of this.sections) {
      for (const { target, present } of slots.values()) {
        target.isAppended = false;
        present.isAppended = false;
      }
    }
  }
}

/** Visits the keys that two Maps share. It goes through the smaller one. */
export function eachCommon<K, A, B>(a: Map<K, A>, b: Map<K, B>, visit: (key: K, inA: A, inB: B) => void): void {
  for (const key of (a.size < b.size ? a : b).keys()) {
    const inA = a.get(key);
    const inB = b.get(key);
    if (inA !== undefined && inB !== undefined) visit(key, inA, inB);
  }
}

export class Step {
  label: string | undefined = undefined;
  /** Whether it has a write to the state. Writes to objects outside the state, and creations, only ride along. */
  isDirty = false;
  /** An object in which playing the step was found to make a difference. It spares looking again. */
  evidence: Node | undefined = undefined;
  /** Its changes to arrays, once those are kept by item. See item-tracker.ts. */
  items: ItemChanges | undefined = undefined;
  /** The fields in which it replaces one array by another. */
  readonly replacedArrays = new ReplacedArrays();
  /** They are played from the last to the first. */
  readonly #changes = new Set<Change>();
  readonly #byNode = new Map<Node, NodeChanges>();

  /** Whether there is nothing at all to play. */
  get isBlank(): boolean {
    return this.#changes.size === 0 && !this.items?.targets.size;
  }

  /** The objects that it has written, in the order of their first writes. */
  get nodes(): Iterable<Node> {
    return this.#byNode.keys();
  }

  hasWritten(node: Node): boolean {
    return this.#byNode.has(node);
  }

  /** Lists an object among `nodes`, and returns its changes. */
  noteWritten(node: Node): NodeChanges {
    const changes = this.#byNode.get(node) ?? new NodeChanges();
    this.#byNode.set(node, changes);
    return changes;
  }

  /** Adds a change that is to be played before all that the step has so far. The step takes the change over. */
  add(change: Change): void {
    const own = this.noteWritten(change.node);
    if (change.type === "slot") this.#addSlot(own, change);
    else if (change.type === "splice") this.#addSplice(own, change);
    else if (change.type === "bytes") this.#addBytes(own, change);
    else if (change.type === "order") this.#addOrder(own, change);
    else this.#addFreeze(own, change);
  }

  #addSlot(own: NodeChanges, change: SlotChange): void {
    own.openSlots ??= new Map();
    own.lastSplice = undefined;
    const merged = own.openSlots.get(change.key) ?? change;
    if (merged !== change) mergeSlotChanges(merged, change);
    // A redo must append keys in the order in which they were last added.
    if (change.present.isAppended) this.#changes.delete(merged);
    this.#changes.add(merged);
    own.openSlots.set(change.key, merged);
    own.hasAppended ||= merged.present.isAppended || merged.target.isAppended;
    this.replacedArrays.update(merged);
  }

  #addSplice(own: NodeChanges, change: SpliceChange): void {
    const last = own.lastSplice;
    const replacesSameItems = last?.index === change.index && last.present.length === change.target.length;
    if (replacesSameItems) {
      last.present = change.present;
      return;
    }
    own.closeSlots();
    own.lastSplice = change;
    this.#changes.add(change);
  }

  #addBytes(own: NodeChanges, change: BytesChange): void {
    if (own.bytes !== undefined) {
      mergeBytesChanges(own.bytes, change);
      return;
    }
    own.bytes = change;
    this.#changes.add(change);
  }

  #addOrder(own: NodeChanges, change: OrderChange): void {
    own.closeSlots();
    own.orders ??= [];
    own.orders.push(change);
    this.#changes.add(change);
  }

  #addFreeze(own: NodeChanges, change: FreezeChange): void {
    own.freezes ??= [];
    own.freezes.push(change);
    this.#changes.add(change);
  }

  /** Takes over the changes of a step that is played before this one. */
  absorb(newer: Step): void {
    if (newer.isBlank) return;
    for (const node of newer.nodes) this.noteWritten(node);
    for (const change of newer.#changes) {
      this.add(change);
      const merged = change.type === "slot" && this.#byNode.get(change.node)?.openSlots?.get(change.key);
      if (merged) this.replacedArrays.absorb(merged, newer.replacedArrays, change);
    }
    if (this.items !== undefined && newer.items !== undefined) this.items.absorb(newer.items);
    this.items ??= newer.items;
    this.isDirty ||= newer.isDirty;
  }

  /** The changes other than `items`, in the order in which to play them. */
  plan(): Change[] {
    return [...this.#changes].reverse();
  }

  /** Removes the changes to arrays, and returns them in the order in which to play them. */
  takeArrayChanges(): ArrayChange[] {
    const taken = this.plan().filter(isArrayChange);
    for (const change of taken) {
      this.#changes.delete(change);
      const own = this.noteWritten(change.node);
      own.closedSlots = undefined;
      own.openSlots = undefined;
      own.lastSplice = undefined;
    }
    return taken;
  }

  /** Drops the changes to all that `ignored` has written, so that those writes survive. Arrays are no part of this. */
  forget(ignored: Step): void {
    eachCommon(this.#byNode, ignored.#byNode, (_node, own, other) => {
      for (const otherSlots of other.sections) {
        for (const slots of own.sections) this.#forgetSlots(slots, otherSlots);
      }
      if (own.bytes && other.bytes) {
        forgetBytes(own.bytes, other.bytes);
        this.evidence = undefined;
      }
      if (other.orders) for (const change of own.orders?.splice(0) ?? []) this.#drop(change);
      for (const change of own.freezes ?? []) {
        if (other.freezes?.some(({ key }) => key === change.key)) this.#drop(change);
      }
      own.forgetAppending();
    });
  }

  #forgetSlots(slots: Slots, ignoredSlots: Slots): void {
    eachCommon(slots, ignoredSlots, (key, change) => {
      slots.delete(key);
      this.replacedArrays.delete(change);
      this.#drop(change);
    });
  }

  #drop(change: Change): void {
    this.#changes.delete(change);
    this.evidence = undefined;
  }
}
