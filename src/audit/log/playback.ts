// Replays a whole log without the classes that wrote it, for the command and for compareLogs.
import { Container, storeOf } from "../../container/container.js";
import type { Store } from "../../container/store.js";
import { MadeUpTypes, type Resolver } from "../../serialize/encoding/types.js";
import { StateError } from "../../shared/errors.js";
import { LogReader } from "./reader.js";
import { type FoundRecord, recordsOf, type Source } from "./records.js";
import { Report } from "./report.js";

/** Work that yields after each record, so that its caller can give way to the event loop. It returns a `T`. */
export type Job<T> = Generator<void, T>;

export interface PlaybackOptions {
  /** The only run to replay. By default all are replayed. */
  readonly run?: number;
  /** Two playbacks whose states are to be compared must share their `types`. */
  readonly types?: Resolver;
  /** Called before the first record of each run. Each run has a container of its own. */
  readonly onRun?: (store: Store, reader: LogReader) => void;
}

/** One replay of a log. Each error names the line that caused it. */
export class Playback {
  /** The state of the current run. */
  store: Store = storeOf(new Container());
  /** The skips and gaps so far. */
  readonly report: Report;
  readonly #source: Source;
  readonly #options: PlaybackOptions;

  constructor(source: Source, options: PlaybackOptions = {}) {
    this.#source = source;
    this.#options = options;
    this.report = new Report(options.run);
  }

  /** Applies the records one by one. While a record is yielded, `store` holds the state after it. */
  *play(): Generator<FoundRecord> {
    const { run, types = new MadeUpTypes(), onRun } = this.#options;
    let reader: LogReader | undefined;
    for (const found of recordsOf(this.#source, this.report)) {
      if (!this.report.covers(found.run)) continue;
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
    assertRunExists(this.#source, this.report, run);
  }
}

/** Refuses the number of a run that the log does not have. `report` must be that of a finished reading. */
export function assertRunExists({ name }: Source, { runs }: Report, run = 1): void {
  if (run > runs) throw new StateError("out-of-range", `${name} has no run ${run}. Choose one from 1 to ${runs}.`);
}
