import { type Divergence, differences, isSameHash } from "../container/differences.js";
import { snapshotOf } from "../derive/snapshot.js";
import { need } from "../errors.js";
import { MadeUpTypes, type Resolver } from "../io/types.js";
import { isObject } from "../kinds.js";
import { Playback } from "./playback.js";
import { Survivors } from "./survivors.js";

/** A log that can be read more than once. */
export interface Source {
  readonly name: string;
  lines(): Iterable<string>;
}

export interface Survey {
  readonly survivors: Survivors;
  readonly cutAt: number | undefined;
}

export interface Comparison {
  readonly divergence: Divergence | undefined;
  /** How many frames both logs hold and agree on. */
  readonly agreed: number;
  readonly surveys: readonly Survey[];
}

/** Work that pauses after each line, so that a long run can give way to the event loop. */
export type Job<T> = Generator<unknown, T>;

/** Replays a whole log, to learn which commits survive. */
export function* survey(source: Source): Job<Survey> {
  const playback = new Playback(source.name);
  const survivors = new Survivors();
  for (const line of playback.play(source.lines())) yield survivors.add(line);
  return { survivors, cutAt: playback.cutAt };
}

function* stateAt(source: Source, step: number, types: Resolver): Job<unknown> {
  const playback = new Playback(source.name, types);
  let count = 0;
  for (const _ of playback.play(source.lines())) {
    if (++count === step) break;
    yield;
  }
  return snapshotOf(playback.store.root);
}

/** Reads each log once for its hashes, and again only as far as the first frame that differs. */
export function* compareSources(first: Source, second: Source, through = Infinity): Job<Comparison> {
  const surveys = [yield* survey(first), yield* survey(second)];
  const [a, b] = surveys.map((each) => each.survivors);
  let agreed = 0;
  for (let frame = Math.max(a.first, b.first); frame <= Math.min(a.end, b.end, through); frame++) {
    if (!a.stepOf(frame) || !b.stepOf(frame)) continue;
    if (a.hashOf(frame) === b.hashOf(frame)) agreed++;
    else {
      const types = new MadeUpTypes();
      const inA = yield* stateAt(first, a.stepOf(frame), types);
      const inB = yield* stateAt(second, b.stepOf(frame), types);
      // Two graphs can differ only in how their cycles close, which no single field shows.
      const found = differences(inA, inB, isSameHash);
      return {
        divergence: { frame, differences: found.length ? found : [{ path: [], a: inA, b: inB }] },
        agreed,
        surveys,
      };
    }
  }
  return { divergence: undefined, agreed, surveys };
}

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
  options?: { through?: number },
): Divergence | undefined {
  const job = compareSources(toSource("Log A", a), toSource("Log B", b), options?.through);
  for (;;) {
    const step = job.next();
    if (step.done) return step.value.divergence;
  }
}
