// Compares the state under a node with an earlier snapshot of it, again and again, at the cost of what has changed.
//
// Revisions tell which objects are unchanged, and slot histories which slots of a wide one. For each object that it has
// had to look into, the comparison remembers the slots that it could not prove equal, and later looks only at those and at
// what has changed since.

import { isWide } from "../../derive/refresh.js";
import { revision } from "../../derive/revision.js";
import { hasHistory, keepHistory, slotsChangedAfter } from "../../derive/slot-history.js";
import { cachedSnapshot } from "../../derive/snapshot.js";
import { sourceOf } from "../../engine/graph/marks.js";
import { isNode, NO_HOME, type Node, type Stored } from "../../engine/graph/node.js";
import { trackContent } from "../../engine/graph/reads.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { reachable } from "../../engine/graph/walk.js";
import { addToSet } from "../../shared/groups.js";
import { isObject } from "../../shared/kinds.js";
import { pathOfTrail } from "../../shared/paths.js";
import {
  type Arrangement,
  arrange,
  isPairedByPosition,
  keysOfBoth,
  type Level,
  type Pair,
  pairAt,
  readableNode,
  sizeDiffers,
  withLength,
} from "./pairs.js";

/** What is known of one object and its counterpart in the snapshot. All slots but `keys` were equal at `revision`. */
interface Progress extends Arrangement {
  readonly before: object;
  readonly revision: number;
  keys: readonly Stored[];
}

/** A level that a search has entered, and the pairs in it that were not known to be equal. */
interface Visit {
  readonly progress: Progress;
  readonly children: readonly Pair[];
  /** The slots that are equal if the levels which their back-references lead to are. */
  readonly assumedKeys: readonly Stored[];
}

/** `#onlyLeadsBack` gives up after this many objects, or a long ring would cost the square of its length. */
const MAX_LOOKAHEAD = 64;

export class Comparison {
  readonly #top: Pair;
  readonly #target: Node;
  /** The objects that count only by their identity. */
  readonly #outside: ReadonlySet<Node>;
  /** The target's revision when the snapshot was taken, if that is known. */
  readonly #takenAt: number | undefined;
  readonly #progress = new WeakMap<Node, Progress>();
  /** The path of the difference that was found last. While a user types, it stays the same. */
  #lastDifference: Stored[] | undefined;
  #lastAnswer: { revision: number; differs: boolean } | undefined;

  constructor(before: object, target: Node, outside: ReadonlySet<Node>, takenAt: number | undefined) {
    this.#top = { before, now: target, trail: undefined };
    this.#target = target;
    this.#outside = outside;
    this.#takenAt = takenAt;
  }

