import { ABSENT, type Fields, isObject, isSame, setOwn } from "../kinds.js";
import { bytesOf, fillLeaf } from "../leaves.js";
import { EXTRAS, type Known, LOCKED, Node, rawOf } from "./node.js";

// Uniform access to a node's known content and to its original object, whatever their kind.

export type Entries = Map<unknown, unknown>;

// A bag inherits nothing, so `in` means "own" and "__proto__" is a key like any other. Objects made straight from
// `null` would do the same, but engines keep those as slow dictionaries.
const NOTHING = /* @__PURE__ */ Object.create(null);

export function peek(node: Node, key: unknown): unknown {
  if (node.kind === "object" || node.kind === "array") {
    const value = (node.known as Fields)[key as string];
    return value !== undefined || (key as string) in node.known ? value : ABSENT;
  }
  const entries = node.known as Entries;
  const value = entries.get(key);
  return value !== undefined || entries.has(key) ? value : ABSENT;
}

/** Like `peek`, on the original object. It runs no getter for a key that is not known. */
export function peekRaw(node: Node, key: unknown): unknown {
  const { raw, kind } = node;
  if (kind === "set") return (raw as Set<unknown>).has(rawOf(key)) || ABSENT;
  if (kind === "map") return (raw as Entries).has(rawOf(key)) ? (raw as Entries).get(rawOf(key)) : ABSENT;
  if (!((key as string) in node.known)) {
    const own = Object.getOwnPropertyDescriptor(raw, key as string);
    return own ? own.value : ABSENT;
  }
  const value = (raw as Fields)[key as string];
  return value !== undefined || (key as string) in raw ? value : ABSENT;
}

export function putKnown(node: Node, key: unknown, value: unknown): void {
  if (node.kind === "object" || node.kind === "array") {
    if (value === ABSENT) delete (node.known as Fields)[key as string];
    else (node.known as Fields)[key as string] = value;
  } else if (value === ABSENT) (node.known as Entries).delete(key);
  else (node.known as Entries).set(key, value);
}

/** Writes one slot of any object of the given kind, past a subclass's own methods. */
export function putRaw(raw: object, kind: string, key: unknown, value: unknown): void {
  if (kind === "map" || kind === "set") {
    const native = (kind === "map" ? Map : Set).prototype as Entries & Set<unknown>;
    if (value === ABSENT) native.delete.call(raw, key);
    else (kind === "map" ? native.set : native.add).call(raw as never, key, value);
  } else if (value === ABSENT) delete (raw as Fields)[key as string];
  else setOwn(raw, key as string, value);
}

export function keysOf(content: Known): unknown[] {
  return content instanceof Map ? [...content.keys()] : Object.keys(content);
}

/** Visits each slot, but not the holes of an array. */
export function eachEntry(content: Known, visit: (value: unknown, key: unknown) => void): void {
  if (Array.isArray(content) || content instanceof Map) content.forEach(visit);
  else if (!(content instanceof Uint8Array)) for (const key in content) visit(content[key], key);
}

/** Visits each tracked object that the node holds, Map keys and Set members included. */
export function eachChild(node: Node, visit: (child: Node, key: unknown, holder: Node) => void): void {
  if (node.kind === "object") {
    const fields = node.known as Fields;
    for (const key in fields) {
      const value = fields[key];
      if (isObject(value) && value instanceof Node) visit(value, key, node);
    }
  } else {
    eachEntry(node.known, (value, key) => {
      if (key instanceof Node) visit(key, key, node);
      if (value instanceof Node) visit(value, key, node);
    });
  }
}

/**
 * `top` and all that it reaches through children that `enter` accepts, children before their holders. `leave` gets each
 * while it is still in the processor's cache, and may write to it.
 */
export function reachable(
  top: Node,
  enter?: (child: Node, holder: Node) => boolean,
  leave?: (node: Node) => void,
): Node[] {
  const found: Node[] = [];
  /** Nodes to enter; `undefined` stands above a node that is to be left. */
  const stack: (Node | undefined)[] = [top];
  // Only a node that is not met through its one holder can be met twice.
  const met = new Set([top]);
  const visit = (child: Node, _key: unknown, holder: Node): void => {
    if ((met.size > 1 ? met.has(child) : child === top) || (enter !== undefined && !enter(child, holder))) return;
    if (child.parent !== holder) met.add(child);
    stack.push(child);
  };
  while (stack.length > 0) {
    const node = stack.pop();
    if (node === undefined) {
      found.push(stack.pop() as Node);
      leave?.(found[found.length - 1]);
    } else {
      const first = stack.push(node, undefined);
      eachChild(node, visit);
      // The children are turned round, so that they come off the stack in their own order.
      for (let low = first, high = stack.length - 1; low < high; low++, high--) {
        const child = stack[low];
        stack[low] = stack[high];
        stack[high] = child;
      }
    }
  }
  return found;
}

