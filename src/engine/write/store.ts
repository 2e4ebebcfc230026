import type { Origin } from "../../shared/options.js";
import type { Path } from "../../shared/paths.js";
import { Home } from "../graph/home.js";
import { keysOf } from "../graph/known.js";
import { reroute } from "../graph/links.js";
import { LASTING, Node, Owner } from "../graph/node.js";
import { readOriginal } from "../graph/original.js";
import { PLAIN } from "../graph/shape.js";
import type { Pending } from "../graph/stale.js";
import type { Edit } from "./edit.js";

/**
 * The one way to learn of edits, for listeners, `check`, audits and the command alike. Paths and values are right only
 * at the time of the write, while a transaction may yet take it back. So a reader makes a note then, and gets it back.
 */
export interface Observer<T = unknown> {
  /** Just before the edit is applied. `path` leads to its node in `store`, and must be copied to be kept. */
  prepare(edit: Edit, path: Path, store: BaseStore | undefined): T | undefined;
  /** The same for a number that replaces another. A reader that is alone and has this spares making the edit. */
  readNumber?(node: Node, key: unknown, previous: number, value: number, path: Path, origin: Origin): T;
  /** The same for the numbers that a scan found in one object. A reader that has this finds the path itself. */
  readNumbers?(node: Node, slots: Int32Array, values: Float64Array, count: number, origin: Origin): void;
  /** A replica need not show it the numbers that it writes. */
  readonly ignoresNumbers?: boolean;
  /** Just after it is applied. */
  afterApply?(note: T, edit?: Edit): void;
  /** Once it is final, and before any listener runs. */
  onFinal?(note: T): void;
  /** When its turn to be announced has come. Only here may users' code run. */
  notify?(note: T): void;
}

/** What the write path knows of a timeline's journal. Unlike a reader, it also gets the edits of what has left. */
export interface JournalInput {
  readonly isPaused: boolean;
  add(edit: Edit): void;
  addNumber(node: Node, slot: number): void;
}

/** One reader's note of one edit, in a list with the other readers'. */
export class Note {
  next: Note | undefined = undefined;

  constructor(
    readonly reader: Observer,
    readonly value: unknown,
  ) {}
}

/**
 * When field rules hold. `each`: on every write (the default). `end`: validators run once at the end, since the steps on
 * the way need not be valid. `restore`: the same, and set-once fields and `equals` give way. `none`: never.
 */
export type Rules = "each" | "end" | "restore" | "none";

/** An open transaction, with all that it holds back. */
export interface Transaction extends Pending {
  readonly home: Node["home"];
  readonly origin: Origin;
  cause: string | undefined;
  readonly rules: Rules;
  /** The edits so far, and the notes of each. */
  readonly edits: Edit[];
  readonly notes: (Note | undefined)[];
  readonly dropped: unknown[];
  /** A revision was read meanwhile, so a rollback must not put the stamps back. */
  isSeen: boolean;
}

/** Innermost last. Transactions are synchronous, so one stack serves all containers. */
export const transactions: Transaction[] = [];

/** The innermost transaction of a container that has held the node. */
export function transactionOf(node: Node): Transaction | undefined {
  for (let index = transactions.length - 1; index >= 0; index--) {
    if (transactions[index].home.overlaps(node.home)) return transactions[index];
  }
  return undefined;
}

/** The inside of a container, as far as the write path needs it. */
export abstract class BaseStore extends Owner {
  readonly root: Node = readOriginal(new Node({}, PLAIN, new Home<Owner>([this])), (item) => item);
  /** They see each edit of an object that is in the container. */
  observers: readonly Observer[] = [];
  /** One for each timeline. */
  journals: readonly JournalInput[] = [];
  /** Set while the container has `error` listeners. */
  report: ((error: unknown) => void) | undefined = undefined;
  /** Refuses each write, while a seek or a replica's line is being announced. */
  lock: ((node: Node, key: unknown) => never) | undefined = undefined;

  constructor() {
    super();
    this.root.flags |= LASTING;
  }

  isIdle(): boolean {
    return !this.journals.length && !keysOf(this.root).length && !transactionOf(this.root);
  }

  /** Adds or removes a reader. */
  use(reader: Observer, isUsed = true): void {
    this.observers = this.observers.filter((each) => each !== reader).concat(isUsed ? reader : []);
    reroute();
  }
}

export const storesOf = (node: Node): readonly BaseStore[] => node.home.stores as readonly BaseStore[];
