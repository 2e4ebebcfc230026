// Small public functions that move between the forms of an object (tracked, original and snapshot), or ask about one.

import { draftObjects, nodeOf, sourceOfPart, targetNode, toRaw, toStored } from "../engine/graph/identity.js";
import { pathTo } from "../engine/graph/locate.js";
import { isNode, type Node, type Stored } from "../engine/graph/node.js";
import { noteExposed } from "../engine/graph/raw-reads.js";
import { shapeOf } from "../engine/graph/shape.js";
import { isConstant } from "../engine/values/constants.js";
import { notifyDependents } from "../engine/write/invalidate.js";
import { forgetLazy } from "../reactivity/lazy.js";
import { assertArgument } from "../shared/errors.js";
import { isObject, opaqueValues } from "../shared/kinds.js";
import type { Path } from "../shared/paths.js";
import type { Live } from "../shared/snapshot-type.js";

/** The original behind a tracked object. Writes to it are found by `store.check()` or a scanning timeline. */
export function raw<T>(tracked: T): T {
  const stored = toStored(tracked);
  if (!isNode(stored)) return tracked;
  noteExposed(stored);
  return stored.raw as T;
}

function liveObjectFor(object: object): object {
  const draft = draftObjects.get(object);
  if (draft) return draft.viewFor(object) ?? object;
  const node = sourceOfPart(object) ?? nodeOf(object);
  if (node) return node.proxy;
  // A snapshot holds opaque values and constants as they are.
  const standsForItself = shapeOf(object).kind === "opaque" || isConstant(object);
  assertArgument(standsForItself, "live needs a snapshot, or an object from one. This object was never tracked.");
  return object;
}

/**
 * The tracked object that a snapshot, or an object that a component rendered, was taken from.
 * @example
 * const [first] = snapshot(todos);
 * live(first).done = true;
 */
export function live<T>(value: T): Live<T> {
  return (isObject(value) ? liveObjectFor(value) : value) as Live<T>;
}

/** True for a proxy of this library; false for its original and for any other value. */
export function isTracked(value: unknown): boolean {
  return isObject(value) && toRaw(value) !== value;
}

/** Marks an object to be kept by reference and never entered. All opaque values hash alike. */
export function opaque<T>(value: T): T {
  assertArgument(!nodeOf(value), "This object is tracked already. Call opaque() before it enters the state.");
  if (isObject(value) && !opaqueValues.has(value)) opaqueValues.set(value, undefined);
  return value;
}

/** Where a tracked object stands now, or `undefined` when no container holds it. Of several paths, one is given. */
export function pathOf(tracked: object): Path | undefined {
  const node = nodeOf(tracked);
  return node && pathTo(node);
}

/** Forgets the result of a lazy getter, so that the next read runs it again. */
export function reset<T extends object>(target: T, key: keyof T & string): void {
  const node = targetNode(target);
  const rule = node.shape.rules?.get(key);
  assertArgument(rule?.lazy, `${String(key)} is not lazy. Give it { lazy: true } in define().`);
  forgetLazy(node, key);
  notifyDependents(node, key);
}

/** A key as the node knows it, however the caller spelt it: a string for an object, a number for an index. */
export function keyFor({ kind }: Node, key: unknown): Stored {
  if (kind === "object") return String(key);
  return kind === "array" && key !== "length" ? Number(key) : toStored(key);
}
