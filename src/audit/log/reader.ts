// Replays a log into a container. Each record is one transaction: it must follow the one before, and the state must
// have its hash afterwards, or all of it is taken back. record-replay.ts makes the writes.
import type { Store } from "../../container/store.js";
import { hash } from "../../derive/hash/hash.js";
import { knownValue } from "../../engine/graph/known.js";
import { replaying, transact } from "../../engine/write/transaction.js";
import type { Resolver } from "../../serialize/encoding/types.js";
import { StateError } from "../../shared/errors.js";
import { assertIntact, type Line, type LogRecord, startsRun } from "./line.js";
import { ObjectTable } from "./object-table.js";
import { type ChangeListener, RecordReplay } from "./record-replay.js";

export class LogReader {
  /** The last record that was applied. */
  line: Line | undefined;
  onChange: ChangeListener | undefined;
  readonly #store: Store;
  readonly #types: Resolver;
  #table = new ObjectTable();
  /** The names of the keys that the log holds. The container may have others of its own, which the hash leaves out. */
  #keyNames: ReadonlySet<string> = new Set();
  /** The hash that the present run started with, if its first checkpoint was applied. */
  #startHash: string | undefined;

  constructor(store: Store, types: Resolver) {
    this.#store = store;
    this.#types = types;
  }

  /** The id by which the log knows an object. */
  idOf(stored: unknown): number | undefined {
    return this.#table.idOf(stored);
  }

  /** A checkpoint that `isNewRun` shares no ids with the records before it. By default, its sequence number tells. */
  apply(record: LogRecord, isNewRun = !this.#sharesIds(record.line)): void {
    const { line } = record;
    const store = this.#store;
    const isCheckpoint = line.type === "checkpoint";
    if (!isCheckpoint) this.#checkSequence(line);
    this.#table.begin(store.root);

    transact(store.root, replaying("replica"), (transaction) => {
      const replay = new RecordReplay({
        store,
        transaction,
        types: this.#types,
        table: this.#table,
        keyNames: this.#keyNames,
        onChange: this.onChange,
      });
      if (isCheckpoint) replay.applyCheckpoint(record.fields, isNewRun);
      else replay.applyChanges(record, this.line?.ahead ?? 0);
      this.#checkHash(line, replay.keyNames);
      replay.callLoadedHooks();

      // Nothing can refuse the record any more. This comes before the listeners, which may throw or read `line`.
      replay.table.commit();
      this.#table = replay.table;
      this.#keyNames = replay.keyNames;
      this.line = line;
      if (isCheckpoint) this.#noteStart(line, isNewRun);
    });
  }

  #sharesIds(line: Line): boolean {
    if (!this.line) return false;
    // Two runs that start with the same state give their first objects the same ids.
    return !startsRun(line, this.line) || (line.seq === 0 && line.hash === this.#startHash);
  }

  #noteStart(checkpoint: Line, isNewRun: boolean): void {
    if (checkpoint.seq === 0) this.#startHash = checkpoint.ahead === undefined ? checkpoint.hash : undefined;
    else if (isNewRun) this.#startHash = undefined;
  }

  #checkSequence({ type, seq, frame }: Line): void {
    const last = this.line;
    if (last?.seq !== seq - 1) {
      const expected = last ? `number ${last.seq + 1}` : "a checkpoint";
      throw new StateError(
        "out-of-sequence",
        `The line has sequence number ${seq}, and ${expected} was expected. ` +
          "Apply lines in order, or start again from audit.checkpoint().",
      );
    }
    assertIntact(type === "seek" || frame === last.frame + 1, `frame ${frame} after frame ${last.frame}`);
  }

  #checkHash(line: Line, keyNames: ReadonlySet<string>): void {
    const logged = [...keyNames].map((name) => [name, knownValue(this.#store.root, name)]);
    const actual = hash(Object.fromEntries(logged));
    if (actual === line.hash) return;
    throw new StateError(
      "desync",
      `Frame ${line.frame} hashes to ${actual}, and the log says ${line.hash}. ` +
        "The line was edited, or this state was written to. Start again from a checkpoint.",
    );
  }
}
