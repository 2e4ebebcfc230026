import { Container, type Store, storeOf } from "../../container/container.js";
import { MadeUpTypes, type Resolver } from "../../serialize/encoding/types.js";
import { StateError } from "../../shared/errors.js";
import { LogReader } from "./reader.js";
import { type Found, Report, recordsOf, type Source } from "./records.js";
import { Survivors } from "./survivors.js";

/** Work that pauses after each record, so that a long run can give way to the event loop. */
export type Job<T> = Generator<unknown, T>;

export interface PlaybackOptions {
  /** The only run to replay. */
  readonly run?: number;
  /** Two playbacks whose states are to be compared must share their `types`. */
  readonly types?: Resolver;
  /** Called before the first record of each run, which has a container of its own. */
  readonly onRun?: (store: Store, reader: LogReader) => void;
}

/** Replays a whole log without the classes that wrote it, naming the line in each error. */
export class Playback {
  /** The state of the present run. */
  store: Store = storeOf(new Container());
  readonly report: Report;

  constructor(
    readonly source: Source,
    readonly options: PlaybackOptions = {},
  ) {
    this.report = new Report(options.run);
  }

  /** Applies the records one by one. While one is yielded, the store holds the state after it. */
  *play(): Generator<Found> {
    const { run, types = new MadeUpTypes(), onRun } = this.options;
    let reader: LogReader | undefined;
    for (const found of recordsOf(this.source, this.report)) {
      if (found.run !== (run ?? found.run)) continue;
      if (!reader || found.step === 1) {
        this.store = storeOf(new Container());
        reader = new LogReader(this.store, types);
        onRun?.(this.store, reader);
      }
      try {
        reader.apply(found.record);
      } catch (error) {
        throw found.locate(error);
      }
      yield found;
    }
    refuseMissingRun(this.source, this.report, run);
  }
}

export function refuseMissingRun({ name }: Source, { runs }: Report, run = 1): void {
  if (run > runs) throw new StateError("out-of-range", `${name} has no run ${run}. Choose one from 1 to ${runs}.`);
}

/** Which commits survive, for each run by its number. */
export function* survey(records: Iterable<Found>): Job<Map<number, Survivors>> {
  const runs = new Map<number, Survivors>();
  for (const { record, run } of records) {
    if (!runs.has(run)) runs.set(run, new Survivors());
    yield runs.get(run)?.add(record.line);
  }
  return runs;
}
