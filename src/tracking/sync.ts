import { align, commonEnds } from "../align.js";
import { errorAt } from "../errors.js";
import { ABSENT, type Fields, findProperty } from "../kinds.js";
import { holdsSame, put, rewrite, splice, type Way } from "./edit.js";
import { heldOf } from "./identity.js";
import { type Entries, eachEntry, keysOf, mapItems, peek } from "./known.js";
import { placeOf } from "./locate.js";
import type { Known, Node } from "./node.js";
import { isFound, Op } from "./op.js";
import { reorderOp } from "./undo.js";

// Brings a node to a wanted content by writing only the real differences.

/** Runs one write. `check` goes on after a refused one, where `restore` gives up. */
export type Attempt = (write: () => void) => void;

const directly: Attempt = (write) => write();

/** Each splice moves the rest of the array, so past this many they are made as one. */
const MAX_SPLICES = 64;

/** With `asOne` the differences are one splice; without, items that stay are left out of the changes. */
export function syncItems(node: Node, wanted: unknown[], way: Way, asOne: boolean, attempt = directly): void {
  const items = node.known as unknown[];
  const [start, end] = commonEnds(items.length, wanted.length, (a, b) => holdsSame(items, a, wanted, b));
  const [old, fresh] = [items, wanted].map((all) => all.slice(start, all.length - end));
  let hunks = asOne ? [] : align(old, mapItems(fresh, heldOf));
  if (!asOne && old.length === fresh.length) {
    const changed = [...old.keys()].filter((at) => !holdsSame(old, at, fresh, at));
    if (
      2 * changed.length <= hunks.reduce((sum, hunk) => sum + hunk[1] + hunk[3], 0) ||
      (hunks.length > MAX_SPLICES && 2 * changed.length < old.length)
    ) {
      for (const at of changed) attempt(() => put(node, start + at, at in fresh ? fresh[at] : ABSENT, way));
      return;
    }
  }
  if (asOne || hunks.length > MAX_SPLICES) hunks = [[0, old.length, 0, fresh.length]];
  // From the back, so that no splice, made or refused, moves the place of another.
  for (const [at, removed, from, added] of hunks.reverse())
    attempt(() => splice(node, start + at, removed, fresh.slice(from, from + added), way));
}

function syncBytes(node: Node, wanted: Uint8Array, way: Way): void {
  const bytes = node.known as Uint8Array;
  const resized = bytes.length !== wanted.length;
  const [start, end] = resized ? [0, 0] : commonEnds(bytes.length, wanted.length, (a, b) => bytes[a] === wanted[b]);
  if (!resized && start === bytes.length) return;
  const cut = (all: Uint8Array): Uint8Array => all.slice(start, all.length - end);
  rewrite(new Op("bytes", node, start, cut(bytes), cut(wanted)), way);
}

/** Foreign data must not turn a getter or a transient field into state. */
export function refuseIfNotState(node: Node, key: string): void {
  if (key in node.known) return;
  const isGetter = key !== "__proto__" && findProperty(node.raw, key)?.get;
  if (!isGetter && !Object.hasOwn(node.raw, key) && !node.shape.rules?.get(key)?.transient) return;
  throw errorAt("argument", placeOf(node, key), "is not state. Leave it out.");
}

function syncKeyed(node: Node, wanted: Fields | Entries, way: Way, attempt: Attempt): void {
  for (const key of keysOf(node.known)) {
    const stays = wanted instanceof Map ? wanted.has(key) : (key as string) in wanted;
    if (!stays) attempt(() => put(node, key, ABSENT, way));
  }
  const order = new Set<unknown>();
  eachEntry(wanted, (value, key) => {
    if (Object.is(peek(node, key), value)) order.add(key);
    else {
      if (node.kind === "object" && !isFound(way.manner)) refuseIfNotState(node, key as string);
      attempt(() => order.add(put(node, heldOf(key), value, way)));
    }
  });
  // After a refused write the wanted order speaks of other keys than there are.
  const present = keysOf(node.known);
  const op = present.length === order.size && present.every((key) => order.has(key)) && reorderOp(node, [...order]);
  if (op) attempt(() => rewrite(op, way));
}

/** In `wanted`, tracked Map keys and Set members must stand as their nodes. */
export function syncContent(node: Node, wanted: Known, way: Way, attempt = directly): void {
  if (node.kind === "array") syncItems(node, wanted as unknown[], way, false, attempt);
  else if (node.kind === "leaf") attempt(() => syncBytes(node, wanted as Uint8Array, way));
  else syncKeyed(node, wanted as Fields | Entries, way, attempt);
}
