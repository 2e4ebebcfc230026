// The times at which the state must stand still, whatever a write's value is.

import { errorAt } from "../../shared/errors.js";
import { hasLasted, isVolatile } from "../graph/lasting.js";
import { bestPathTo } from "../graph/locate.js";
import { NO_HOME, type Node, type Stored } from "../graph/node.js";
import { type ReadList, reading } from "../graph/reads.js";
import type { NotificationQueue } from "./queue.js";
import { queueOf } from "./store.js";

function refuseIfReading(reads: ReadList, node: Node, key: Stored): void {
  if (reads.endsOnWrite) {
    reading.list = undefined;
    return;
  }
  // A getter may build new `Tracked` objects, which are nobody's state yet.
  if (node.home === NO_HOME) return;
  const problem = "was written by a computed getter, a selector or loaded. Write in a method.";
  throw errorAt("read-only", bestPathTo(node, key), problem);
}

function refuseWhileReplaying(node: Node, key: Stored): void {
  // History holds no volatile state, so a listener may write that, for example to clear a selection.
  if (isVolatile(node, key) || !hasLasted(node)) return;
  const problem = "cannot be written by a listener of an undo, a seek or a replica. Skip changes by their origin.";
  throw errorAt("replaying", bestPathTo(node, key), problem);
}

/** Whether `refuseIfLocked` could refuse a write to this queue's container. */
export function mayBeLocked(queue: NotificationQueue): boolean {
  return reading.list !== undefined || queue.isReplaying || queue.mayBeLooping;
}

/** Refuses a write by a getter or a selector, by a listener of a seek or a replica, or by listeners in a loop. */
export function refuseIfLocked(node: Node, key: Stored): void {
  if (reading.list !== undefined) refuseIfReading(reading.list, node, key);
  const queue = queueOf(node);
  if (queue.isReplaying) refuseWhileReplaying(node, key);
  queue.refuseIfLooping();
}
