import { StateError } from "../../shared/errors.js";
import { type Fields, isObject } from "../../shared/kinds.js";
import { describe } from "../../shared/paths.js";
import { isNode, isRoot, Node } from "./node.js";
import { type Shape, shapeOf } from "./shape.js";

// From a value to its node, and between the three forms of a tracked object: original, proxy and node.

/** A base class that makes `this` the given object, so that a subclass can put a private field on it. */
class Onto extends null {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: returning the object is the whole purpose
    return object;
  }
}

let sealed: WeakMap<object, Node | undefined> | undefined;

// A private field is invisible to users and about twice as fast as a WeakMap.
class Owned extends Onto {
  #node: Node | undefined;

  static get(object: object): Node | undefined {
    return #node in object ? object.#node : sealed?.get(object);
  }

  static set(object: object, node: Node | undefined): void {
    if (#node in object) object.#node = node;
    else if (Object.isExtensible(object)) new Owned(object).#node = node;
    else sealed = (sealed ?? new WeakMap()).set(object, node);
  }
}

class Taken extends Onto {
  #source: Node;

  constructor(snapshot: object, source: Node) {
    super(snapshot);
    this.#source = source;
  }

  static get(object: object): Node | undefined {
    return #source in object ? object.#source : undefined;
  }
}

/** The node of an original object or of a container. */
export const nodeOfRaw = Owned.get;
export const setNode = Owned.set;
/** The node that a snapshot was taken from. */
export const sourceOf = Taken.get;

export const setSource = (snapshot: object, source: Node): unknown => new Taken(snapshot, source);

/** Makes the node of an object that is to be tracked. */
export function track(raw: object, shape: Shape, home?: Node["home"]): Node {
  const node = new Node(raw, shape, home);
  if (!shape.isClosed) node.proxy = new Proxy(raw, node as ProxyHandler<object>);
  setNode(raw, node);
  return node;
}

/** What the bindings need of an open draft, without the code for drafts. */
export interface Draft {
  /** Throws, for one of its objects that was given where state or plain data is needed. */
  refuse(): void;
  /** Grows with each write to the draft. */
  readonly version: number;
  /** Calls `listener` after each write to the draft, until the result is called. */
  listen(listener: () => void): () => void;
  /** A read-only copy of one of its objects, which is the same until the next write. */
  copy(view: object): object;
  /** The object of the draft that a part of such a copy stands for. */
  viewFor(part: object): object | undefined;
}

/** Proxies that other entry points hand out. */
export const foreign = {
  /** Gives the snapshot inside a binding's proxy, and any other object as it is. */
  reveal: (value: object): object => value,
  /** The objects of drafts, which are neither state nor plain data, each with its draft. */
  drafts: undefined as WeakMap<object, Draft> | undefined,
};

export function refuseDraft(value: object): void {
  foreign.drafts?.get(value)?.refuse();
}

/** The node that a snapshot, or a part that a component rendered, was taken from. */
export const sourceOfPart = (value: unknown): Node | undefined =>
  isObject(value) ? sourceOf(foreign.reveal(value)) : undefined;

/** Asking for this key makes a proxy call `identify`. A returned value could be forged or wrapped by a foreign proxy. */
export const IDENTIFY: unique symbol = Symbol("statetrail");
let identified: Node | undefined;

export function identify(node: Node): void {
  identified = node;
}

/** The node of a proxy, a framework's proxy around that, an original or a container; a node stands for itself. */
export function nodeOf(value: unknown): Node | undefined {
  if (!isObject(value)) return undefined;
  const own = nodeOfRaw(value);
  if (own) return own;
  Reflect.has(value, IDENTIFY);
  const node = identified;
  identified = undefined;
  // The question also reaches a proxy that the value merely inherits from.
  if (node) return node.proxy === value || Object.getPrototypeOf(value) === node.shape.prototype ? node : undefined;
  return value instanceof Node ? value : undefined;
}

/** Whether a known value is an object that has no node and yet counts by its content, as a constant does. */
export const isUntrackedData = (held: unknown): held is object =>
  isObject(held) && shapeOf(held).kind !== "opaque" && !nodeOf(held);

function nameMistake(value: unknown): string {
  refuseDraft(value as object);
  if (sourceOfPart(value)) return "a snapshot. Use live()";
  if ((value as Fields)?.__v_isRef) return "a Vue ref. Use its .value";
  try {
    // This changes nothing, and yet Svelte's proxies refuse it.
    Reflect.setPrototypeOf(Object(value), Object.getPrototypeOf(Object(value)));
  } catch (error) {
    if (`${error}`.includes("svelte")) return "a $state value. Use store.get";
  }
  return `${describe(value)}. Use store.get`;
}

export function targetNode(target: unknown): Node {
  const node = nodeOf(target);
  if (node) return node;
  throw new StateError("argument", `Expected a tracked object or a container, got ${nameMistake(target)}.`);
}

/** What users see of a value that was read from an original object. */
export function rawToProxy(value: unknown): unknown {
  const node = isObject(value) ? nodeOfRaw(value) : undefined;
  return node ? node.proxy : value;
}

/** What users see of a known value. */
export const storedToProxy = (held: unknown): unknown => (isNode(held) ? held.proxy : held);

/** What the original object holds for a known value. */
export const storedToRaw = (held: unknown): unknown => (isNode(held) ? held.raw : held);

/** The known form of a value that may already be tracked. A container inside state is only a reference. */
export function toStored(value: unknown): unknown {
  const node = nodeOf(value);
  return node && !isRoot(node) ? node : value;
}

/** What a search of a collection looks for in the original. A rendered part stands for its live object. */
export const toSearchKey = (value: unknown): unknown => toRaw(sourceOfPart(value) ?? value);

/** The original of a proxy; any other value as it is. */
export const toRaw = (value: unknown): unknown => storedToRaw(toStored(value));
