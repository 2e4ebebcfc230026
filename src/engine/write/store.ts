// A store is the inside of a container. This file has the part of it that the write pipeline needs.

import { keysOf } from "../graph/known.js";
import { type Node, Owner } from "../graph/node.js";
import { invalidateRoutes } from "../graph/routes.js";
import type { Journal } from "./journal.js";
import type { EditRecorder, Observer, Recorder } from "./observer.js";
import { transactionOf } from "./open-transactions.js";
import { keepForWriter, NotificationQueue } from "./queue.js";

export abstract class BaseStore extends Owner {
  // These lists are replaced and never changed, so a loop over one is safe from what it calls.
  observers: readonly Observer[] = [];
  recorders: readonly Recorder[] = [];
  /** Those of the recorders that need an edit for each write. */
  editRecorders: readonly EditRecorder[] = [];
  readonly queue = new NotificationQueue();
  /** The journal of the last transaction. The next one is likely to be as large, and uses its columns again. */
  spareJournal: Journal | undefined = undefined;
  /** Calls the `error` listeners. It is set while there are any. */
  report: ((error: unknown) => void) | undefined = undefined;

  isIdle(): boolean {
    return this.recorders.length === 0 && keysOf(this.root).length === 0 && !transactionOf(this.root);
  }

  /** Adds an observer, after all others. */
  addObserver(observer: Observer): void {
    this.removeObserver(observer);
    this.observers = [...this.observers, observer];
  }

  removeObserver(observer: Observer): void {
    this.observers = this.observers.filter((each) => each !== observer);
    invalidateRoutes();
  }

  addRecorder(recorder: Recorder): void {
    this.recorders = [...this.recorders, recorder];
  }

  addEditRecorder(recorder: EditRecorder): void {
    this.addRecorder(recorder);
    this.editRecorders = [...this.editRecorders, recorder];
  }

  removeRecorder(recorder: Recorder): void {
    this.editRecorders = this.editRecorders.filter((each) => each !== recorder);
    this.recorders = this.recorders.filter((each) => each !== recorder);
  }
}

/** The containers that have held a node. */
export const storesOf = (node: Node): readonly BaseStore[] => node.home.stores as readonly BaseStore[];

/** The container of a node that has just one. */
export const onlyStoreOf = (node: Node): BaseStore | undefined => node.home.only as BaseStore | undefined;

/** The recorders of all containers that have held a node. */
export function recordersOf(node: Node): readonly Recorder[] {
  const only = onlyStoreOf(node);
  return only !== undefined ? only.recorders : recordersOfSeveral(node);
}

const recordersOfSeveral = (node: Node): Recorder[] => storesOf(node).flatMap((store) => store.recorders);

/** The edit recorders of all containers that have held a node. */
export function editRecordersOf(node: Node): readonly EditRecorder[] {
  const only = onlyStoreOf(node);
  return only !== undefined ? only.editRecorders : editRecordersOfSeveral(node);
}

const editRecordersOfSeveral = (node: Node): EditRecorder[] => storesOf(node).flatMap((store) => store.editRecorders);

/** Gives a listener's error to the `error` listeners of the node's container, or else keeps it for the writer. */
export function reportListenerError(error: unknown, node?: Node): void {
  const report = node && storesOf(node).find((store) => store.report)?.report;
  if (report) report(error);
  else keepForWriter(error);
}

/** The queue for objects that no container holds, such as a new `Tracked` instance. */
const homelessQueue = new NotificationQueue();

/** The queue that a write to the node flushes. */
export function queueOf(node: Node): NotificationQueue {
  const only = onlyStoreOf(node);
  return only !== undefined ? only.queue : leadingQueueOf(node);
}

/** Of several containers, one that is delivering already takes the lead. */
function leadingQueueOf(node: Node): NotificationQueue {
  const queues = storesOf(node).map((store) => store.queue);
  const leader = queues.find((queue) => queue.isReplaying) ?? queues.find((queue) => queue.isBusy);
  return leader ?? queues.at(-1) ?? homelessQueue;
}

/** Holds back the notifications of the node's container until `run` ends. */
export const batchNotifications = <T>(node: Node, run: () => T): T => queueOf(node).batch(run);
