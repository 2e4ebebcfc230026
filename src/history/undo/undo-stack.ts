import { type Container, storeOf } from "../../container/container.js";
import { readLasting } from "../../container/differences.js";
import { loadListeners } from "../../container/store.js";
import { snapshotOf } from "../../derive/snapshot.js";
import { isAttached } from "../../engine/graph/locate.js";
import type { Node } from "../../engine/graph/node.js";
import { KEYS, probeKeys, trackRead } from "../../engine/graph/reads.js";
import { hasReplaced, isEqual } from "../../engine/values/equal.js";
import { notifyDependents } from "../../engine/write/invalidate.js";
import { transactionOf } from "../../engine/write/open-transactions.js";
import { batchNotifications } from "../../engine/write/store.js";
import { Follower } from "../../reactivity/follower.js";
import { assertArgument } from "../../shared/errors.js";
import { addToSet } from "../../shared/groups.js";
import { checkCapacity, Timeline } from "../timeline.js";

export interface UndoStackOptions {
  /** How many steps can be undone. The default is 1,000. */
  capacity?: number;
  /** Writes to the same field within this many ms join the last step. The default is 500, and 0 turns it off. */
  coalesce?: number;
}

/** Its functions need no `this`, so they can be event handlers. Selectors and computed getters may read its flags. */
export interface UndoStack {
  /** Each tells whether there was a step. */
  undo(): boolean;
  redo(): boolean;
  readonly canUndo: boolean;
  readonly canRedo: boolean;
  /** Ends the present step, so that no later write joins it. */
  mark(): void;
  clear(): void;
  dispose(): void;
}

/** The keys that were set, by object. */
type Written = Map<Node, Set<unknown>>;

/** Runs `job` in the next task. A timer alone may come after the user's next event. */
function afterThisTask(job: () => void): () => void {
  let isDue = true;
  const run = (): unknown => isDue && job();
  const timer = setTimeout(run);
  if (typeof setImmediate === "function") setImmediate(run);
  else if (typeof MessageChannel === "function") {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => port1.close() ?? run();
    port2.postMessage(0);
  }
  return () => {
    isDue = false;
    clearTimeout(timer);
  };
}

/** What the uncommitted writes set, or `undefined` if they also insert, remove or reorder. */
function writtenIn({ recorder }: Timeline): Written | undefined {
  const written: Written = new Map();
  let setsOnly = true;
  recorder.open.visit(
    (edit) => {
      if (edit.type !== "set" && edit.type !== "add") setsOnly = false;
      addToSet(written, edit.node, edit.key);
    },
    (node, run) => {
      for (let at = run.start; at < run.end; at++) addToSet(written, node, run.keyAt(at));
    },
  );
  return setsOnly ? written : undefined;
}

const isWithin = (part: Written, whole: Written): boolean =>
  [...part].every(([node, keys]) => [...keys].every((key) => whole.get(node)?.has(key)));

/**
 * Undo for an editor, with no `commit` to call: the writes of one task are one step, and typing joins up.
 * @example
 * const history = undoStack(store);
 * undoButton.onclick = history.undo;
 */
export function undoStack(container: Container, options?: UndoStackOptions): UndoStack {
  const store = storeOf(container);
  const { coalesce = 500 } = options ?? {};
  const capacity = checkCapacity(options?.capacity ?? 1000);
  assertArgument(typeof coalesce === "number" && coalesce >= 0, "coalesce must be a number of milliseconds.");
  // Each task is a frame, and a step is the frames between two stops.
  const timeline = new Timeline(container, { capacity: Infinity });
  let stops = [0];
  let place = 0;
  let content = snapshotOf(store.root);
  /** The last step while it may still be joined, with the content before it. */
  let last: { written: Written; time: number; before: unknown } | undefined;
  let startedAt = 0;
  let isClearing = false;
  let isDisposed = false;
  let cancel: (() => void) | undefined;

  /** A selection that has moved to a look-alike is a step, and a list that was replaced by its copy is none. */
  const isAs = (before: unknown): boolean =>
    isEqual(before, content, true, readLasting) && !hasReplaced(before, content, (old) => isAttached(old), readLasting);

  /** The flags are wrong between the commit and the new stop, so watchers wait for both. */
  const endTask = (): void => batchNotifications(store.root, endStep);

  function endStep(): void {
    cancel?.();
    if (isDisposed || !(timeline.recorder.isDirty || isClearing)) return;
    const written = writtenIn(timeline);
    let before = content;
    const frame = timeline.commit();
    cancel?.();
    content = snapshotOf(store.root);
    if (last && written && startedAt - last.time < coalesce && isWithin(written, last.written)) {
      before = last.before;
      place--;
    }
    if (isClearing) [stops, place, last, isClearing] = [[frame], 0, undefined, false];
    else if (isAs(before)) [stops[place], last] = [frame, undefined];
    else [stops[++place], last] = [frame, written && { written, time: startedAt, before }];
    stops.length = place + 1;
    if (place > capacity) place -= stops.splice(0, 1).length;
    timeline.forget(stops[0]);
    notifyDependents(store.root, stack);
  }

  function schedule(): void {
    startedAt = Date.now();
    cancel?.();
    cancel = afterThisTask(endTask);
  }

  function mark(): void {
    // A step cannot end inside a transaction, which is all or nothing.
    if (!transactionOf(store.root)) endTask();
    last = undefined;
  }

  function move(step: number): boolean {
    if (isDisposed) return false;
    mark();
    const frame = stops[place + step];
    if (frame === undefined) return false;
    place += step;
    try {
      timeline.seek(frame);
    } finally {
      // A listener's error comes after the seek has happened, and a refusal before.
      if (timeline.frame !== frame) place -= step;
      content = snapshotOf(store.root);
      notifyDependents(store.root, stack);
    }
    return true;
  }

  function clear(): void {
    isClearing = true;
    schedule();
    mark();
  }

  function read(get: () => boolean): boolean {
    const probe = (): boolean => !isDisposed && !isClearing && get();
    for (const key of [stack, timeline]) trackRead(store.root, key, probe);
    return probe();
  }

  const stack: UndoStack = {
    undo: () => move(-1),
    redo: () => move(1),
    get canUndo() {
      return read(() => timeline.recorder.isDirty || place > 0);
    },
    get canRedo() {
      return read(() => !timeline.recorder.isDirty && place < stops.length - 1);
    },
    mark,
    clear,
    dispose() {
      isDisposed = true;
      cancel?.();
      loadListeners.get(store)?.delete(clear);
      keys.follow([]);
      timeline.dispose();
    },
  };
  // A key that `get` makes is no step, and part of what the next one starts from.
  const keys = new Follower(store.root, () => {
    if (!timeline.recorder.isDirty) content = snapshotOf(store.root);
  });
  keys.follow([{ node: store.root, key: KEYS, probe: probeKeys, seen: 0 }]);
  timeline.onDirty = schedule;
  loadListeners.set(store, (loadListeners.get(store) ?? new Set()).add(clear));
  return stack;
}
