// A tracked object has three forms: the original (raw), the proxy that users get, and the node, which is how the library
// stores it. This file finds the node of any value and converts between the forms.

import { StateError } from "../../shared/errors.js";
import { type Fields, isObject } from "../../shared/kinds.js";
import { describe } from "../../shared/paths.js";
import { nodeOfRaw, sourceOf } from "./marks.js";
import { isNode, isRoot, Node, type Stored } from "./node.js";
import { shapeOf } from "./shape.js";

/** What the engine and the framework bindings need of an open draft. */
export interface Draft {
  /** The object that it was opened on. */
  readonly target: Node;
  /** The draft's object for a live one. */
  viewOf(node: Node): object;
  /** The live node that one of its objects, or a tracked object, stands for. */
  nodeOf(value: unknown): Node | undefined;
  /** Makes the running getter or selector depend on the draft's writes. */
  track(): void;
  /** Throws, for one of its objects that was given where state or plain data is needed. */
  refuse(): void;
  /** Grows with each write to the draft. */
  readonly version: number;
  /** Calls `listener` after each write to the draft, until the result is called. */
  listen(listener: () => void): () => void;
  /** A read-only copy of one of its objects, which is the same until the next write. */
  copy(view: object): object;
  /** The object of the draft that an object in such a copy stands for. */
  viewFor(part: object): object | undefined;
}

/** The objects of open drafts, each with its draft. They are neither state nor plain data. */
export const draftObjects = new WeakMap<object, Draft>();

/** Throws if the value belongs to a draft. */
export function refuseDraft(value: object): void {
  draftObjects.get(value)?.refuse();
}

/** A framework's read-only view has this key, and gives under it the snapshot that it shows. */
export const SNAPSHOT_BEHIND: unique symbol = Symbol("snapshot");

/** The object inside Vue's `reactive()` or `readonly()`, which would wrap whatever the state reads of it. */
function unwrapVueProxy(value: object): object {
  try {
    const fields = value as Fields;
    const inner = fields.__v_raw;
    // A deep mock answers any key, but not with `true`.
    const isVueProxy = isObject(inner) && (fields.__v_isReactive === true || fields.__v_isReadonly === true);
    return isVueProxy ? unwrapVueProxy(inner) : value;
  } catch {
    // Somebody else's proxy refuses unknown keys.
    return value;
  }
}

/** The snapshot that a framework's view shows, or the object inside Vue's proxy. Anything else is returned as it is. */
export function unwrapView(given: object): object {
  const value = unwrapVueProxy(given);
  if (!(SNAPSHOT_BEHIND in value)) return value;
  const shown = value[SNAPSHOT_BEHIND];
  return isObject(shown) && sourceOf(shown) ? shown : value;
}

/** The node that a snapshot, or a framework's view of one, was taken from. */
export function sourceOfPart(value: unknown): Node | undefined {
  return isObject(value) ? sourceOf(unwrapView(value)) : undefined;
}

/**
 * Testing for this key makes one of our proxies call `identify` with its node. The answer takes this side channel because
 * a returned value could be wrapped by a foreign proxy, such as Vue's, that stands around ours.
 */
export const IDENTIFY: unique symbol = Symbol("statetrail");
let identified: Node | undefined;

export function identify(node: Node): void {
  identified = node;
}

/** The node of a proxy, of a framework's proxy around that, of an original or of a container. A node stands for itself. */
export function nodeOf(value: unknown): Node | undefined {
  if (!isObject(value)) return undefined;
  const own = nodeOfRaw(value);
  if (own) return own;
  Reflect.has(value, IDENTIFY);
  const node = identified;
  identified = undefined;
  if (node === undefined) return value instanceof Node ? value : undefined;
  // The test also reaches a proxy that the value merely inherits from.
  const isThatObject = node.proxy === value || Object.getPrototypeOf(value) === node.shape.prototype;
  return isThatObject ? node : undefined;
}

/** Whether a stored value is an object that has no node and yet counts by its content, as a constant does. */
export function isUntrackedData(stored: Stored): stored is object {
  return isObject(stored) && shapeOf(stored).kind !== "opaque" && !nodeOf(stored);
}

function isSvelteState(value: unknown): boolean {
  if (!isObject(value)) return false;
  try {
    // This changes nothing, and yet Svelte's proxies refuse it.
    Reflect.setPrototypeOf(value, Object.getPrototypeOf(value));
    return false;
  } catch (error) {
    return String(error).includes("svelte");
  }
}

/** Names what was given in place of a tracked object, with the way out. */
function describeWrongTarget(value: unknown): string {
  if (sourceOfPart(value)) return "a snapshot. Use live()";
  if (isObject(value) && (value as Fields).__v_isRef) return "a Vue ref. Use its .value";
  if (isSvelteState(value)) return "a $state value. Use store.get";
  return `${describe(value)}. Use store.get`;
}

/** The node of an argument that must be a tracked object or a container. */
export function targetNode(target: unknown): Node {
  const node = nodeOf(target);
  if (node) return node;
  if (isObject(target)) refuseDraft(target);
  throw new StateError("argument", `Expected a tracked object or a container, got ${describeWrongTarget(target)}.`);
}

/** What users see of a value that was read from an original. */
export function rawToProxy(value: unknown): unknown {
  const node = isObject(value) ? nodeOfRaw(value) : undefined;
  return node ? node.proxy : value;
}

/** What users see of a stored value. */
export const storedToProxy = (stored: Stored): unknown => (isNode(stored) ? stored.proxy : stored);

/** What the original holds for a stored value. */
export const storedToRaw = (stored: Stored): unknown => (isNode(stored) ? stored.raw : stored);

/** The stored form of a value that may be tracked already. A container inside state is only a reference. */
export function toStored(value: unknown): Stored {
  const node = nodeOf(value);
  return node && !isRoot(node) ? node : value;
}

/** The original of a proxy. Any other value is returned as it is. */
export const toRaw = (value: unknown): unknown => storedToRaw(toStored(value));

/** What a search of a collection looks for in the original. A snapshot or a view stands for its tracked object. */
export const toSearchKey = (value: unknown): unknown => toRaw(sourceOfPart(value) ?? value);
