// The general scan. It compares originals with their known content, finds the raw writes that went around the proxies,
// and sends them down the write pipeline after the fact. A write that a rule refuses is taken out of the original again.

import { logToConsole } from "../../shared/console.js";
import { isObject, refuseHoles } from "../../shared/kinds.js";
import { bytesOf } from "../../shared/leaves.js";
import { toStored } from "../graph/identity.js";
import { itemsOf } from "../graph/known.js";
import { attachmentTest, bestPathTo, isAttached } from "../graph/locate.js";
import { nodeOfRaw } from "../graph/marks.js";
import {
  type Content,
  HAS_LOCKED_PROPERTY,
  HAS_NON_STATE,
  HAS_OBJECT_KEYS,
  type Node,
  SHARED,
  VALIDATED,
} from "../graph/node.js";
import { compareFields, copyRawContent, inspect, isInSync, matchesRawAt, rawItems } from "../graph/original.js";
import { recheckUnrecordedReads } from "../graph/raw-reads.js";
import { resetRaw, revertRawWrites } from "../graph/revert.js";
import { reachable } from "../graph/walk.js";
import { refuseIfNotState, validateAbove } from "../values/validate.js";
import { createMode, FOUND_BEFORE_WRITE, FOUND_BY_SCAN, type Mode } from "../write/mode.js";
import { NumberRun } from "../write/number-run.js";
import { interestIn, isGuarded, writeNumbers } from "../write/numbers.js";
import { transactionOf } from "../write/open-transactions.js";
import { put } from "../write/put.js";
import { batchNotifications, onlyStoreOf } from "../write/store.js";
import { syncContent } from "../write/sync.js";
import { type Findings, GENERAL } from "./findings.js";

/** Whether the original can stand for its own content, so that no copy must be read to find the differences. */
function isOwnContent({ flags, kind, shape }: Node): boolean {
  if (flags & (VALIDATED | HAS_OBJECT_KEYS)) return false;
  return kind === "leaf" || kind === "array" || shape.prototype === Map.prototype;
}

/** What the original holds now, in the form that `syncContent` wants. */
function readContent(node: Node): Content {
  if (node.kind === "array") refuseHoles(rawItems(node), () => bestPathTo(node));
  if (isOwnContent(node)) return node.kind === "leaf" ? bytesOf(node.raw) : (node.raw as Content);
  const read = inspect(node.raw, toStored, node.shape);
  node.flags |= read.flags & (HAS_NON_STATE | HAS_LOCKED_PROPERTY);
  return read.known;
}

/** Lists in `run` the numbers that changed in an array, and tells whether nothing else did. */
function findChangedNumbers(node: Node, run: NumberRun): boolean {
  const items = itemsOf(node);
  const raws = rawItems(node);
  run.end = 0;
  if (items.length !== raws.length) return false;
  for (let index = 0; index < items.length; index++) {
    if (matchesRawAt(items, index, raws)) continue;
    const value = raws[index];
    if (typeof items[index] !== "number" || typeof value !== "number") return false;
    run.push(index, value);
  }
  return true;
}

export class Scan {
  /** What was thrown for the writes that could not be taken. */
  readonly refusals: unknown[] = [];
  readonly #mode: Mode;
  /** What was found inside validated fields. It is judged together, since a validator sees all of it at once. */
  readonly #validated = new Map<Node, Content>();
  readonly #arrayRun = new NumberRun(8);

  constructor(mode: Mode = FOUND_BY_SCAN) {
    this.#mode = mode;
  }

