// Finds out whether playing a step would make a difference that a user could see. A step that would not is no step:
// typing a letter and deleting it is none, and nor is replacing a list by its copy. Selecting a look-alike is one.

import { storedToRaw } from "../../engine/graph/identity.js";
import { hasKey, itemsOf, knownBytes, knownValue } from "../../engine/graph/known.js";
import { isVolatile, lastingKeys } from "../../engine/graph/lasting.js";
import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
import { isEqual } from "../../engine/values/equal.js";
import { listedOrder } from "../../engine/write/edit.js";
import { copyRanks, dealRanks, keysByRank } from "../../engine/write/ranks.js";
import { addToGroup } from "../../shared/groups.js";
import { isAbsent, isObject, mapItems } from "../../shared/kinds.js";
import { changedRuns } from "../../shared/leaves.js";
import { replaceItems } from "../../shared/rearrange.js";
import { bytesAfter } from "./byte-changes.js";
import { type Change, itemAt } from "./changes.js";
import { inOrderOf, needsNewPlace } from "./player.js";
import type { Scope } from "./scope.js";
import type { Step } from "./step.js";

/** The value that each written slot ends with. For an array that is right only if no splice changes its length. */
function valuesAfter(changes: readonly Change[]): Map<Stored, Stored> {
  const values = new Map<Stored, Stored>();
  for (const change of changes) {
    if (change.type === "slot") values.set(change.key, change.target.value);
    if (change.type !== "splice") continue;
    for (let at = 0; at < change.target.length; at++) values.set(change.index + at, itemAt(change.target, at));
  }
  return values;
}

function itemsAfter(node: Node, changes: readonly Change[]): Stored[] {
  const items = mapItems(itemsOf(node));
  for (const change of changes) {
    if (change.type === "splice") replaceItems(items, change.index, change.present.length, change.target);
    else if (change.type === "slot") items[change.key as number] = change.target.value;
  }
  return items;
}

/** The keys that an object, a Map or a Set ends with. It does to a copy of their ranks what playing does to the ranks. */
function keysAfter(node: Node, changes: readonly Change[]): Stored[] {
  const ranks = copyRanks(node);
  for (const change of changes) {
    if (change.type === "order") dealRanks(node, ranks, inOrderOf(change.target, keysByRank(node, ranks)));
    if (change.type !== "slot") continue;
    if (isAbsent(change.target.value)) ranks.delete(change.key);
    else if (needsNewPlace(change) || !ranks.has(change.key)) ranks.set(change.key, change.target.rank || Infinity);
  }
  return listedOrder(node, keysByRank(node, ranks)).filter((key) => !isVolatile(node, key));
}

const growthOf = (change: Change): number =>
  change.type === "splice" ? change.target.length - change.present.length : 0;

const mayMoveKeys = (change: Change): boolean =>
  change.type === "order" || (change.type === "slot" && needsNewPlace(change));

/** Compares what objects would be after the step with what they, or the objects in their place, are now. */
class Comparison {
  readonly #changes: ReadonlyMap<Node, readonly Change[]>;
  readonly #scope: Scope;
  /** For each object that the step would bring into the state: the look-alike that it would replace. */
  readonly #lookAlikes = new Map<Node, Node>();
  /** Those look-alikes. The step takes them out of the state, so what else it does to them makes no difference. */
  readonly leaving = new Set<Node>();
  /** The pairs of objects that are still to be compared. Depth then costs no stack. */
  readonly #waiting: [after: Node, now: Node][] = [];

  constructor(changes: ReadonlyMap<Node, readonly Change[]>, scope: Scope) {
    this.#changes = changes;
    this.#scope = scope;
  }

