import type { Node, Watcher } from "../engine/graph/node.js";
import { addWatcher, type Read, removeWatcher } from "../engine/graph/reads.js";
import { Computed } from "./getters.js";

/** A computed value registers nowhere, so what it read stands in its place. */
export function slotsRead(reads: readonly Read[]): readonly Read[] {
  if (!reads.some((read) => read.key instanceof Computed)) return reads;
  const slots: Read[] = [];
  const lists = new Set([reads]);
  for (const list of lists) {
    for (const read of list) {
      if (read.key instanceof Computed) lists.add(read.key.reads ?? []);
      else slots.push(read);
    }
  }
  return slots;
}

/** Registers on exactly the slots that were read, so that a write elsewhere costs it nothing. */
export class Follower implements Watcher {
  wasRolledBack = false;
  list: Read[] = [];

  /** `run` is called once one of the slots has been written. Its errors go to the containers of `node`. */
  constructor(
    readonly node: Node,
    readonly run: () => void,
  ) {}

  /** Follows these reads in place of those before. */
  follow(reads: readonly Read[]): void {
    const before = this.list;
    const slots = slotsRead(reads);
    const isSame = (slot: Read, at: number): boolean => slot.node === before[at].node && slot.key === before[at].key;
    if (slots.length === before.length && slots.every(isSame)) return;
    for (const slot of before) removeWatcher(slot, this);
    for (const slot of slots) addWatcher(slot, this);
    this.list = [...slots];
  }
}

/** Follows one more read. */
export function followAlso(follower: Follower, read: Read): void {
  for (const slot of slotsRead([read])) if (addWatcher(slot, follower)) follower.list.push(slot);
}
