// Brings a node to a wanted content by writing only the real differences. Scans, `restore`, `load` and drafts use it.

import { align, commonEnds, type Hunk } from "../../shared/align.js";
import { ABSENT, isObject, isSame, mapItems } from "../../shared/kinds.js";
import { changedRuns, readRuns } from "../../shared/leaves.js";
import { toStored } from "../graph/identity.js";
import { contentOf, itemsOf, keysOf, knownBytes, knownValue, valuesOf } from "../graph/known.js";
import type { Content, Node, Stored } from "../graph/node.js";
import { matchesRaw } from "../graph/original.js";
import { bytesEdit, reorderEdit } from "./edit.js";
import type { Mode } from "./mode.js";
import { checkAndWrite, holdsSame, put, splice } from "./put.js";

/** Runs one write. A scan catches a refusal and goes on, where `restore` gives up. */
export type Attempt = (write: () => void) => void;

const directly: Attempt = (write) => write();

/** Each splice moves the rest of the array, so past this many they are made as one. */
const MAX_SPLICES = 64;

/** The stretch of an array that differs: where it starts, what it has, and what it should have. */
interface Stretch {
  readonly start: number;
  readonly present: Stored[];
  readonly wanted: Stored[];
}

function differingStretch(items: readonly Stored[], wanted: readonly Stored[]): Stretch {
  const [start, end] = commonEnds(items.length, wanted.length, (a, b) => holdsSame(items, a, wanted, b));
  return {
    start,
    present: mapItems(items, undefined, start, items.length - end),
    wanted: mapItems(wanted, undefined, start, wanted.length - end),
  };
}

/** Makes an array hold `wanted` by a single splice, as `sort` and `reverse` report it. */
export function syncItemsAtOnce(node: Node, wanted: readonly Stored[], mode: Mode): void {
  const stretch = differingStretch(itemsOf(node), wanted);
  splice(node, stretch.start, stretch.present.length, stretch.wanted, mode);
}

/** The places in a stretch to set one by one, if that describes the change better than `hunks` do. */
function placesToSet({ present, wanted }: Stretch, hunks: readonly Hunk[]): number[] | undefined {
  if (present.length !== wanted.length) return undefined;
  const changed = [...present.keys()].filter((at) => !holdsSame(present, at, wanted, at));
  const splicedCount = hunks.reduce((sum, [, removed, , added]) => sum + removed + added, 0);
  const isShorter = 2 * changed.length <= splicedCount;
  const sparesOneLargeSplice = hunks.length > MAX_SPLICES && 2 * changed.length < present.length;
  return isShorter || sparesOneLargeSplice ? changed : undefined;
}

/** Makes an array hold `items`, and leaves the items that stay out of the changes. */
export function syncItems(node: Node, items: readonly Stored[], mode: Mode, attempt = directly): void {
  const stretch = differingStretch(itemsOf(node), items);
  const { start, present, wanted } = stretch;
  const whole: Hunk[] = [[0, present.length, 0, wanted.length]];
  const isInsertOrRemoval = present.length === 0 || wanted.length === 0;
  const hunks = isInsertOrRemoval ? whole : align(present, mapItems(wanted, toStored));
  const places = placesToSet(stretch, hunks);
  if (places !== undefined) {
    for (const at of places) attempt(() => put(node, start + at, at in wanted ? wanted[at] : ABSENT, mode));
    return;
  }
  // From the back, so that no splice, made or refused, moves the place of another.
  for (const [at, removed, from, added] of hunks.length > MAX_SPLICES ? whole : hunks.reverse()) {
    attempt(() => splice(node, start + at, removed, mapItems(wanted, undefined, from, from + added), mode));
  }
}

function syncBytes(node: Node, wanted: Uint8Array, mode: Mode): void {
  const bytes = knownBytes(node);
  const runs = changedRuns(bytes, wanted);
  if (runs.length === 0) return;
  const value = bytes.length === wanted.length ? readRuns(wanted, runs) : wanted.slice();
  checkAndWrite(bytesEdit(node, runs, readRuns(bytes, runs), value, mode));
}

/** How the keys of an object, a Map or a Set differ from the wanted ones. */
interface KeyedDifference {
  readonly removedKeys: Stored[];
  /** The positions, among the wanted entries, of those that may have to be written. */
  readonly toWrite: number[];
  /** Whether the keys that stay keep their order. */
  readonly isInOrder: boolean;
}

/** As a rule the keys that stay keep their order, and walking both lists in step then spares looking each one up. */
function compareKeyed(node: Node, wanted: Content, wantedKeys: Stored[], wantedValues: Stored[]): KeyedDifference {
  const keys = keysOf(node);
  const values = valuesOf(contentOf(node));
  const removedKeys: Stored[] = [];
  const toWrite: number[] = [];
  let isInOrder = true;
  let next = 0;
  for (let at = 0; at < keys.length; at++) {
    const key = keys[at];
    if (next < wantedKeys.length && isSame(key, wantedKeys[next])) {
      if (!matchesRaw(values[at], wantedValues[next])) toWrite.push(next);
      next++;
    } else if (wanted instanceof Map ? wanted.has(key) : (key as string) in wanted) isInOrder = false;
    else removedKeys.push(key);
  }
  for (; next < wantedKeys.length; next++) toWrite.push(next);
  return { removedKeys, toWrite, isInOrder };
}

function syncOrder(node: Node, order: readonly Stored[], mode: Mode): void {
  const wanted = new Set(order);
  const present = keysOf(node);
  // After a refused write, the wanted order speaks of other keys than there are.
  if (present.length !== wanted.size || !present.every((key) => wanted.has(key))) return;
  const edit = reorderEdit(node, [...wanted], mode);
  if (edit) checkAndWrite(edit);
}

/** Deletes first, because an object may be moving from a deleted key. Then it sets and adds, and last it reorders. */
function syncKeyed(node: Node, wanted: Content, mode: Mode, attempt: Attempt): boolean {
  const keys = wanted instanceof Map ? [...wanted.keys()] : Object.keys(wanted);
  const values = valuesOf(wanted);
  const { removedKeys, toWrite, isInOrder } = compareKeyed(node, wanted, keys, values);
  for (const key of removedKeys) attempt(() => put(node, key, ABSENT, mode));
  for (const at of toWrite) {
    if (node.kind === "object" && knownValue(node, keys[at]) !== values[at]) mode.onField?.(node, keys[at] as string);
    attempt(() => {
      keys[at] = put(node, toStored(keys[at]), values[at], mode);
    });
  }
  if (isInOrder)
    return toWrite.every((at) => !isObject(keys[at]) && matchesRaw(knownValue(node, keys[at]), values[at]));
  attempt(() => syncOrder(node, keys, mode));
  return false;
}

/**
 * Tracked keys must stand as their nodes in `wanted`. The result is true if the node is sure to hold the very values of
 * `wanted` now. It may hold others: a proxy is stored as its original, and a snapshot as a copy.
 */
export function syncContent(node: Node, wanted: Content, mode: Mode, attempt = directly): boolean {
  if (Array.isArray(wanted)) {
    syncItems(node, wanted, mode, attempt);
    return false;
  }
  if (node.kind !== "leaf") return syncKeyed(node, wanted, mode, attempt);
  attempt(() => syncBytes(node, wanted as Uint8Array, mode));
  return true;
}
