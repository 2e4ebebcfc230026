// A mode says how a write came about. Everything that differs between a user's write, a scan's find and a step of an undo
// is in its mode, so that one pipeline can serve them all.

import type { Origin } from "../../shared/options.js";
import type { Node } from "../graph/node.js";

/** Gets the nodes that are new, and the tracked objects that were given as originals, before `parent` holds them. */
export type OnEnter = (parent: Node, adopted: Node[], returning: Node[]) => void;

export interface Mode {
  /** The original has the write already, and only the known content is behind. */
  readonly isFound: boolean;
  /** The write is no part of the transaction that found it, so a rollback leaves it in the original. */
  readonly staysOnRollback: boolean;
  /** These override the origin and the cause of the transaction. */
  readonly origin: Origin | undefined;
  readonly cause: string | undefined;
  readonly onEnter: OnEnter | undefined;
  /** Runs before `syncContent` writes a field, and may refuse. */
  readonly onField: ((node: Node, key: string) => void) | undefined;
}

/** Every mode gets the same fields in the same order, so that V8 sees one kind of object. */
export function createMode(given: Partial<Mode> = {}): Mode {
  const { isFound = false, staysOnRollback = false, origin, cause, onEnter, onField } = given;
  return { isFound, staysOnRollback, origin, cause, onEnter, onField };
}

/** A step of a rollback or a seek. */
export const REPLAYED = createMode();
/** Creation, by `get` or by a class field. No rule stops it, and nothing undoes it. */
export const CREATED = createMode();
/** A raw write that a scan found. */
export const FOUND_BY_SCAN = createMode({ isFound: true, origin: "check" });
/** A raw write that was found because another write was about to rely on its object. */
export const FOUND_BEFORE_WRITE = createMode({ isFound: true, staysOnRollback: true, origin: "check" });