  readonly #attempt = (write: () => void): void => {
    try {
      write();
    } catch (error) {
      this.refusals.push(error);
    }
  };

  /** Runs the scan's `steps` before any listener of the node's container, and then throws the first refusal. */
  run(node: Node, steps: () => void): void {
    batchNotifications(node, () => {
      steps();
      recheckUnrecordedReads(node);
    });
    if (this.refusals.length > 0) throw this.refusals[0];
  }

  /** Takes the raw writes to one node. `#finishValidated` must follow. */
  #take(node: Node): void {
    try {
      if (!this.#takeSimpleChanges(node)) this.#takeContent(node);
    } catch (error) {
      this.#refuse(node, error);
    }
  }

  /** Takes what the tables have found, in the order of `nodes`. They made their comparison at the time `comparedAt`. */
  takeFindings(nodes: readonly (Node | undefined)[], { run, starts, counts }: Findings, comparedAt: number): void {
    for (let position = 0; position < nodes.length; position++) {
      const count = counts[position];
      if (count === 0) continue;
      const node = nodes[position] as Node;
      // A validator or a codec may have written to the node since its row was compared.
      if (count === GENERAL || node.stamp > comparedAt) this.#take(node);
      else {
        run.layout = node.layout;
        run.start = starts[position];
        run.end = run.start + count;
        this.#takeNumbers(node, run);
      }
    }
    this.#finishValidated();
  }

  /** `#take` for a node of which only these numbers have changed. */
  #takeNumbers(node: Node, run: NumberRun): void {
    if (isGuarded(node, run)) {
      this.#take(node);
      return;
    }
    try {
      writeNumbers(node, run, this.#mode);
    } catch (error) {
      this.#refuse(node, error);
    }
  }

  takeAll(nodes: readonly Node[]): void {
    for (const node of nodes) this.#take(node);
    this.#finishValidated();
  }

  #refuse(node: Node, error: unknown): void {
    this.refusals.push(error);
    this.#attempt(() => revertRawWrites(node));
  }

  /** Takes what can be taken during the comparison itself, and tells whether that was all. */
  #takeSimpleChanges(node: Node): boolean {
    if (node.kind === "object") return this.#takeFields(node);
    if (node.kind === "array") return this.#takeArrayNumbers(node);
    // For a leaf or a plain Map, the search for differences is as quick as asking whether there are any.
    return !isOwnContent(node) && isInSync(node);
  }

  /** Writes the changed fields, in order, up to the first that has a rule or a new object, or whose key is out of place. */
  #takeFields(node: Node): boolean {
    if (node.flags & VALIDATED || node.extra?.frozenKeys !== undefined) return isInSync(node);
    const { rules } = node.shape;
    let hasSameKeys: boolean | undefined;
    return compareFields(node, (key, value) => {
      if (rules?.has(key) || (isObject(value) && nodeOfRaw(value)?.shape.isClosed !== false)) return false;
      // If a key came or went, deletes must go first: an object may be moving from there.
      if (rules !== undefined || isObject(value)) {
        hasSameKeys ??= compareFields(node, () => true);
        if (!hasSameKeys) return false;
      }
      put(node, key, value, this.#mode);
      return true;
    });
  }

  /** An observer is better told of a shifted list by a splice, so numbers are taken as such only while there is none. */
  #takeArrayNumbers(node: Node): boolean {
    const run = this.#arrayRun;
    if (!findChangedNumbers(node, run)) return false;
    if (run.end === 0) return true;
    if (
      onlyStoreOf(node)?.observers.length !== 0 ||
      interestIn(node, run, this.#mode, transactionOf(node)) !== "journals"
    )
      return false;
    writeNumbers(node, run, this.#mode);
    return true;
  }

  #takeContent(node: Node): void {
    const content = readContent(node);
    if (node.flags & VALIDATED) this.#validated.set(node, content);
    else this.#write(node, content, this.#mode);
  }

  #write(node: Node, content: Content, mode: Mode): void {
    const refusalCount = this.refusals.length;
    const isExact = syncContent(node, content, mode, this.#attempt) && isOwnContent(node);
    // This puts back what was refused, and replaces the proxies and snapshots that were stored.
    if (!isExact || this.refusals.length > refusalCount) revertRawWrites(node);
  }

  /** Takes the writes inside validated fields. If they are invalid together, they are tried again one at a time. */
  #finishValidated(): void {
    if (this.#validated.size === 0) return;
    let mode = this.#mode;
    try {
      validateAbove(this.#validated.keys());
    } catch {
      for (const node of this.#validated.keys()) this.#attempt(() => resetRaw(node));
      mode = createMode({ origin: mode.origin, cause: mode.cause });
    }
    for (const [node, content] of this.#validated) this.#attempt(() => this.#write(node, content, mode));
    this.#validated.clear();
  }
}

/** Scans some nodes of the container that holds `anchor`, and then throws the first refusal. */
export function scanNodes(anchor: Node, nodes: readonly Node[], mode: Mode = FOUND_BY_SCAN): void {
  const scan = new Scan(mode);
  scan.run(anchor, () => scan.takeAll(nodes));
}

/** Called before a write that relies on the whole of a node, so that history never skips a step. */
export function scanNode(node: Node): void {
  if (!isInSync(node)) scanNodes(node, [node], FOUND_BEFORE_WRITE);
}

/** A scan that never throws. A write that a rule refuses stays in the original, for `check()` to report. */
export function scanQuietly(anchor: Node, nodes: readonly Node[], mode: Mode = FOUND_BY_SCAN): void {
  try {
    const changed = nodes.filter((node) => !isInSync(node));
    if (changed.length === 0) return;
    const copies = changed.map(copyRawContent);
    const scan = new Scan(mode);
    scan.run(anchor, () => {
      scan.takeAll(changed);
      if (scan.refusals.length > 0) copies.forEach(revertRawWrites);
      scan.refusals.length = 0;
    });
  } catch (error) {
    logToConsole("error", error);
  }
}

/** `node` and what it reaches, as far as they are out of the state, where no scan looks. */
export function detachedNodes(node: Node): Node[] {
  if (isAttached(node)) return [];
  const isInState = attachmentTest();
  return reachable(node, (child) => !(child.flags & SHARED) || !isInState(child));
}

/** An object that comes back into the state as an original is taken as it is now. This returns all that came back. */
export function scanReturningSubtree(node: Node): Node[] {
  const nodes = detachedNodes(node);
  if (!nodes.every(isInSync)) scanNodes(node, nodes, FOUND_BEFORE_WRITE);
  return nodes;
}

/** The mode of a write that the library makes, as for `load`. Nobody else has its new objects, so they need no second look. */
export const LIBRARY_WRITE = createMode({
  onEnter: (_parent, _adopted, returning) => returning.forEach(scanReturningSubtree),
  onField: refuseIfNotState,
});