  /** Whether the state differs from the snapshot. A running getter or selector comes to depend on the answer. */
  differs(): boolean {
    if (this.#hasLastDifference()) return true;
    const now = revision(this.#target.proxy);
    if (this.#lastAnswer?.revision === now) return this.#lastAnswer.differs;
    const [first] = this.#search(this.#top, false);
    this.#lastDifference = first && (pathOfTrail(first.trail) as Stored[]);
    // An object as a key has no counterpart to look up, and must not be kept alive.
    if (this.#lastDifference?.some(isObject)) this.#lastDifference = undefined;
    if (this.#hasRevisions) this.#lastAnswer = { revision: now, differs: first !== undefined };
    return first !== undefined;
  }

  /** The innermost pairs that differ, in the order of their keys. An object at several paths is listed at the first. */
  differences(): Pair[] {
    revision(this.#target.proxy);
    return this.#search(this.#top, true);
  }

  /** Until a container has held an object, no clock orders its revision among those of others. */
  get #hasRevisions(): boolean {
    return this.#target.home !== NO_HOME;
  }

  /** Looks down the path of the last difference. That needs no revision, which in a cycle would cost the whole cycle. */
  #hasLastDifference(): boolean {
    if (this.#lastDifference === undefined) return false;
    let pair: Pair | undefined = this.#top;
    for (const key of this.#lastDifference) {
      const level: Level | undefined = pair && this.#openAndTrack(pair);
      pair = level && pairAt(level, key, undefined);
    }
    if (pair === undefined || this.#isIdentical(pair)) return false;
    const level = this.#openAndTrack(pair);
    return level === undefined || sizeDiffers(level);
  }

  #openAndTrack(pair: Pair): Level | undefined {
    if (isNode(pair.now)) trackContent(pair.now);
    return this.#open(pair);
  }

  #isOutside({ before, now }: Pair): boolean {
    const source = isObject(before) ? sourceOf(before) : undefined;
    return (isNode(now) && this.#outside.has(now)) || (source !== undefined && this.#outside.has(source));
  }

  /** Whether both sides are one value, or one object of which nothing else counts. 0 and -0 are the same to a form. */
  #isIdentical(pair: Pair): boolean {
    const { before, now } = pair;
    if (!isNode(now)) return before === now || Object.is(before, now);
    return isObject(before) && sourceOf(before) === now && this.#outside.has(now);
  }

  /** The pair as a level, or `undefined` if its sides cannot be compared slot by slot. */
  #open(pair: Pair): Level | undefined {
    const { before, now } = pair;
    if (!isObject(before) || this.#isOutside(pair)) return undefined;
    // A hot reload may have given the very same object another class.
    if (isNode(now) && sourceOf(before) === now) return { before, node: now };
    const node = shapeOf(before).kind === "opaque" ? undefined : readableNode(now);
    const isSameClass = node !== undefined && node.shape.prototype === Object.getPrototypeOf(before);
    return isSameClass ? { before, node } : undefined;
  }

  /** What was last known of the two. An object was equal to its own snapshot when that was taken. */
  #lastProgress(before: object, node: Node): Progress | undefined {
    if (!this.#hasRevisions) return undefined;
    const progress = this.#progress.get(node);
    if (progress?.before === before) return progress;
    if (this.#takenAt === undefined || sourceOf(before) !== node) return undefined;
    return { before, revision: this.#takenAt, keys: [], differs: false };
  }

  /** Whether the pair is known to be equal, without a look inside. */
  #isSettled(pair: Pair): boolean {
    if (this.#isIdentical(pair)) return true;
    const { before, now } = pair;
    if (!isNode(now) || !isObject(before)) return false;
    if (cachedSnapshot(now) === before) return true;
    const last = this.#lastProgress(before, now);
    return last !== undefined && now.revision <= last.revision && last.keys.length === 0 && !last.differs;
  }

  /** The slots of a level that may differ. Where its history allows, they are found without a look at all of it. */
  #arrange(level: Level): Arrangement {
    const { before, node } = level;
    const last = this.#lastProgress(before, node);
    if (last === undefined) return arrange(level);
    if (node.revision <= last.revision) return last;
    const changed = slotsChangedAfter(node, last.revision);
    if (changed === undefined || (last.oldKeys === undefined && changed.some(isObject))) return arrange(level);
    return { keys: [...new Set([...last.keys, ...changed])], differs: last.differs, oldKeys: last.oldKeys };
  }

  /**
   * Whether a pair is unwritten but for the objects that the search has entered already. In a cycle all objects share one
   * revision, and this spares the search each row that merely refers back to its table.
   */
  #onlyLeadsBack({ before, now }: Pair, selfPaired: ReadonlySet<Node>): boolean {
    const takenAt = this.#takenAt;
    if (takenAt === undefined || !isNode(now) || !isObject(before) || sourceOf(before) !== now) return false;
    // An object with a slot history is in no cycle, and may be too wide to walk.
    const mayPass = (node: Node): boolean => node.stamp <= takenAt && !hasHistory(node);
    if (!mayPass(now)) return false;
    let isUnwritten = true;
    let count = 0;
    reachable(now, (child) => {
      if (!isUnwritten || child.revision <= takenAt || selfPaired.has(child) || this.#outside.has(child)) return false;
      count++;
      isUnwritten = mayPass(child) && count < MAX_LOOKAHEAD;
      return isUnwritten;
    });
    return isUnwritten;
  }

  #enter(pair: Pair, level: Level, selfPaired: Set<Node>): Visit {
    const { before, node } = level;
    if (sourceOf(before) === node) selfPaired.add(node);
    const { keys, differs, oldKeys } = this.#arrange(level);
    const children: Pair[] = [];
    const assumedKeys: Stored[] = [];
    const sortOut = (child: Pair | undefined): void => {
      if (child === undefined || this.#isSettled(child)) return;
      if (this.#onlyLeadsBack(child, selfPaired)) assumedKeys.push(keyOfPair(child));
      else children.push(child);
    };
    for (const key of withLength(level, keys)) {
      const oldKey = oldKeys ? oldKeys.get(key) : key;
      if (oldKeys) sortOut({ before: oldKey, now: key, trail: { key, above: pair.trail } });
      sortOut(pairAt(level, key, pair.trail, oldKey));
    }
    const progress = {
      before,
      revision: node.revision,
      keys: keysOfPairs(children).concat(assumedKeys),
      differs,
      oldKeys,
    };
    if (isNode(pair.now) && this.#hasRevisions) {
      this.#progress.set(node, progress);
      if (isWide(node, keys.length)) keepHistory(node);
    }
    return { progress, children, assumedKeys };
  }

  /** Finds the pairs that differ at and under `top`: all of them with `isListing`, and otherwise only the first. */
  #search(top: Pair, isListing: boolean): Pair[] {
    const found: Pair[] = [];
    const visits: Visit[] = [];
    // For each object that was entered: the objects of the snapshot that it was paired with.
    const entered = new Map<Stored, Set<unknown>>();
    // Those among them that were paired with their own snapshots.
    const selfPaired = new Set<Node>();
    const stack = [top];
    for (let pair = stack.pop(); pair && (isListing || found.length === 0); pair = stack.pop()) {
      if (this.#isSettled(pair)) continue;
      const level = this.#open(pair);
      if (level === undefined || (!isListing && sizeDiffers(level))) found.push(pair);
      else if (isListing && isListedWhole(level)) {
        if (this.#search(pair, false).length > 0) found.push(pair);
      } else if (!entered.get(pair.now)?.has(pair.before)) {
        addToSet(entered, pair.now, pair.before);
        const visit = this.#enter(pair, level, selfPaired);
        visits.push(visit);
        if (visit.progress.differs) found.push(pair);
        const children = isListing ? inListingOrder(level, visit.children) : visit.children;
        for (let index = children.length - 1; index >= 0; index--) stack.push(children[index]);
      }
    }
    this.#noteSettled(visits, found.length === 0);
    return found;
  }

  /** Strikes the slots that were proved equal, children first. In a cycle, only a search that found nothing proves that. */
  #noteSettled(visits: Visit[], foundNothing: boolean): void {
    for (const { progress, children, assumedKeys } of visits.reverse()) {
      if (foundNothing) progress.keys = [];
      else progress.keys = keysOfPairs(children.filter((child) => !this.#isSettled(child))).concat(assumedKeys);
    }
  }
}

const keyOfPair = (pair: Pair): Stored => pair.trail?.key as Stored;

const keysOfPairs = (pairs: readonly Pair[]): Stored[] => [...new Set(pairs.map(keyOfPair))];

/** Whether a path cannot lead into the object, so that a difference inside it is listed as one of the whole. */
const isListedWhole = (level: Level): boolean => level.node.shape.isClosed || isPairedByPosition(level);

/** A slot history has the keys in the order of their changes. A list wants them in their own. */
function inListingOrder(level: Level, children: readonly Pair[]): readonly Pair[] {
  if (children.length < 2) return children;
  if (level.node.kind === "array") return [...children].sort((a, b) => positionInArray(a) - positionInArray(b));
  const byKey = new Map(children.map((child) => [keyOfPair(child), child]));
  return keysOfBoth(level).flatMap((key) => byKey.get(key) ?? []);
}

const positionInArray = (pair: Pair): number => (keyOfPair(pair) === "length" ? Infinity : Number(keyOfPair(pair)));
