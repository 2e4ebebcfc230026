import { keyFor } from "../container/access.js";
import { refuseInTransaction } from "../container/container.js";
import { targetNode } from "../engine/graph/identity.js";
import { numberAt } from "../engine/graph/known.js";
import { isLasting, isVolatile } from "../engine/graph/lasting.js";
import { pathTo } from "../engine/graph/locate.js";
import type { Node } from "../engine/graph/node.js";
import { rulesInUse } from "../engine/graph/shape.js";
import type { Edit } from "../engine/write/edit.js";
import { CREATED } from "../engine/write/mode.js";
import type { Observer } from "../engine/write/observer.js";
import { checkCapacity, Timeline, type TimelineListener } from "../history/timeline.js";
import { DISPOSE } from "../shared/dispose.js";
import { assertArgument } from "../shared/errors.js";
import type { Fields } from "../shared/kinds.js";
import type { Origin } from "../shared/options.js";
import { type Path, parsePath, startsWith } from "../shared/paths.js";
import { ByteHistory } from "./byte-history.js";
import { callSite } from "./call-site.js";
import { BinaryMaker } from "./log/binary.js";
import { LineMaker } from "./log/line.js";
import { LogWriter } from "./log/writer.js";
import { type AuditEntry, capture, createRow, entryOf, pathOfRow, type Row, type Take, wrote } from "./rows.js";

type Format = "text" | "binary";
type RecordOf<F extends Format> = F extends "binary" ? Uint8Array : string;

export interface AuditOptions<F extends Format = "text"> {
  /** How many entries are kept. The default is 100,000. */
  capacity?: number;
  /** Adds the call site to each entry, at the cost of a stack trace for each write. */
  stacks?: boolean;
  /** The log's format. The default is `"text"`. */
  format?: F;
  /** Gets the log a record at a time: a line of JSON without the line break, or bytes that can be appended to a file. */
  write?: (record: RecordOf<F>) => void;
}

interface Noted {
  readonly changes: Fields[] | undefined;
  readonly row: Row | undefined;
  /** The stamp of the edit's node before the edit. */
  readonly stamp: number;
}

export interface AuditQuery {
  /** A prefix, dotted or as an array, in which `"*"` is any segment. */
  path?: string | Path;
  cause?: string;
  /** The first and the last frame to include. */
  from?: number;
  to?: number;
  /** Includes the writes that were undone. */
  superseded?: boolean;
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
  readonly #capacity: number;
  /** A ring: once it is full, `#oldest` is the next row to be overwritten. */
  readonly #rows: Row[] = [];
  #oldest = 0;
  /** The takes that a seek can still undo or redo, by frame. */
  readonly #takes = new Map<number, Take>();
  readonly #bytes = new ByteHistory();
  #open: Take;
  #log: LogWriter<RecordOf<F>> | undefined;
  #lastPath: Path = [];
  readonly #paths = new WeakMap<Node, { relinks: number; path: Path | undefined }>();

