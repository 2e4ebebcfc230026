import { type Difference, differences } from "../derive/differences.js";
import { hash } from "../derive/hash.js";
import { snapshotOf } from "../derive/snapshot.js";
import { need } from "../errors.js";
import { MadeUpTypes, type Resolver } from "../io/types.js";
import { isObject } from "../kinds.js";
import type { Line } from "./log-reader.js";
import { Playback } from "./playback.js";

export interface Divergence {
  readonly frame: number;
  readonly differences: readonly Difference[];
}

/** A log that can be read more than once. */
export interface Source {
  readonly name: string;
  lines(): Iterable<string>;
}

/** Each frame's last surviving commit: its hash and its place in the log. It takes 16 bytes a frame. */
export class Survivors {
  /** The frame that the log ends at. Later ones were undone. */
  last = -1;
  first = Infinity;
  /** Pairs of the place, counted from 1, and the hash. */
  #table = new BigUint64Array(1024);
  #steps = 0;

  add(line: Line): void {
    this.#steps++;
    // Frames are stored by their distance from the first, so a checkpoint that jumps starts the table afresh.
    if (line.type === "checkpoint" && line.frame !== this.last) {
      this.#table.fill(0n);
      this.first = line.frame;
    }
    this.last = line.frame;
    const at = 2 * (line.frame - this.first);
    if (line.type === "seek" || line.ahead !== undefined || at < 0 || at > 4 * this.#steps + 2 ** 20) return;
    if (at >= this.#table.length) {
      const larger = new BigUint64Array(2 * at);
      larger.set(this.#table);
      this.#table = larger;
    }
    this.#table.set([BigInt(this.#steps), BigInt(`0x${line.hash}`)], at);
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

export interface Comparison {
  readonly divergence: Divergence | undefined;
  /** How many frames both logs hold and agree on. */
  readonly agreed: number;
  readonly logs: readonly { readonly survivors: Survivors; readonly cutAt: number | undefined }[];
}

function stateAt(source: Source, step: number, types: Resolver): unknown {
  const playback = new Playback(source.name, types);
  let count = 0;
  for (const _ of playback.play(source.lines())) if (++count === step) break;
  return snapshotOf(playback.store.root);
}

/** Reads each log once for its hashes, and again only as far as the first frame that differs. */
export function compareSources(sources: readonly [Source, Source], through = Infinity): Comparison {
  const logs = sources.map((source) => {
    const playback = new Playback(source.name);
    const survivors = new Survivors();
    for (const line of playback.play(source.lines())) survivors.add(line);
    return { survivors, cutAt: playback.cutAt };
  });
  const [a, b] = logs.map((log) => log.survivors);
  let agreed = 0;
  for (let frame = Math.max(a.first, b.first); frame <= Math.min(a.end, b.end, through); frame++) {
    if (!a.stepOf(frame) || !b.stepOf(frame)) continue;
    if (a.hashOf(frame) === b.hashOf(frame)) agreed++;
    else {
      const types = new MadeUpTypes();
      const states = [stateAt(sources[0], a.stepOf(frame), types), stateAt(sources[1], b.stepOf(frame), types)];
      return { divergence: { frame, differences: differences(states[0], states[1], isSameHash) }, agreed, logs };
    }
  }
  return { divergence: undefined, agreed, logs };
}

/** The two sides' placeholders for functions are different objects, and only what the hash sees can be the cause. */
const isSameHash = (a: unknown, b: unknown): boolean => hash(a) === hash(b);

function toSource(name: string, lines: Iterable<string>): Source {
  need(
    typeof lines === "string" || (isObject(lines) && Symbol.iterator in lines),
    `${name} must be text or a list of lines.`,
  );
  const all = typeof lines === "string" ? lines.split(/\r\n?|\n/) : [...lines];
  return { name, lines: () => all };
}

/**
 * The first frame in which two logs differ, with the fields, or `undefined`. Peers mispredict differently, so each
 * frame's last surviving commit is compared. `through` is the last frame to look at, such as the last confirmed one.
 */
export function compareLogs(
  a: Iterable<string>,
  b: Iterable<string>,
  options: { through?: number } = {},
): Divergence | undefined {
  return compareSources([toSource("Log A", a), toSource("Log B", b)], options.through).divergence;
}
