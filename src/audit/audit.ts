import { keyFor } from "../container/access.js";
import { refuseInTransaction } from "../container/container.js";
import { need } from "../errors.js";
import { liveOf, targetNode } from "../graph/identity.js";
import { checkCapacity, Timeline, type TimelineListener } from "../history/timeline.js";
import { type Path, parsePath, startsWith } from "../paths.js";
import { CREATED, type Edit } from "../write/edit.js";
import type { Reader } from "../write/store.js";
import { ByteHistory } from "./byte-history.js";
import { callSite } from "./call-site.js";
import { LogWriter } from "./log-writer.js";
import { type AuditEntry, capture, entryOf, type Row, type Take, wrote } from "./rows.js";

export interface AuditOptions {
  /** How many entries are kept. The default is 100,000. */
  capacity?: number;
  /** Adds the call site to each entry, at the cost of a stack trace for each write. */
  stacks?: boolean;
  /** Gets the log, one line of JSON at a time and without the line break. */
  write?: (line: string) => void;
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
export class Audit {
  readonly #timeline: Timeline;
  readonly #options: AuditOptions;
  readonly #capacity: number;
  /** A ring: once it is full, `#oldest` is the next row to be overwritten. */
  readonly #rows: Row[] = [];
  #oldest = 0;
  /** The takes that a seek can still undo or redo, by frame. */
  readonly #takes = new Map<number, Take>();
  readonly #bytes = new ByteHistory();
  #open: Take;
  #log: LogWriter | undefined;

  constructor(timeline: Timeline, given?: AuditOptions) {
    const options = given ?? {};
    need(timeline instanceof Timeline, "Audit needs a Timeline.");
    need(typeof (options.write ?? String) === "function", "write must be a function that takes a line.");
    refuseInTransaction(timeline.store.root, "new Audit()");
    this.#timeline = timeline;
    this.#options = options;
    this.#capacity = checkCapacity(options.capacity ?? 100_000);
    this.#open = { frame: timeline.frame + 1, superseded: false };
    options.write?.(this.checkpoint());
    timeline.store.use(this.#reader);
    timeline.listeners.add(this.#follow);
  }

  readonly #reader: Reader<{ changes: string[] | undefined; row: Row | undefined }> = {
    read: (edit, above) => ({ changes: this.#log?.encode(edit, above), row: this.#rowOf(edit, above) }),
    applied: ({ row }, edit: Edit) => {
      if (edit.type === "bytes") this.#bytes.follow(edit);
      if (row) row.value = capture(edit, edit.value, this.#bytes);
    },
    keep: ({ changes, row }) => {
      for (const change of changes ?? []) this.#log?.pending.push(change);
      if (row) this.#keep(row);
    },
  };

  #rowOf(edit: Edit, above: Path): Row | undefined {
    const { type, node, key, cause, origin } = edit;
    const isCreation = edit.mode === CREATED;
    if (this.#timeline.journal.isPaused && !isCreation) return undefined;
    return {
      type,
      node,
      key,
      cause,
      origin,
      take: isCreation ? { ...this.#open } : this.#open,
      path: edit.isSlot ? [...above, liveOf(key)] : [...above],
      previous: capture(edit, edit.previous, this.#bytes),
      value: undefined,
      stack: this.#options.stacks ? callSite() : undefined,
    };
  }

  #keep(row: Row): void {
    if (this.#rows.length < this.#capacity) this.#rows.push(row);
    else {
      this.#rows[this.#oldest] = row;
      this.#oldest = (this.#oldest + 1) % this.#capacity;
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
    this.#log?.endLine(event, frame, label, this.#options.write);
  };

  #row(age: number): Row {
    return this.#rows[(this.#oldest + age) % this.#rows.length];
  }

  /** The entries that match, oldest first. */
  query(filter?: AuditQuery): AuditEntry[] {
    const { path, cause, from = 0, to = Infinity, superseded } = filter ?? {};
    const prefix = typeof path === "string" ? parsePath(path) : (path ?? []);
    need(Array.isArray(prefix), `That is not a path. Write it like world.units.*.hp or bag["a.b"], or as an array.`);
    const found: AuditEntry[] = [];
    for (let age = 0; age < this.#rows.length; age++) {
      const row = this.#row(age);
      if (row.take.frame < from || row.take.frame > to || (row.take.superseded && !superseded)) continue;
      if ((cause === undefined || row.cause === cause) && startsWith(row.path, prefix)) found.push(entryOf(row));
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

  /** A first line for a late joiner, who can then follow the lines that `write` gets from now on. */
  checkpoint(): string {
    const { store, frame, journal } = this.#timeline;
    refuseInTransaction(store.root, "checkpoint()");
    this.#log ??= new LogWriter(store);
    return this.#log.checkpoint(frame, journal.isDirty);
  }

  /** Stops recording. The entries can still be queried. */
  dispose(): void {
    this.#timeline.store.use(this.#reader, false);
    this.#timeline.listeners.delete(this.#follow);
  }
}
