import type { Line } from "./line.js";

/** Each frame's last surviving commit: its hash and its place in the log. It takes 16 bytes a frame. */
export class Survivors {
  /** The frame that the log ends at. Later ones were undone. */
  last = -1;
  first = Infinity;
  /** Pairs of the place, counted from 1, and the hash. */
  #table = new BigUint64Array(16);
  #steps = 0;
  #seq = 0;

  add(line: Line): void {
    this.#steps++;
    // Frames are stored by their distance from the first, so a checkpoint that jumps starts the table afresh.
    // Where the records that are missing can only have been commits, the frames before them stand.
    const hasOnlyGoneOn = this.#steps > 1 && line.frame > this.last && line.seq - this.#seq === line.frame - this.last;
    this.#seq = line.seq;
    if (
      line.type === "checkpoint" &&
      line.frame !== this.last &&
      !(hasOnlyGoneOn && line.frame - this.first < 2 ** 20)
    ) {
      this.#table.fill(0n);
      this.first = line.frame;
    }
    this.last = line.frame;
    const hash = BigInt(`0x${line.hash}`);
    // No real log jumps further than it has lines, plus what a timeline held before the checkpoint.
    const isNear = Math.abs(line.frame - this.first) < 2 * this.#steps + 2 ** 20;
    if (line.type === "seek" || line.ahead !== undefined || !isNear) return;
    // A late joiner's log may roll back to before its checkpoint.
    const shift = 2 * Math.max(0, this.first - line.frame);
    this.first -= shift / 2;
    const at = 2 * (line.frame - this.first);
    if (shift || at >= this.#table.length) {
      const larger = new BigUint64Array(shift ? this.#table.length + shift : 2 * at);
      larger.set(this.#table, shift);
      this.#table = larger;
    }
    // A checkpoint that repeats a commit must not take its place.
    if (line.type === "checkpoint" && this.stepOf(line.frame) && this.hashOf(line.frame) === hash) return;
    this.#table.set([BigInt(this.#steps), hash], at);
  }

  /** The place of the frame's line among the log's lines, from 1; 0 if the log has no such commit. */
  stepOf(frame: number): number {
    return frame > this.last ? 0 : Number(this.#table[2 * (frame - this.first)] ?? 0);
  }

  hashOf(frame: number): bigint {
    return this.#table[2 * (frame - this.first) + 1];
  }

  /** No commit lies past this frame, however far a seek claims to have gone. */
  get end(): number {
    return Math.min(this.last, this.first + this.#table.length / 2);
  }
}
