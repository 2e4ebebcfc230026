// Audit: observes a timeline's container, keeps a row for each write, and passes each write on to the log's writer.
import { keyFor } from "../container/access.js";
import { refuseInTransaction } from "../container/store.js";
import { targetNode } from "../engine/graph/identity.js";
import { numberAt } from "../engine/graph/known.js";
import { isVolatile } from "../engine/graph/lasting.js";
import type { Node } from "../engine/graph/node.js";
import type { Edit } from "../engine/write/edit.js";
import { CREATED } from "../engine/write/mode.js";
import type { NumberRun } from "../engine/write/number-run.js";
import type { Observer } from "../engine/write/observer.js";
import { transactionOf, transactions } from "../engine/write/open-transactions.js";
import { checkCapacity, Timeline, type TimelineListener } from "../history/timeline.js";
import { DISPOSE } from "../shared/dispose.js";
import { assertArgument } from "../shared/errors.js";
import type { Origin } from "../shared/options.js";
import { Attempts } from "./attempts.js";
import { ByteHistory } from "./byte-history.js";
import { callSite } from "./call-site.js";
import { DeferredCaptures } from "./deferred-captures.js";
import type { AuditEntry } from "./entry.js";
import { BinaryMaker } from "./log/binary.js";
import type { RecordMaker } from "./log/line.js";
import { LineMaker } from "./log/text.js";
import { type EncodedEdit, LogWriter } from "./log/writer.js";
import { type LinkChange, linkChangeOf } from "./past-links.js";
import { type Place, Places } from "./places.js";
import { type AuditQuery, RowStore } from "./row-store.js";
import { capture, type Row } from "./rows.js";

/** A log is lines of JSON, or binary records of about a ninth of the size. */
type Format = "text" | "binary";

/** One record of a log in this format. */
type RecordOf<F extends Format> = F extends "binary" ? Uint8Array : string;

/** The options of `new Audit`. */
export interface AuditOptions<F extends Format = "text"> {
  /** How many entries are kept. The default is 100,000. */
  capacity?: number | undefined;
  /** Adds the call site to each entry, at the cost of a stack trace for each write. */
  stacks?: boolean | undefined;
  /** The log's format. The default is `"text"`. */
  format?: F | undefined;
  /** Gets the log a record at a time: a line of JSON without the line break, or bytes that can be appended to a file. */
  write?: ((record: RecordOf<F>) => void) | undefined;
}

/** What the audit holds of an edit until no transaction can take it back. */
interface PendingEdit {
  readonly encoded: EncodedEdit | undefined;
  readonly row: Row | undefined;
  readonly linkChange: LinkChange | undefined;
  /** The row gets its values at the end of the scan. */
  readonly isDeferred: boolean;
  /** The stamp of the edited node before the edit. */
  readonly oldStamp: number;
}

const DEFAULT_CAPACITY = 100_000;

function createMaker<F extends Format>(format: F | undefined): RecordMaker<RecordOf<F>> {
  const maker: RecordMaker<Uint8Array | string> = format === "binary" ? new BinaryMaker() : new LineMaker();
  return maker as RecordMaker<RecordOf<F>>;
}

/**
 * Records who changed what in which frame, and can write a log that `Replica` and the `statetrail` command read.
 * @example
 * const audit = new Audit(timeline);
 * audit.blame(player, "hp"); // { frame: 812, cause: "trap", previous: 10, value: 3, ... }
 */
export class Audit<F extends Format = "text"> {
  readonly #timeline: Timeline;
  readonly #options: AuditOptions<F>;
  readonly #rows: RowStore;
  readonly #attempts: Attempts;
  readonly #places: Places;
  readonly #leaves = new ByteHistory();
  /** Made by the first checkpoint, so an audit without a log encodes nothing. */
  #log: LogWriter<RecordOf<F>> | undefined;
  /** Set during a scan whose writes are final at once. */
  #deferred: DeferredCaptures | undefined;

