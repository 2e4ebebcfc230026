// What the traps do with properties. For an object that is everything. Arrays, Maps and Sets come here for what they do
// not handle themselves.

import { errorAt, type StateError } from "../../shared/errors.js";
import { ABSENT, findProperty, isIndex, isObject } from "../../shared/kinds.js";
import type { CachedGetter } from "../graph/dependents.js";
import { toRaw } from "../graph/identity.js";
import { hasKey, itemsOf } from "../graph/known.js";
import { bestPathTo } from "../graph/locate.js";
import { HAS_LOCKED_PROPERTY, HAS_NON_STATE, INSTANCE, NO_HOME, type Node } from "../graph/node.js";
import { isState, rawFields } from "../graph/original.js";
import { reading, trackContent, trackField, trackSlot } from "../graph/reads.js";
import { notifyDependents } from "../write/invalidate.js";
import { CREATED } from "../write/mode.js";
import { put } from "../write/put.js";
import { queueOf } from "../write/store.js";
import { assign } from "./assign.js";
import { cachedGetterAt, isInheritedComputed } from "./computed-reads.js";
import { exposeProperty, exposeValue } from "./expose.js";
import { explainPrivateMemberError, withPrivateMemberErrors } from "./private-members.js";

export type Property = string | symbol;

/** The key under which a property is state, if it can be. The state of a Map or a Set is its entries, never a property. */
export function slotFor({ kind }: Node, key: Property): string | number | undefined {
  if (typeof key !== "string") return undefined;
  if (kind === "object") return key;
  return kind === "array" && isIndex(key) ? Number(key) : undefined;
}

/** Notes that the running getter or selector has read a property. */
export function trackProperty(node: Node, key: Property): void {
  const slot = slotFor(node, key);
  if (slot !== undefined) trackSlot(node, slot);
  // A getter of a class with a codec may show any of the hidden state.
  if (node.shape.codec) trackContent(node);
}

/** A read that may meet a getter or a method. */
function getWithReceiver(node: Node, key: Property, receiver: unknown): unknown {
  try {
    const value = Reflect.get(node.raw, key, receiver);
    const isMethod = typeof value === "function" && key !== "constructor" && !Object.hasOwn(node.raw, key);
    return isMethod ? withPrivateMemberErrors(value) : value;
  } catch (error) {
    throw explainPrivateMemberError(error, node);
  }
}

function getComputed(node: Node, getter: CachedGetter): unknown {
  try {
    return exposeValue(getter.read());
  } catch (error) {
    throw explainPrivateMemberError(error, node);
  }
}

/** The `get` trap of an object. */
export function getField(node: Node, key: Property, receiver: unknown): unknown {
  const slot = node.layout === undefined ? -1 : node.layout.slotOf(key);
  if (slot < 0) return getProperty(node, key, receiver);
  const value = rawFields(node)[key];
  if (reading.list !== undefined) trackField(node, key as string, slot, value);
  return isObject(value) ? exposeProperty(node, key, value, itemsOf(node)[slot]) : value;
}

/** Reads what is no field of a layout: a getter, a method, a property that is not state, or a key of a dictionary. */
function getProperty(node: Node, key: Property, receiver: unknown): unknown {
  const getter = receiver === node.proxy ? cachedGetterAt(node, key) : undefined;
  if (getter !== undefined) return getComputed(node, getter);
  if (reading.list !== undefined && !isInheritedComputed(node, key)) trackProperty(node, key);
  // Only a getter needs the receiver, and passing it is slow.
  const value = node.flags & (HAS_NON_STATE | INSTANCE) ? getWithReceiver(node, key, receiver) : rawFields(node)[key];
  return isObject(value) ? exposeProperty(node, key, value) : value;
}

/** No event tells of a property that is not state, but a computed getter that read it must not go stale. */
function noteNonStateWrite(node: Node, key: Property): void {
  node.flags |= HAS_NON_STATE;
  notifyDependents(node, key);
}

/** What an assignment makes of a property that does not exist yet. */
const NEW_PROPERTY: PropertyDescriptor = { enumerable: true, writable: true };

/** The `set` trap, for any key. */
export function setProperty(node: Node, key: Property, value: unknown): boolean {
  const { raw } = node;
  const slot = slotFor(node, key);
  if (slot !== undefined && hasKey(node, slot)) {
    assign(node, slot, value);
    return true;
  }
  // Assigning "__proto__" makes an own field: a key that came from outside must never swap a prototype.
  const found = key === "__proto__" ? undefined : findProperty(raw, key);
  if (found?.set) {
    withPrivateMemberErrors(found.set).call(node.proxy, value);
    return true;
  }
  if (found && !found.writable) return false;
  if (slot !== undefined && isState(node, key as string, Object.getOwnPropertyDescriptor(raw, key) ?? NEW_PROPERTY)) {
    assign(node, slot, value);
    return true;
  }
  queueOf(node).refuseIfLooping();
  const isDone = Reflect.set(raw, key, toRaw(value));
  noteNonStateWrite(node, key);
  return isDone;
}

export function deleteProperty(node: Node, key: Property): boolean {
  const slot = slotFor(node, key);
  const own = Object.getOwnPropertyDescriptor(node.raw, key);
  if (slot !== undefined && (hasKey(node, slot) || isState(node, key as string, own))) {
    assign(node, slot, ABSENT);
    return true;
  }
  if (own === undefined) return true;
  const isDone = Reflect.deleteProperty(node.raw, key);
  noteNonStateWrite(node, key);
  return isDone;
}

/** The error for locking a tracked object, or one of its keys, by JavaScript's own means. */
export function lockError(node: Node, what: string, ...key: Property[]): StateError {
  const problem = `is tracked and cannot be ${what} this way. Use Statetrail's freeze() to make it read-only.`;
  return errorAt("untrackable", bestPathTo(node, ...key), problem);
}

function defineNonState(node: Node, key: Property, given: PropertyDescriptor, result: PropertyDescriptor): boolean {
  // The engine compares a read-only property with the value that was given, so that one must be stored as it is.
  const stored = result.writable && "value" in given ? { ...given, value: toRaw(given.value) } : given;
  if (!result.configurable) node.flags |= HAS_LOCKED_PROPERTY;
  const isDone = Reflect.defineProperty(node.raw, key, stored);
  noteNonStateWrite(node, key);
  return isDone;
}

export function defineProperty(node: Node, key: Property, given: PropertyDescriptor): boolean {
  const slot = slotFor(node, key);
  const isAccessor = "get" in given || "set" in given;
  const result = isAccessor ? given : { writable: false, ...Object.getOwnPropertyDescriptor(node.raw, key), ...given };
  const wasState = slot !== undefined && hasKey(node, slot);
  const willBeState = slot !== undefined && isState(node, key as string, result);
  if (!wasState && !willBeState) return defineNonState(node, key, given, result);
  if (!willBeState || !result.writable || !result.configurable) throw lockError(node, "locked or hidden", key);
  // A class field of a `Tracked` instance is construction. Its rules are checked when the instance enters a container.
  if (node.home === NO_HOME) put(node, slot, result.value, CREATED);
  else assign(node, slot, result.value);
  return true;
}