/** State is the own, enumerable data properties that are not transient. */
export function isState(node: Node, key: string, own: PropertyDescriptor | undefined): boolean {
  return !!own?.enumerable && own.writable !== undefined && !node.shape.rules?.get(key)?.transient;
}

/** Reads what the original object holds now. `hold` gives the form in which each object value is kept. */
export function readContent(node: Node, hold: (value: object, key: unknown) => unknown): Known {
  const { raw, kind } = node;
  if (kind === "leaf") return bytesOf(raw).slice();
  if (kind === "object") {
    const fields: Record<string, unknown> = Object.create(NOTHING);
    for (const key of Object.getOwnPropertyNames(raw)) {
      const own = Object.getOwnPropertyDescriptor(raw, key) as PropertyDescriptor;
      if (isState(node, key, own)) fields[key] = isObject(own.value) ? hold(own.value, key) : own.value;
      else node.flags |= EXTRAS;
      if (!own.configurable) node.flags |= LOCKED;
    }
    return fields;
  }
  const keep = (value: unknown, key: unknown): unknown => (isObject(value) ? hold(value, key) : value);
  if (kind === "array") {
    return mapItems(raw as unknown[], (item, index) => {
      if (isObject(item) && !Object.getOwnPropertyDescriptor(raw, index)?.configurable) node.flags |= LOCKED;
      return keep(item, index);
    });
  }
  const entries: Entries = new Map();
  ((kind === "map" ? Map : Set).prototype as Entries).forEach.call(raw, (value, key) => {
    entries.set(keep(key, key), kind === "set" || keep(value, key));
  });
  return entries;
}

/** `map` that keeps holes and always gives a plain array, whatever subclass it is given. */
export function mapItems(items: readonly unknown[], convert: (item: unknown, index: number) => unknown): unknown[] {
  const result = new Array<unknown>(items.length);
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (item !== undefined || index in items) result[index] = convert(item, index);
  }
  return result;
}

/** Whether a known value stands for exactly this value of the original object. */
export function agrees(held: unknown, value: unknown): boolean {
  return isSame(held, value) || (isObject(held) && held instanceof Node && held.raw === value);
}

/** Whether an object has the known keys, in order, and `settle` deals with each value that differs. */
export function compareFields(node: Node, settle?: (node: Node, key: string, value: unknown) => boolean): boolean {
  const raw = node.raw as Fields;
  const known = node.known as Fields;
  const keys = Object.keys(known);
  let index = 0;
  for (const key in raw) {
    if (key !== keys[index]) {
      if (key in known || isState(node, key, Object.getOwnPropertyDescriptor(raw, key))) return false;
    } else if (agrees(known[key], raw[key]) || settle?.(node, key, raw[key])) index++;
    else return false;
  }
  return index === keys.length;
}

/** Whether the original object is as the library knows it. */
export function isCurrent(node: Node): boolean {
  const { raw, known, kind } = node;
  if (kind === "object") return compareFields(node);
  if (kind === "array" || kind === "leaf") {
    const items = known as unknown[];
    const now = (kind === "leaf" ? bytesOf(raw) : raw) as unknown[];
    if (items.length !== now.length) return false;
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      if (!agrees(item, now[index]) || (item === undefined && index in items !== index in now)) return false;
    }
    return true;
  }
  if ((known as Entries).size !== (raw as Entries).size) return false;
  const now = (raw as Entries).entries();
  for (const [key, value] of known as Entries) {
    const entry = now.next().value as unknown[];
    if (!agrees(key, entry[0]) || (kind === "map" && !agrees(value, entry[1]))) return false;
  }
  return true;
}

/** Makes the original object what the library knows it to be, order included. */
export function resetRaw(node: Node): void {
  const { raw, known, kind } = node;
  if (kind === "leaf") fillLeaf(raw, known as Uint8Array);
  else if (kind === "object") {
    const now = keysOf(readContent(node, rawOf));
    const wanted = keysOf(known) as string[];
    // Deleting makes an engine slow down the object, so only keys from the first misplaced one are deleted.
    const misplaced = now.findIndex((key, index) => key !== wanted[index]);
    if (misplaced >= 0) for (const key of now.slice(misplaced)) Reflect.deleteProperty(raw, key as string);
    for (const key of wanted) {
      const value = rawOf((known as Fields)[key]);
      if (Object.hasOwn(raw, key)) Reflect.set(raw, key, value);
      else setOwn(raw, key, value);
    }
  } else {
    if (kind === "array") {
      (raw as unknown[]).length = 0;
      (raw as unknown[]).length = (known as unknown[]).length;
    } else (kind === "map" ? Map : Set).prototype.clear.call(raw);
    eachEntry(known, (value, key) => putRaw(raw, kind, rawOf(key), rawOf(value)));
  }
}