  /** Whether the step leaves this object, and all that it puts into it, looking the same. */
  staysAlike(node: Node): boolean {
    if (!this.#compareWrittenSlots(node)) return false;
    for (let pair = this.#waiting.pop(); pair !== undefined; pair = this.#waiting.pop()) {
      if (!this.#compareWhole(...pair)) return false;
    }
    return true;
  }

  /** Tells whether two values may be alike. Two objects go on the waiting list. */
  #pair(after: Stored, now: Stored): boolean {
    if (!isNode(after) || !isNode(now)) return isEqual(storedToRaw(after), storedToRaw(now), true);
    if (after === now) return true;
    const earlier = this.#lookAlikes.get(after);
    if (earlier !== undefined) return earlier === now;
    // An object that is in the state already has an identity that users can tell from its look-alike's.
    if (this.#scope.contains(after)) return false;
    this.#lookAlikes.set(after, now);
    this.leaving.add(now);
    this.#waiting.push([after, now]);
    return Object.getPrototypeOf(after.raw) === Object.getPrototypeOf(now.raw);
  }

  /** In an array, a hole looks like `undefined`. */
  #pairItems(after: Stored, now: Stored): boolean {
    return this.#pair(isAbsent(after) ? undefined : after, isAbsent(now) ? undefined : now);
  }

  /** Compares an object with itself. Unless its keys or items may have moved, that costs only what was written. */
  #compareWrittenSlots(node: Node): boolean {
    const changes = this.#changes.get(node) ?? [];
    if (changes.reduce((sum, change) => sum + growthOf(change), 0) !== 0) return false;
    if (node.kind === "leaf" || changes.some((change) => growthOf(change) !== 0)) return this.#compareWhole(node, node);
    const values = [...valuesAfter(changes)];
    if (node.kind === "array") return values.every(([key, value]) => this.#pairItems(value, knownValue(node, key)));
    // A key that comes or goes may be an object that gives way to its look-alike.
    const swapsKeys = values.some(([key, value]) => isAbsent(value) && isObjectKeyOf(node, key));
    if (swapsKeys && values.length > 1) return this.#compareWhole(node, node);
    if (!values.every(([key, value]) => this.#pair(value, knownValue(node, key)))) return false;
    return !changes.some(mayMoveKeys) || this.#compareWhole(node, node);
  }

  #compareWhole(after: Node, now: Node): boolean {
    const changes = this.#changes.get(after) ?? [];
    if (after.kind === "leaf") {
      const change = changes.find((each) => each.type === "bytes");
      return changedRuns(change ? bytesAfter(change) : knownBytes(after), knownBytes(now)).length === 0;
    }
    if (after.kind === "array") {
      const items = itemsAfter(after, changes);
      const nowItems = itemsOf(now);
      if (items.length !== nowItems.length) return false;
      for (let at = 0; at < items.length; at++) if (!this.#pairItems(items[at], nowItems[at])) return false;
      return true;
    }
    const keys = keysAfter(after, changes);
    const nowKeys = lastingKeys(now);
    const values = valuesAfter(changes);
    const valueAfter = (key: Stored): Stored => (values.has(key) ? values.get(key) : knownValue(after, key));
    const isAlikeAt = (key: Stored, at: number): boolean =>
      this.#pair(key, nowKeys[at]) && this.#pair(valueAfter(key), knownValue(now, nowKeys[at]));
    return keys.length === nowKeys.length && keys.every(isAlikeAt);
  }
}

const isObjectKeyOf = (node: Node, key: Stored): boolean => isObject(key) && hasKey(node, key);

/** A step with more items than this is likely to be a sort, and is too costly to plan again after each ignored write. */
const MANY_ITEMS = 100;

function findDifference(step: Step, scope: Scope): Node | undefined {
  const sorted = step.items !== undefined && step.items.targets.size > MANY_ITEMS && step.items.findReordered();
  if (sorted && scope.contains(sorted)) return sorted;
  // A parent is written before the new objects in it are, so in this order those are known as look-alikes in time.
  const changes = new Map<Node, Change[]>([...step.nodes].map((node) => [node, []]));
  for (const change of [...step.plan(), ...(step.items?.plan() ?? [])]) addToGroup(changes, change.node, change);
  const comparison = new Comparison(changes, scope);
  for (const [node, list] of changes) {
    if (list.length === 0 || comparison.leaving.has(node) || !scope.contains(node)) continue;
    if (!comparison.staysAlike(node)) return node;
  }
  return undefined;
}

/** Whether playing the step now would change what the scope holds. */
export function makesDifference(step: Step, scope: Scope): boolean {
  if (step.isBlank) return false;
  if (step.evidence === undefined || !scope.contains(step.evidence)) step.evidence = findDifference(step, scope);
  return step.evidence !== undefined;
}
