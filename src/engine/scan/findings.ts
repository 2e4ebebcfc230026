// What the tables of a scan have found, by each node's position in the scan index.

import { NumberRun } from "../write/number-run.js";

/** In `counts`: the node may differ in more than numbers, and needs the general scan. */
export const GENERAL = -1;

export class Findings {
  /** The changed numbers of all nodes. */
  readonly run = new NumberRun(256);
  /** For each position: where the node's numbers start in `run`. */
  starts = new Int32Array();
  /** For each position: how many numbers have changed, or `GENERAL`. */
  counts = new Int32Array();

  /** Starts afresh, for this many positions. */
  reset(size: number): void {
    this.run.start = 0;
    this.run.end = 0;
    if (size > this.counts.length) {
      this.starts = new Int32Array(2 * size);
      this.counts = new Int32Array(2 * size);
    } else this.counts.fill(0, 0, size);
  }
}
