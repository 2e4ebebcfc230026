// Turns reads of tracked state into the signals of a framework that follows reads itself, as Vue and Svelte do.

import type { Node } from "../../engine/graph/node.js";
import { collectReads, type Read, type Reads, reading } from "../../engine/graph/reads.js";
import { EagerFollower } from "../../reactivity/follower.js";

/**
 * Makes a signal for one slot or computed getter, and gives the function that reads it. This is Svelte's `createSubscriber`.
 * @param start To be called once something depends on the signal. Its result is to be called once nothing does.
 * @param reader The object through whose view the slot was read.
 */
export type CreateSignal = (start: (update: () => void) => () => void, reader: Node, slot: Read) => () => void;

export class Signals {
  readonly #create: CreateSignal;
  /** The signals that something depends on, by node and key. */
  readonly #active = new WeakMap<Node, Map<unknown, () => void>>();

  constructor(create: CreateSignal) {
    this.#create = create;
  }

  /** Runs `run`, and lets the framework follow what it read. A method that writes is an action, and is not followed. */
  follow<T>(reader: Node, run: () => T): T {
    const outer = reading.list;
    const reads: Reads = Object.assign([], { endsOnWrite: !outer || outer.endsOnWrite });
    const writesBefore = reading.writes;
    try {
      return collectReads(reads, run);
    } finally {
      // A selector or a computed getter that reads a view must learn of those reads too.
      for (const { node, key, probe, seen } of reads) outer?.add(node, key, probe, seen);
      if (reading.writes === writesBefore) {
        for (const slot of reads) this.#readSignal(reader, slot);
      }
    }
  }

  #readSignal(reader: Node, slot: Read): void {
    const active = this.#active.get(slot.node) ?? new Map<unknown, () => void>();
    this.#active.set(slot.node, active);
    const start = (update: () => void): (() => void) => {
      const follower = new EagerFollower(slot.node, update);
      follower.follow([slot]);
      active.set(slot.key, read);
      return () => {
        follower.follow([]);
        if (active.get(slot.key) === read) active.delete(slot.key);
      };
    };
    const read = active.get(slot.key) ?? this.#create(start, reader, slot);
    read();
  }
}
