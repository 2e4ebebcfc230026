import { Container, type Store, storeOf } from "../container/container.js";
import { StateError } from "../errors.js";
import { isCut, malformed } from "../io/text.js";
import { MadeUpTypes, type Resolver } from "../io/types.js";
import type { Line } from "./line.js";
import { LogReader } from "./log-reader.js";

/** Reads a whole log without the classes that wrote it, naming the line in each error. */
export class Playback {
  readonly store: Store = storeOf(new Container());
  /** The number of the last line, if it was cut short, as by a crash. */
  cutAt: number | undefined;
  readonly #name: string;
  readonly #reader: LogReader;

  /** Two playbacks whose states are to be compared must share their `types`. */
  constructor(name: string, types: Resolver = new MadeUpTypes()) {
    this.#name = name;
    this.#reader = new LogReader(this.store, types);
  }

  #at(number: number, error: unknown): unknown {
    if (!(error instanceof StateError)) return error;
    return new StateError(error.code, `${this.#name}, line ${number}: ${error.message}`, error.path, error.issues);
  }

  /** Applies the lines one by one. While one is yielded, the store holds the state after it. */
  *play(lines: Iterable<string>): Generator<Line> {
    let number = 0;
    let cut: unknown;
    for (const text of lines) {
      number++;
      if (cut && text.trim()) throw cut;
      let line: Line | undefined;
      try {
        line = this.#reader.apply(text);
      } catch (error) {
        const isForeign =
          !this.#reader.line && (error as StateError).code === "malformed" && !text.includes("statetrail-");
        cut = this.#at(
          number,
          isForeign ? malformed("The line is not the start of a Statetrail log. Is it the right file?") : error,
        );
        if (!this.#reader.line || (error as StateError).code !== "malformed" || !isCut(text)) throw cut;
        this.cutAt = number;
      }
      if (line) yield line;
    }
    if (!this.#reader.line) throw malformed(`${this.#name} is empty. A log starts with a checkpoint line.`);
  }
}