  /** Starts recording. With `write`, it passes that the log's first record, a checkpoint of the whole state. */
  constructor(timeline: Timeline, options?: AuditOptions<F>) {
    const { capacity, format, write } = options ?? {};
    assertArgument(timeline instanceof Timeline, "Audit needs a Timeline.");
    assertArgument(write == null || typeof write === "function", "write must be a function that takes a line.");
    assertArgument(["text", "binary"].includes(format ?? "text"), 'format must be "text" or "binary".');
    const { store } = timeline;
    refuseInTransaction(store.root, "new Audit()");
    this.#timeline = timeline;
    this.#options = options ?? {};
    this.#rows = new RowStore(store.root, checkCapacity(capacity ?? DEFAULT_CAPACITY));
    this.#attempts = new Attempts(timeline.frame);
    this.#places = new Places(store);
    this.#options.write?.(this.checkpoint());
    store.addObserver(this.#observer);
    timeline.listeners.add(this.#onTimelineEvent);
  }

  /**
   * The oldest frame whose entries are all still kept. A query about earlier frames may miss writes, because the audit
   * had not started, or has dropped them to stay within its `capacity`.
   */
  get first(): number {
    return Math.max(this.#attempts.lowestFrame, this.#rows.lastDroppedFrame + 1);
  }

  /**
   * The entries that match, oldest first.
   * @example
   * audit.query({ path: "world.units.*.hp", cause: "trap" });
   * audit.query({ target: hero, from: 800 });
   */
  query(filter?: AuditQuery): AuditEntry[] {
    return this.#rows.query(filter ?? {}, this.#pendingLinkChanges());
  }

  /** The link changes of open transactions, oldest first. The state has them already, and the rows do not. */
  #pendingLinkChanges(): LinkChange[] {
    const notes = transactions.flatMap(({ notes }) => notes).filter(({ observer }) => observer === this.#observer);
    return notes.flatMap(({ edit }) => linkChangeOf(edit) ?? []);
  }

  /** The last write to one field of an object, wherever the object stood then. */
  blame<T extends object>(
    tracked: T,
    key: T extends ReadonlyMap<infer K, unknown> ? K : T extends ReadonlySet<infer M> ? M : keyof T,
    options?: {
      /** Includes the writes that were undone. */
      superseded?: boolean | undefined;
    },
  ): AuditEntry | undefined {
    const node = targetNode(tracked);
    return this.#rows.lastWrite(node, keyFor(node, key), Boolean(options?.superseded));
  }

  /**
   * A record of the whole state. A late joiner applies it, and then the records that `write` gets from now on.
   * @throws `limit` if the state is more than a reader accepts in one record.
   */
  checkpoint(): RecordOf<F> {
    const { store, frame, recorder } = this.#timeline;
    refuseInTransaction(store.root, "checkpoint()");
    const log = this.#log ?? new LogWriter(store, createMaker(this.#options.format));
    const checkpoint = log.checkpoint(frame, recorder.isDirty);
    this.#log = log;
    return checkpoint;
  }

  /** Stops recording. The entries can still be queried. */
  dispose(): void {
    this.#timeline.store.removeObserver(this.#observer);
    this.#timeline.listeners.delete(this.#onTimelineEvent);
    this.#places.clear();
    this.#rows.close();
  }

  /** Calls `dispose` at the end of a `using` block. */
  [DISPOSE](): void {
    this.dispose();
  }

  readonly #observer: Observer<PendingEdit> = {
    prepare: (edit) => this.#prepare(edit),
    afterApply: (pending, edit) => this.#afterApply(pending, edit),
    onFinal: (pending) => this.#keep(pending),
    takeNumbers: (node, run, origin, cause) => this.#takeNumbers(node, run, origin, cause),
    beforeScan: () => {
      if (!transactionOf(this.#timeline.store.root)) this.#deferred = new DeferredCaptures();
    },
    afterScan: () => {
      const deferred = this.#deferred;
      this.#deferred = undefined;
      deferred?.finish(this.#rows.serials.start, this.#leaves);
    },
    keepsCauses: true,
  };

  /** The writes of a seek go into the log, but are no entries. They only mark earlier entries as superseded. */
  get #isSeeking(): boolean {
    return this.#timeline.recorder.isPaused;
  }

  #prepare(edit: Edit): PendingEdit | undefined {
    if (edit.isSlot && isVolatile(edit.node, edit.key)) return undefined;
    const place = this.#places.of(edit.node);
    if (place === undefined) return undefined;
    const encoded = this.#log?.encode(edit, place);
    const linkChange = linkChangeOf(edit);
    const row = this.#createRow(edit, place);
    const isDeferred = Boolean(linkChange && place.isShared && this.#deferred?.shouldDefer(place));
    if (row && isDeferred) this.#deferred?.add(row, edit, this.#rows.serials.end);
    else if (row) row.previous = capture(edit, "previous", this.#leaves);
    return { encoded, row, linkChange, isDeferred, oldStamp: edit.node.stamp };
  }

  /** A row without its values. */
  #createRow(edit: Edit, place: Place): Row | undefined {
    const { type, key, cause, origin } = edit;
    const isCreation = edit.mode === CREATED;
    if (this.#isSeeking && !isCreation) return undefined;
    // No seek undoes the creation of a key's object, so its row has an attempt of its own that stays as it is.
    const attempt = isCreation ? { ...this.#attempts.open } : this.#attempts.open;
    const stack = this.#options.stacks ? callSite() : undefined;
    return { type, place, key, cause, origin, attempt, previous: undefined, value: undefined, stack };
  }

  #afterApply({ row, isDeferred, oldStamp }: PendingEdit, edit: Edit): void {
    if (edit.type === "bytes" && edit.previous.length === edit.value.length) {
      this.#leaves.addDifference(edit.node, oldStamp, edit.key, edit.value);
    }
    if (row && !isDeferred) row.value = capture(edit, "value", this.#leaves);
  }

  #keep({ encoded, row, linkChange }: PendingEdit): void {
    if (encoded) this.#log?.add(encoded);
    if (row) this.#rows.add(row);
    if (linkChange) this.#rows.addLinkChange(linkChange);
  }

  /** Takes numbers that replace others, and that are final at once. */
  #takeNumbers(node: Node, run: NumberRun, origin: Origin, cause: string | undefined): void {
    const place = this.#places.of(node);
    if (place === undefined) return;
    this.#log?.addNumbers(place, run, cause);
    if (this.#isSeeking) return;
    const stack = this.#options.stacks ? callSite() : undefined;
    for (let at = run.start; at < run.end; at++) {
      const row = this.#rows.addNumberRow(place, this.#attempts.open);
      row.key = run.keyAt(at);
      row.cause = cause;
      row.origin = origin;
      row.previous = numberAt(node, run.slots[at]);
      row.value = run.values[at];
      row.stack = stack;
    }
  }

  readonly #onTimelineEvent: TimelineListener = (event, label) => {
    if (event === "dispose") {
      this.dispose();
      return;
    }
    const { frame, first } = this.#timeline;
    if (event === "commit") this.#attempts.commit(first);
    else this.#attempts.seek(frame);
    this.#places.endFrame();
    this.#rows.dropUnneededLinkChanges();
    this.#log?.end(event, frame, label, this.#options.write);
  };
}
