import { align, commonEnds } from "../../shared/align.js";
import { ABSENT, isObject, isSame, mapItems } from "../../shared/kinds.js";
import { changedRuns, readRuns } from "../../shared/leaves.js";
import { toStored } from "../graph/identity.js";
import { contentOf, itemsOf, keysOf, knownBytes, knownValue, valuesOf } from "../graph/known.js";
import type { Content, Node } from "../graph/node.js";
import { matchesRaw } from "../graph/original.js";
import { Edit, type Mode } from "./edit.js";
import { checkAndWrite, holdsSame, put, splice } from "./put.js";
import { reorderEdit } from "./undo.js";

// Brings a node to a wanted content by writing only the real differences.

/** Runs one write. A scan goes on after a refused one, where `restore` gives up. */
export type Attempt = (write: () => void) => void;

const directly: Attempt = (write) => write();

/** Each splice moves the rest of the array, so past this many they are made as one. */
const MAX_SPLICES = 64;

/** With `asOne` the differences are one splice; without, items that stay are left out of the changes. */
export function syncItems(node: Node, wanted: unknown[], mode: Mode, asOne: boolean, attempt = directly): void {
  const items = itemsOf(node);
  const [start, end] = commonEnds(items.length, wanted.length, (a, b) => holdsSame(items, a, wanted, b));
  const [old, fresh] = [items, wanted].map((all) => mapItems(all, undefined, start, all.length - end));
  const isOne = asOne || !old.length || !fresh.length;
  let hunks = isOne ? [] : align(old, mapItems(fresh, toStored));
  if (!isOne && old.length === fresh.length) {
    const changed = [...old.keys()].filter((at) => !holdsSame(old, at, fresh, at));
    const spliced = hunks.reduce((sum, hunk) => sum + hunk[1] + hunk[3], 0);
    if (2 * changed.length <= spliced || (hunks.length > MAX_SPLICES && 2 * changed.length < old.length)) {
      for (const at of changed) attempt(() => put(node, start + at, at in fresh ? fresh[at] : ABSENT, mode));
      return;
    }
  }
  if (isOne || hunks.length > MAX_SPLICES) hunks = [[0, old.length, 0, fresh.length]];
  // From the back, so that no splice, made or refused, moves the place of another.
  for (const [at, removed, from, added] of hunks.reverse())
    attempt(() => splice(node, start + at, removed, fresh.slice(from, from + added), mode));
}

function syncBytes(node: Node, wanted: Uint8Array, mode: Mode): void {
  const bytes = knownBytes(node);
  const runs = changedRuns(bytes, wanted);
  if (!runs.length) return;
  const value = bytes.length === wanted.length ? readRuns(wanted, runs) : wanted.slice();
  checkAndWrite(new Edit("bytes", node, runs, readRuns(bytes, runs), value), mode);
}

function syncKeyed(node: Node, wanted: Content, mode: Mode, attempt: Attempt): boolean {
  const isMap = wanted instanceof Map;
  const [keys, values] = [keysOf(node), valuesOf(contentOf(node))];
  const [order, fresh] = [isMap ? [...wanted.keys()] : Object.keys(wanted), valuesOf(wanted)];
  // As a rule the keys that stay keep their order, and walking both lists in step then spares looking each one up.
  const differing: number[] = [];
  let next = 0;
  let isInOrder = true;
  const remove = (key: unknown): void => attempt(() => put(node, key, ABSENT, mode));
  for (let at = 0; at < keys.length; at++) {
    const key = keys[at];
    if (next < order.length && isSame(key, order[next])) {
      if (!matchesRaw(values[at], fresh[next++])) differing.push(next - 1);
    } else if (isMap ? wanted.has(key) : (key as string) in wanted) isInOrder = false;
    else remove(key);
  }
  while (next < order.length) differing.push(next++);
  for (const at of differing) {
    if (node.kind === "object" && knownValue(node, order[at]) !== fresh[at]) mode.onField?.(node, order[at] as string);
    attempt(() => {
      order[at] = put(node, toStored(order[at]), fresh[at], mode);
    });
  }
  if (isInOrder)
    return differing.every((at) => !isObject(order[at]) && matchesRaw(knownValue(node, order[at]), fresh[at]));
  // After a refused write the wanted order speaks of other keys than there are.
  const distinct = new Set(order);
  const present = keysOf(node);
  const isWhole = present.length === distinct.size && present.every((key) => distinct.has(key));
  const edit = isWhole && reorderEdit(node, [...distinct]);
  if (edit) attempt(() => checkAndWrite(edit, mode));
  return false;
}

/** Tracked keys must stand as their nodes in `wanted`. True means that the node now has its very values. */
export function syncContent(node: Node, wanted: Content, mode: Mode, attempt = directly): boolean {
  if (node.kind === "array") syncItems(node, wanted as unknown[], mode, false, attempt);
  else if (node.kind === "leaf") attempt(() => syncBytes(node, wanted as Uint8Array, mode));
  else return syncKeyed(node, wanted, mode, attempt);
  return node.kind === "leaf";
}
