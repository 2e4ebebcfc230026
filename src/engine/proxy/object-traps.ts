import { errorAt } from "../../shared/errors.js";
import { ABSENT, type Fields, findProperty, isIndex, isObject } from "../../shared/kinds.js";
import { toRaw } from "../graph/identity.js";
import { hasKey, itemsOf } from "../graph/known.js";
import { bestPathTo } from "../graph/locate.js";
import { HAS_LOCKED_PROPERTY, HAS_NON_STATE, INSTANCE, isNode, NO_HOME, type Node } from "../graph/node.js";
import { isState } from "../graph/original.js";
import { reading, trackContent, trackRead } from "../graph/reads.js";
import { CREATED } from "../write/edit.js";
import { notifyDependents } from "../write/pipeline.js";
import { put } from "../write/put.js";
import { assign } from "./assign.js";
import { exposeValue } from "./hand-out.js";
import { explain, guard } from "./private.js";

// What the traps do with properties: all of it for objects, and for the other kinds what they do not handle themselves.

export type Property = string | symbol;

/** The key under which a property is state, if it can be. A collection's state is its entries, never its properties. */
export function slotFor({ kind }: Node, key: Property): string | number | undefined {
  if (typeof key !== "string") return undefined;
  if (kind === "object") return key;
  return kind === "array" && isIndex(key) ? +key : undefined;
}

export function trackProperty(node: Node, key: Property): void {
  const slot = slotFor(node, key);
  if (slot !== undefined) trackRead(node, slot);
  if (node.shape.codec) trackContent(node);
}

/** A proxy must report the very value of a property that is neither writable nor configurable, or the read throws. */
function isLocked(raw: object, key: Property): boolean {
  const own = Object.getOwnPropertyDescriptor(raw, key);
  return own?.writable === false && !own.configurable;
}

/**
 * What a read hands out for an object value. `held` is what is known to stand there: as a rule that is its node, which
 * saves looking it up. The original may have been frozen behind the proxy's back.
 */
export function exposeProperty(node: Node, key: Property, value: object, held?: unknown): unknown {
  if ((node.flags & HAS_LOCKED_PROPERTY || !Object.isExtensible(node.raw)) && isLocked(node.raw, key)) return value;
  return isNode(held) && held.raw === value && reading.list === undefined ? held.proxy : exposeValue(value);
}

function getInherited(node: Node, key: Property, receiver: unknown): unknown {
  try {
    const value = Reflect.get(node.raw, key, receiver);
    return typeof value === "function" && key !== "constructor" && !Object.hasOwn(node.raw, key) ? guard(value) : value;
  } catch (error) {
    throw explain(error, node);
  }
}

export function getField(node: Node, key: Property, receiver: unknown): unknown {
  if (reading.list !== undefined) trackProperty(node, key);
  // Only a getter needs the receiver, and passing it is slow.
  const value = node.flags & (HAS_NON_STATE | INSTANCE) ? getInherited(node, key, receiver) : (node.raw as Fields)[key];
  return isObject(value)
    ? exposeProperty(node, key, value, node.layout && itemsOf(node)[node.layout.slotOf(key)])
    : value;
}

/** No event tells of what is not state, but a getter that read it must not go stale. */
function noteExtra(node: Node, key: Property, done: boolean): boolean {
  node.flags |= HAS_NON_STATE;
  notifyDependents(node, key);
  return done;
}

export function setProperty(node: Node, key: Property, value: unknown, receiver: unknown): boolean {
  const { raw } = node;
  const slot = slotFor(node, key);
  if (receiver !== node.proxy) return Reflect.set(raw, key, value, receiver);
  if (slot === undefined || !hasKey(node, slot)) {
    // Assigning "__proto__" makes an own field: a key that came from outside must never swap a prototype.
    const found = key === "__proto__" ? undefined : findProperty(raw, key);
    if (found?.set) guard(found.set).call(receiver, value);
    if (found && !found.writable) return !!found.set;
    const own = Object.getOwnPropertyDescriptor(raw, key) ?? { enumerable: true, writable: true };
    if (slot === undefined || !isState(node, key as string, own))
      return noteExtra(node, key, Reflect.set(raw, key, toRaw(value)));
  }
  assign(node, slot, value);
  return true;
}

export function deleteProperty(node: Node, key: Property): boolean {
  const slot = slotFor(node, key);
  const own = Object.getOwnPropertyDescriptor(node.raw, key);
  const isTracked = slot !== undefined && (hasKey(node, slot) || isState(node, key as string, own));
  if (isTracked) assign(node, slot, ABSENT);
  return isTracked || !own || noteExtra(node, key, Reflect.deleteProperty(node.raw, key));
}

export function lockError(node: Node, what: string, ...key: unknown[]): Error {
  const rest = `is tracked and cannot be ${what} this way. Use Statetrail's freeze() to make it read-only.`;
  return errorAt("untrackable", bestPathTo(node, ...key), rest);
}

export function defineProperty(node: Node, key: Property, given: PropertyDescriptor): boolean {
  const slot = slotFor(node, key);
  const isAccessor = "get" in given || "set" in given;
  const next = isAccessor ? given : { writable: false, ...Object.getOwnPropertyDescriptor(node.raw, key), ...given };
  const willBeState = slot !== undefined && isState(node, key as string, next);
  if (!willBeState && (slot === undefined || !hasKey(node, slot))) {
    // The engine compares a locked property with the value that was given, so that one must be stored as it is.
    const stored = next.writable && "value" in given ? { ...given, value: toRaw(given.value) } : given;
    if (!next.configurable) node.flags |= HAS_LOCKED_PROPERTY;
    return noteExtra(node, key, Reflect.defineProperty(node.raw, key, stored));
  }
  if (!willBeState || !next.writable || !next.configurable) throw lockError(node, "locked or hidden", key);
  // A class field of a `Tracked` instance is construction. Its rules are checked when the instance enters a container.
  if (node.home === NO_HOME) put(node, slot, next.value, CREATED);
  else assign(node, slot, next.value);
  return true;
}