  constructor(timeline: Timeline, given?: AuditOptions<F>) {
    const options = given ?? {};
    assertArgument(timeline instanceof Timeline, "Audit needs a Timeline.");
    assertArgument(typeof (options.write ?? String) === "function", "write must be a function that takes a line.");
    assertArgument(["text", "binary"].includes(options.format ?? "text"), 'format must be "text" or "binary".');
    refuseInTransaction(timeline.store.root, "new Audit()");
    this.#timeline = timeline;
    this.#options = options;
    this.#capacity = checkCapacity(options.capacity ?? 100_000);
    this.#open = { frame: timeline.frame + 1, superseded: false };
    options.write?.(this.checkpoint());
    timeline.store.addObserver(this.#reader);
    timeline.listeners.add(this.#follow);
  }

  readonly #reader: Observer<Noted> = {
    prepare: (edit, above) => {
      const isLeftOut =
        rulesInUse.hasVolatile && ((edit.isSlot && isVolatile(edit.node, edit.key)) || !this.#isLasting(edit.node));
      return isLeftOut
        ? undefined
        : { changes: this.#log?.encode(edit, above), row: this.#rowOf(edit, above), stamp: edit.node.stamp };
    },
    keepsCauses: true,
    takeNumbers: (node, run, origin, cause) => {
      const above = this.#pathOf(node);
      if (above === undefined) return;
      for (let at = run.start; at < run.end; at++) {
        this.#addNumber(node, run.keyAt(at), numberAt(node, run.slots[at]), run.values[at], above, origin, cause);
      }
    },
    afterApply: ({ row, stamp }, edit) => {
      if (edit.type === "bytes") this.#bytes.follow(edit, stamp);
      if (row) row.value = capture(edit, edit.value, this.#bytes);
    },
    onFinal: ({ changes, row }) => {
      for (const change of changes ?? []) this.#log?.add(change);
      if (row) this.#keep(row);
    },
  };

  /** Such a write is final at once, and its field has no rule. */
  #addNumber(
    node: Node,
    key: string | number,
    previous: number,
    value: number,
    above: Path,
    origin: Origin,
    cause: string | undefined,
  ): void {
    if (rulesInUse.hasVolatile && !this.#isLasting(node)) return;
    this.#log?.addNumber(node, key, value, above, cause);
    if (this.#timeline.recorder.isPaused) return;
    // Making a row for each number would keep the collector busy, so a full ring uses its rows again.
    const row = this.#rows.length === this.#capacity ? this.#rows[this.#oldest] : createRow(node, this.#open);
    row.type = "set";
    row.node = node;
    row.key = key;
    row.cause = cause;
    row.origin = origin;
    row.take = this.#open;
    row.above = above;
    row.previous = previous;
    row.value = value;
    row.stack = this.#options.stacks ? callSite() : undefined;
    this.#keep(row);
  }

  /** A scan comes by the same objects in every frame, and their paths hold until a link changes. */
  #pathOf(node: Node): Path | undefined {
    const { store } = this.#timeline;
    const known = this.#paths.get(node);
    if (known?.relinks === store.relinks) return known.path;
    const place = { relinks: store.relinks, path: pathTo(node, store) };
    if (known) Object.assign(known, place);
    else this.#paths.set(node, place);
    return place.path;
  }

  #isLasting(node: Node): boolean {
    return isLasting(node, this.#timeline.store);
  }

  /** The rows of one object share its path. */
  #copyOf(path: Path): Path {
    const last = this.#lastPath;
    let at = path.length === last.length ? path.length : -1;
    while (at > 0 && path[at - 1] === last[at - 1]) at--;
    if (at !== 0) this.#lastPath = path.slice();
    return this.#lastPath;
  }

  #rowOf(edit: Edit, above: Path): Row | undefined {
    const { type, node, key, cause, origin } = edit;
    const isCreation = edit.mode === CREATED;
    if (this.#timeline.recorder.isPaused && !isCreation) return undefined;
    return Object.assign(createRow(node, isCreation ? { ...this.#open } : this.#open), {
      type,
      key,
      cause,
      origin,
      above: this.#copyOf(above),
      previous: capture(edit, edit.previous, this.#bytes),
      stack: this.#options.stacks ? callSite() : undefined,
    });
  }

  #keep(row: Row): void {
    if (this.#rows.length < this.#capacity) this.#rows.push(row);
    else {
      this.#rows[this.#oldest] = row;
      if (++this.#oldest === this.#capacity) this.#oldest = 0;
    }
  }

  readonly #follow: TimelineListener = (event, label) => {
    if (event === "dispose") return this.dispose();
    const { frame, first } = this.#timeline;
    const from = this.#open.frame - 1;
    if (event === "commit") {
      this.#takes.set(frame, this.#open);
      this.#takes.delete(first);
    } else {
      this.#open.superseded = true;
      for (let at = Math.min(from, frame) + 1; at <= Math.max(from, frame); at++) {
        const take = this.#takes.get(at);
        if (take) take.superseded = at > frame;
      }
    }
    this.#open = { frame: frame + 1, superseded: false };
    this.#log?.end(event, frame, label, this.#options.write);
  };

  #row(age: number): Row {
    return this.#rows[(this.#oldest + age) % this.#rows.length];
  }

  /** The entries that match, oldest first. */
  query(filter?: AuditQuery): AuditEntry[] {
    const { path, cause, from = 0, to = Infinity, superseded } = filter ?? {};
    const prefix = typeof path === "string" ? parsePath(path) : (path ?? []);
    assertArgument(
      Array.isArray(prefix),
      `That is not a path. Write it like world.units.*.hp or bag["a.b"], or as an array.`,
    );
    const found: AuditEntry[] = [];
    for (let age = 0; age < this.#rows.length; age++) {
      const row = this.#row(age);
      if (row.take.frame < from || row.take.frame > to || (row.take.superseded && !superseded)) continue;
      if ((cause === undefined || row.cause === cause) && startsWith(pathOfRow(row), prefix)) found.push(entryOf(row));
    }
    return found;
  }

  /** The last write to one field of an object, wherever the object stood then. */
  blame<T extends object>(
    tracked: T,
    key: T extends ReadonlyMap<infer K, unknown> ? K : T extends ReadonlySet<infer M> ? M : keyof T,
    options?: { superseded?: boolean },
  ): AuditEntry | undefined {
    const node = targetNode(tracked);
    const slot = keyFor(node, key);
    for (let age = this.#rows.length - 1; age >= 0; age--) {
      const row = this.#row(age);
      if ((options?.superseded || !row.take.superseded) && wrote(row, node, slot)) return entryOf(row);
    }
    return undefined;
  }

  /** A first record for a late joiner, who can then follow those that `write` gets from now on. */
  checkpoint(): RecordOf<F> {
    const { store, frame, recorder } = this.#timeline;
    refuseInTransaction(store.root, "checkpoint()");
    this.#log ??= new LogWriter(
      store,
      (this.#options.format === "binary" ? new BinaryMaker() : new LineMaker()) as never,
    );
    return this.#log.checkpoint(frame, recorder.isDirty);
  }

  /** Stops recording. The entries can still be queried. */
  dispose(): void {
    this.#timeline.store.removeObserver(this.#reader);
    this.#timeline.listeners.delete(this.#follow);
  }

  /** Calls `dispose` at the end of a `using` block. */
  [DISPOSE](): void {
    this.dispose();
  }
}
