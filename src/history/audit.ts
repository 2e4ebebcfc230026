import { need } from "../errors.js";
import { type Path, parsePath, startsWith } from "../paths.js";
import { refuseInTransaction } from "../tracking/batch.js";
import { liveOf, slotOf, targetNode } from "../tracking/identity.js";
import type { Witness } from "../tracking/scope.js";
import { type AuditEntry, capture, entryOf, type Row, type Take, wrote } from "./audit-rows.js";
import { callSite } from "./call-site.js";
import { LogWriter } from "./log-writer.js";
import { checkCapacity, type Follower, Timeline } from "./timeline.js";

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
    timeline.store.witnesses = [...timeline.store.witnesses, this.#witness];
    timeline.followers.add(this.#follower);
  }

  readonly #witness: Witness = (op, above, { cause, origin }) => {
    const line = this.#log?.encode(op, above, cause);
    const { type, node, key } = op;
    const isPermanent = op.manner === "permanent";
    const row: Row | undefined =
      this.#timeline.seeking && !isPermanent
        ? undefined
        : {
            op: { type, node, key, cause, origin },
            take: isPermanent ? { ...this.#open } : this.#open,
            path: op.isSlot ? [...above, liveOf(key)] : [...above],
            previous: capture(op, op.previous),
            value: undefined,
            stack: this.#options.stacks ? callSite() : undefined,
          };
    return {
      applied() {
        if (row) row.value = capture(op, op.value);
      },
      published: () => {
        if (line) this.#log?.pending.push(line);
        if (row) this.#keep(row);
      },
    };
  };

  #keep(row: Row): void {
    if (this.#rows.length < this.#capacity) this.#rows.push(row);
    else {
      this.#rows[this.#oldest] = row;
      this.#oldest = (this.#oldest + 1) % this.#capacity;
    }
  }

  readonly #follower: Follower = {
    committed: (label) => {
      const { frame, first } = this.#timeline;
      this.#takes.set(frame, this.#open);
      this.#takes.delete(first);
      this.#next("commit", label);
    },
    sought: () => {
      const { frame } = this.#timeline;
      const from = this.#open.frame - 1;
      this.#open.superseded = true;
      for (let at = Math.min(from, frame) + 1; at <= Math.max(from, frame); at++) {
        const take = this.#takes.get(at);
        if (take) take.superseded = at > frame;
      }
      this.#next("seek", undefined);
    },
    disposed: () => this.dispose(),
  };

  #next(type: "commit" | "seek", label: string | undefined): void {
    const { frame } = this.#timeline;
    this.#open = { frame: frame + 1, superseded: false };
    this.#log?.endLine(type, frame, label, this.#options.write);
  }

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
      if ((cause === undefined || row.op.cause === cause) && startsWith(row.path, prefix)) found.push(entryOf(row));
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
    const slot = slotOf(node, key);
    for (let age = this.#rows.length - 1; age >= 0; age--) {
      const row = this.#row(age);
      if ((options?.superseded || !row.take.superseded) && wrote(row, node, slot)) return entryOf(row);
    }
    return undefined;
  }

  /** A first line for a late joiner, who can then follow the lines that `write` gets from now on. */
  checkpoint(): string {
    const { store, frame, dirty } = this.#timeline;
    refuseInTransaction(store.root, "checkpoint()");
    this.#log ??= new LogWriter(store);
    return this.#log.checkpoint(frame, dirty);
  }

  /** Stops recording. The entries can still be queried. */
  dispose(): void {
    const { store, followers } = this.#timeline;
    store.witnesses = store.witnesses.filter((witness) => witness !== this.#witness);
    followers.delete(this.#follower);
  }
}
