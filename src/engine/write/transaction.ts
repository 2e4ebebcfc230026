import { errorAt } from "../../shared/errors.js";
import type { Origin } from "../../shared/options.js";
import { knownValue } from "../graph/known.js";
import { bestPathTo } from "../graph/locate.js";
import { type Node, VALIDATED } from "../graph/node.js";
import { collectReads } from "../graph/reads.js";
import { validateAbove, validateField } from "../values/validate.js";
import { apply } from "./apply.js";
import { announce, due, enqueue, lockUntilAnnounced } from "./dispatch.js";
import { CREATED, type Edit, FOUND_BEFORE_WRITE, FOUND_BY_SCAN } from "./edit.js";
import { invalidate, record } from "./pipeline.js";
import { storesOf, type Transaction, transactionOf, transactions } from "./store.js";
import { undoAll } from "./undo.js";

function validateAll({ edits }: Transaction): void {
  for (const { node, key } of edits)
    if (node.shape.validatedKeys?.includes(key as string)) validateField(node, key as string);
  validateAbove(edits.filter((edit) => edit.node.flags & VALIDATED).map((edit) => edit.node));
}

const outlastsRollback = (edit: Edit): boolean =>
  edit.mode === CREATED && knownValue(edit.node, edit.key) === edit.value;

function rollBack(transaction: Transaction): void {
  const { edits } = transaction;
  const dropped = transaction.dropped.splice(0);
  undoAll(edits, (inverse, edit) => {
    if (edit?.mode === FOUND_BEFORE_WRITE) inverse.mode = FOUND_BY_SCAN;
    apply(inverse, true);
    invalidate(inverse, transaction);
  });
  for (const watcher of transaction.watchers) watcher.wasRolledBack = true;
  if (!transaction.isSeen && !edits.some(outlastsRollback))
    for (const edit of [...edits].reverse()) if (edit.type !== "freeze") edit.node.stamp = edit.stamp;
  // The earliest snapshot that a node lost is offered to the next one, which reuses it if it turns out the same.
  for (let index = dropped.length - 2; index >= 0; index -= 2) {
    (dropped[index] as Node).snapshot = dropped[index + 1] as object;
  }
}

/** Passes what a closed transaction held to the one around it, or else to history and the listeners. */
function release(transaction: Transaction, outer: Transaction | undefined, hasFailed: boolean): void {
  let holder = outer;
  transaction.edits.forEach((edit, index) => {
    if (hasFailed && !outlastsRollback(edit)) return;
    const notes = transaction.notes[index];
    const around = transactionOf(edit.node);
    holder ??= around;
    around?.edits.push(edit);
    around?.notes.push(notes);
    if (around) return;
    record(edit, notes);
    enqueue(notes);
  });
  for (const watcher of transaction.watchers) (holder ?? due).watchers.add(watcher);
  if (outer) for (const item of transaction.dropped) outer.dropped.push(item);
}

/** Gives what `run` gives, and takes back all that it wrote. Nobody can see that, so the usual locks need not hold. */
export function dryRun<T>(node: Node, run: () => T): T {
  const locked = storesOf(node).map((store) => [store, store.lock] as const);
  const outcome: { result?: T } = {};
  for (const [store] of locked) store.lock = undefined;
  try {
    collectReads(undefined, () =>
      transact(node, {}, () => {
        outcome.result = run();
        throw outcome;
      }),
    );
  } catch (error) {
    if (error !== outcome) throw error;
  } finally {
    for (const [store, lock] of locked) store.lock = lock;
  }
  return outcome.result as T;
}

interface Settings extends Partial<Pick<Transaction, "origin" | "cause" | "rules">> {
  /** Called when it has succeeded, before it is announced. */
  lock?(node: Node): void;
}

function refuseWrite(node: Node, key: unknown): never {
  const rest = "cannot be written while a seek or a replica is announced. Skip changes by their origin.";
  throw errorAt("replaying", bestPathTo(node, key), rest);
}

/** The settings of a seek or of a replica's line: no rule holds, and no listener may write. */
export const replaying = (origin: Origin): Settings => ({
  origin,
  rules: "none",
  lock(node) {
    for (const store of storesOf(node)) lockUntilAnnounced(store, refuseWrite);
  },
});

/** Runs `run` as one transaction of the containers that have held `node`. */
export function transact<T>(node: Node, options: Settings, run: (transaction: Transaction) => T): T {
  const outer = transactionOf(node);
  const { origin = outer?.origin ?? "write", cause = outer?.cause, rules = outer?.rules ?? "each" } = options;
  const transaction: Transaction = {
    home: node.home,
    origin,
    cause,
    rules,
    isSeen: false,
    edits: [],
    notes: [],
    dropped: [],
    watchers: new Set(),
  };
  let result: T;
  transactions.push(transaction);
  try {
    result = run(transaction);
    if (options.rules === "end" || options.rules === "restore") validateAll(transaction);
  } catch (error) {
    transactions.pop();
    rollBack(transaction);
    release(transaction, outer, true);
    try {
      if (!outer) announce();
    } catch {
      // The transaction's own error is the one that its caller must see.
    }
    throw error;
  }
  transactions.pop();
  release(transaction, outer, false);
  if (outer) return result;
  options.lock?.(node);
  announce();
  return result;
}
