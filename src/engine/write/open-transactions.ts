// What an open transaction holds back, and which one a write belongs to. transaction.ts opens and closes them.

import type { Origin } from "../../shared/options.js";
import type { Watcher } from "../graph/dependents.js";
import type { Node } from "../graph/node.js";
import type { Overwritten, Pending } from "../graph/stale.js";
import type { Journal } from "./journal.js";
import type { Note } from "./queue.js";
import { WatcherList } from "./watcher-list.js";

/**
 * When field rules hold.
 * - `each`: on every write. This is the default.
 * - `end`: validators run once, at the end, since the steps on the way need not be valid.
 * - `restore`: the same, and set-once fields and `equals` give way.
 * - `none`: never.
 */
export type Rules = "each" | "end" | "restore" | "none";

let transactionCount = 0;

export class Transaction implements Pending {
  /** Tells it from all other transactions. */
  readonly number = ++transactionCount;
  readonly home: Node["home"];
  readonly origin: Origin;
  cause: string | undefined;
  readonly rules: Rules;
  readonly journal: Journal;
  /** The observers' notes of the edits in the journal. */
  readonly notes: Note[] = [];
  readonly watchers = new WatcherList();
  /** Those of the watchers that do not wait for its end. See eager-watchers.ts. */
  eagerWatchers: Set<Watcher> | undefined = undefined;
  wave = 0;
  readonly overwritten: Overwritten;
  /** A revision was read meanwhile. Revisions never go back, so a rollback must then keep the new stamps. */
  hasShownRevision = false;
  /** Set once it has been rolled back, for code that saw the state meanwhile. */
  hasFailed = false;
  /** It was opened by `store.transaction`, so the user's code runs between its writes. */
  isPublic = false;
  /** It has written an object of another home, which other containers may be recording. */
  hasWrittenShared = false;

  constructor(home: Node["home"], origin: Origin, cause: string | undefined, rules: Rules, journal: Journal) {
    this.journal = journal;
    this.home = home;
    this.origin = origin;
    this.cause = cause;
    this.rules = rules;
    this.overwritten = { since: home.time, stamps: [], snapshots: [] };
  }

  addEager(watcher: Watcher): void {
    this.eagerWatchers ??= new Set();
    this.eagerWatchers.add(watcher);
  }
}

/** Innermost last. Transactions are synchronous and so nest like calls, which lets one stack serve all containers. */
export const transactions: Transaction[] = [];

/** The innermost transaction of a container that has held the node. */
export function transactionOf(node: Node): Transaction | undefined {
  for (let index = transactions.length - 1; index >= 0; index--) {
    if (transactions[index].home.overlaps(node.home)) return transactions[index];
  }
  return undefined;
}
