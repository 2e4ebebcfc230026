// The records that a publisher has not yet handed to Redis, and the limit on their memory.

/** One record of the log, on its way to the stream. */
export interface PendingEntry {
  readonly bytes: Uint8Array;
  readonly isCheckpoint: boolean;
  /** Its place among all entries that this backlog has taken, from 1. */
  readonly number: number;
}

const MAX_BYTES = 16 * 2 ** 20;

/**
 * Routine checkpoints may fill only this much of the backlog, so that the rest is left for records. One checkpoint
 * also counts for no more than this, or a state above the limit could never be published.
 */
const CHECKPOINT_SHARE = MAX_BYTES / 4;

/** About what an entry costs in memory besides its bytes. */
const ENTRY_OVERHEAD = 200;

function costOf({ bytes, isCheckpoint }: PendingEntry): number {
  const cost = bytes.length + ENTRY_OVERHEAD;
  return isCheckpoint ? Math.min(cost, CHECKPOINT_SHARE) : cost;
}

export class Backlog {
  /** Oldest first. */
  readonly entries: PendingEntry[] = [];
  /** The number of the newest entry that was added, and of the newest that was removed. */
  lastAdded = 0;
  lastRemoved = 0;
  #lastCheckpoint = 0;
  #cost = 0;

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  get isFull(): boolean {
    return this.#cost > MAX_BYTES;
  }

  get hasCheckpoint(): boolean {
    return this.#lastCheckpoint > this.lastRemoved;
  }

  get hasRoomForCheckpoint(): boolean {
    return this.#cost < CHECKPOINT_SHARE;
  }

  add(bytes: Uint8Array, isCheckpoint: boolean): void {
    this.lastAdded++;
    const entry = { bytes, isCheckpoint, number: this.lastAdded };
    this.entries.push(entry);
    this.#cost += costOf(entry);
    if (isCheckpoint) this.#lastCheckpoint = entry.number;
  }

  removeOldest(count: number): void {
    for (const entry of this.entries.splice(0, count)) {
      this.#cost -= costOf(entry);
      this.lastRemoved = entry.number;
    }
  }
}
