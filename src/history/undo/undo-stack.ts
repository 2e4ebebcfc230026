// `undoStack`: its public types, and the checks of its arguments. controller.ts does the work.

import type { Store } from "../../container/store.js";
import { targetNode } from "../../engine/graph/identity.js";
import { isAttached } from "../../engine/graph/locate.js";
import type { Node } from "../../engine/graph/node.js";
import { storesOf } from "../../engine/write/store.js";
import { logToConsole } from "../../shared/console.js";
import { type WithDispose, withDispose } from "../../shared/dispose.js";
import { assertArgument, StateError } from "../../shared/errors.js";
import { tagOf } from "../../shared/kinds.js";
import { checkCapacity } from "../timeline.js";
import { UndoController } from "./controller.js";

/** The options of `undoStack`. */
export interface UndoStackOptions {
  /** How many steps can be undone. The default is 1,000. */
  capacity?: number | undefined;
  /** Writes to the same fields within this many ms join the last step. The default is 500, and 0 turns it off. */
  coalesce?: number | undefined;
}

/** An open group of writes, from `begin`. Its functions need no `this`, and do nothing once the group is closed. */
export interface UndoGroup {
  /** Closes the group, and makes its writes one step. In another group, they become part of that one. */
  end(): void;
  /** Closes the group, and takes its writes back. The history is then as it was before `begin`, redo included. */
  cancel(): void;
}

/**
 * The history of an editor. Its functions need no `this`, so they can be event handlers. Selectors and computed getters
 * can follow its flags and labels.
 */
export interface UndoStack extends WithDispose {
  /** Takes the last step back, and tells whether there was one. An open group is ended first. */
  undo(): boolean;
  /** Makes the last undone step again, and tells whether there was one. */
  redo(): boolean;
  /** Whether `undo` has a step to take back. */
  readonly canUndo: boolean;
  /** Whether `redo` has a step to make again. */
  readonly canRedo: boolean;
  /** The name of the step that `undo` would take back: the label of its group, or else the cause of its transaction. */
  readonly undoLabel: string | undefined;
  /** The name of the step that `redo` would make again. */
  readonly redoLabel: string | undefined;
  /**
   * Opens a group. All writes until its `end` are one step, however many tasks they take.
   * @example
   * const drag = history.begin("Move card");
   * // On each pointermove, write the card's place. Then:
   * drag.end(); // or drag.cancel()
   */
  begin(label?: string): UndoGroup;
  /**
   * Runs `fn`, and returns its result. Its writes are no step, they keep redo, and they survive undo and redo.
   * @example
   * socket.onmessage = ({ data }) => history.ignore(() => applyPatch(board, JSON.parse(data)));
   */
  ignore<T>(fn: () => T): T;
  /** Ends the present step, so that no later write joins it. In a group it does nothing. */
  mark(): void;
  /** Forgets all steps. The state stays as it is. */
  clear(): void;
  /** Stops recording for good, and lets go of all steps. */
  dispose(): void;
}

/** The container whose writes the stack listens to. Of several, it is one that holds the target now. */
function storeAround(target: Node): Store {
  const stores = storesOf(target) as readonly Store[];
  const store = stores.find((each) => isAttached(target, each)) ?? stores.at(0);
  assertArgument(store, "undoStack needs an object of a container. Put this one into the state first.");
  return store;
}

const DISPOSED_WARNING =
  "This undo stack was disposed, and records nothing. In React, create it in the effect that disposes of it.";

/**
 * Undo for an editor, with no `commit` to call: the writes of one task are one step, and typing joins up. The target is a
 * container, or a tracked object whose changes are to have a history of their own.
 * @example
 * const history = undoStack(store);
 * undoButton.onclick = history.undo;
 */
export function undoStack(target: object, options?: UndoStackOptions): UndoStack {
  const node = targetNode(target);
  const { capacity, coalesce = 500 } = options ?? {};
  assertArgument(typeof coalesce === "number" && coalesce >= 0, "coalesce must be a number of milliseconds.");
  const controller = new UndoController(storeAround(node), node, checkCapacity(capacity ?? 1000), coalesce);

  let hasWarned = false;
  /** The controller, for a call that a user expects to have an effect. */
  function inUse(): UndoController {
    if (controller.isDisposed && !hasWarned) {
      hasWarned = true;
      logToConsole("warn", DISPOSED_WARNING);
    }
    return controller;
  }

  const stack: Omit<UndoStack, keyof WithDispose> = {
    undo: () => inUse().move("undo"),
    redo: () => inUse().move("redo"),
    get canUndo() {
      return controller.can("undo");
    },
    get canRedo() {
      return controller.can("redo");
    },
    get undoLabel() {
      return controller.labelOf("undo");
    },
    get redoLabel() {
      return controller.labelOf("redo");
    },
    begin(label) {
      const advice = "As an event handler, write () => history.begin().";
      assertArgument(label === undefined || typeof label === "string", `A group's label must be text. ${advice}`);
      const group = inUse().begin(label);
      return { end: () => controller.end(group), cancel: () => controller.cancel(group) };
    },
    ignore(fn) {
      assertArgument(typeof fn === "function", "ignore needs a function to run.");
      // Once started, an async function would go on writing after `ignore` has returned.
      if (tagOf(fn) === "AsyncFunction") {
        throw new StateError("async", "ignore cannot wait. Await first, and then call ignore for the writes.");
      }
      return controller.ignore(fn);
    },
    mark: () => controller.mark(),
    clear: () => controller.clear(),
    dispose: () => controller.dispose(),
  };
  return withDispose(stack, stack.dispose);
}
