import { ABSENT, type Entries, type Fields, isAbsent, setSlot } from "../../shared/kinds.js";
import { hooks } from "./hooks.js";
import { findLayout, type Layout, NUMBER } from "./layout.js";
import { CHILDLESS, type Content, HAS_OBJECT_KEYS, isNode, NO_NUMBERS, type Node } from "./node.js";

// Uniform access to a node's known content, whatever its kind and however it is stored.

// A bag inherits nothing, so `in` means "own" and "__proto__" is a key like any other. Objects made straight from
// `null` would do the same, but engines keep those as slow dictionaries.
const NOTHING = /* @__PURE__ */ Object.create(null);

const createBag = (): Record<string, unknown> => Object.create(NOTHING);

// Neighbours share a block of numbers, which a scan then reads in order. A block goes with the last of its objects.
let block = NO_NUMBERS;
let used = 0;

/** The known value in a slot of a node that has a layout. */
export function valueAt(node: Node, slot: number): unknown {
  const value = (node.known as unknown[])[slot];
  return value === NUMBER ? node.numbers[node.base + slot] : value;
}

/** The array's index or the object's slot at which one number gives way to another, or -1 for any other write. */
export function numberSlot(node: Node, key: unknown, previous: unknown, value: unknown): number {
  if (typeof value !== "number" || typeof previous !== "number") return -1;
  return node.layout?.slotOf(key) ?? (node.kind === "array" ? (key as number) : -1);
}

/** The keys of an object that has a layout, by slot. */
export const keysAt = (node: Node): readonly string[] => (node.layout as Layout).keys;

export const numberAt = (node: Node, slot: number): number =>
  node.layout === undefined ? (itemsOf(node)[slot] as number) : node.numbers[node.base + slot];

function setValueAt(node: Node, slot: number, value: unknown): void {
  const { keys, allNumbers } = node.layout as Layout;
  const stored = typeof value === "number" ? NUMBER : value;
  if (stored === NUMBER) {
    if (node.numbers === NO_NUMBERS) {
      if (used + keys.length > block.length) [block, used] = [new Float64Array(256), 0];
      node.numbers = block;
      node.base = used;
      used += keys.length;
    }
    node.numbers[node.base + slot] = value as number;
  }
  if ((node.known as unknown[])[slot] === stored) return;
  if (node.known === allNumbers) node.known = allNumbers.slice();
  (node.known as unknown[])[slot] = stored;
}

/** Stores an object's fields: in the slots of a layout if `mayShare` and one fits, and else in a bag. */
export function setFields(node: Node, keys: string[], values: unknown[], mayShare: boolean): void {
  const layout = mayShare ? findLayout(node.shape.layouts, keys) : undefined;
  node.layout = layout;
  node.numbers = NO_NUMBERS;
  node.known = layout ? layout.allNumbers : createBag();
  for (let slot = 0; slot < keys.length; slot++) {
    if (layout) setValueAt(node, slot, values[slot]);
    else (node.known as Fields)[keys[slot]] = values[slot];
  }
}

/** The known content, to be read only. */
export function contentOf(node: Node): Content {
  if (!node.layout) return node.known;
  const bag = createBag();
  eachEntry(node, (value, key) => {
    bag[key as string] = value;
  });
  return bag;
}

/** Gives a throwaway node other content. */
export const withContent = (node: Node, known: Content): Node => Object.assign(node, { known });

export const itemsOf = (node: Node): readonly unknown[] => node.known as unknown[];
export const knownBytes = (node: Node): Uint8Array => node.known as Uint8Array;

export function knownValue(node: Node, key: unknown): unknown {
  const { known, layout, kind } = node;
  if (layout !== undefined) {
    const slot = layout.slotOf(key);
    return slot < 0 ? ABSENT : valueAt(node, slot);
  }
  if (kind === "map" || kind === "set") {
    const value = (known as Entries).get(key);
    return value !== undefined || (known as Entries).has(key) ? value : ABSENT;
  }
  const value = (known as Fields)[key as string];
  return value !== undefined || (key as string) in known ? value : ABSENT;
}

export const hasKey = (node: Node, key: unknown): boolean => !isAbsent(knownValue(node, key));

/** Lets `change` add, delete and reorder keys in the node's content. */
export function changeKeys(node: Node, change: (content: Content) => void): void {
  const before = node.layout?.keys;
  const content = contentOf(node);
  change(content);
  if (!before) return;
  const keys = Object.keys(content);
  setFields(node, keys, Object.values(content), hooks.onKeys?.(node, before, keys) ?? true);
}

/** Sets, adds or (with `ABSENT`) deletes one slot. */
export function setKnownValue(node: Node, key: unknown, value: unknown): void {
  const slot = node.layout === undefined || isAbsent(value) ? -1 : node.layout.slotOf(key);
  if (slot >= 0) setValueAt(node, slot, value);
  else changeKeys(node, (content) => setSlot(content, node.kind === "set" ? "map" : node.kind, key, value));
}

export function keysOf({ layout, known }: Node): unknown[] {
  return layout ? [...layout.keys] : known instanceof Map ? [...known.keys()] : Object.keys(known);
}

/** Visits each slot, but not the holes of an array. */
export function eachEntry(node: Node, visit: (value: unknown, key: unknown) => void): void {
  const { layout, known, kind } = node;
  if (layout) for (let slot = 0; slot < layout.keys.length; slot++) visit(valueAt(node, slot), layout.keys[slot]);
  else if (kind === "object") for (const key in known) visit((known as Fields)[key], key);
  else if (kind !== "leaf") (known as Entries).forEach(visit);
}

/** Visits each tracked object that the node holds, Map keys and Set members included. */
export function eachChild(node: Node, visit: (child: Node, key: unknown, holder: Node) => void): void {
  if (node.flags & CHILDLESS) return;
  eachEntry(node, (value, key) => {
    if (isNode(key)) visit(key, key, node);
    if (isNode(value)) visit(value, key, node);
  });
}

/** The values of some content, in the order of its keys. */
export function valuesOf(content: Content): unknown[] {
  return content instanceof Map ? [...content.values()] : Object.values(content);
}

/** A list, to be read only, that has the node's children in order among other values. Hot walks need no callback so. */
export function storedValuesOf(node: Node): readonly unknown[] {
  const { known, kind } = node;
  if (node.layout !== undefined || kind === "array") return known as unknown[];
  if (kind === "set") return keysOf(node);
  return node.flags & HAS_OBJECT_KEYS ? [...(known as Entries)].flat() : valuesOf(known);
}

let walks = 0;

/** A number with which a walk marks the nodes that it has met. */
export const newWalkMark = (): number => --walks;

/** `top` and all that it reaches through children that `enter` accepts, children before their holders. */
export function reachable(top: Node, enter?: (child: Node) => boolean, walk = newWalkMark()): Node[] {
  const found: Node[] = [];
  /** For each node above the present one: itself, its slots, and the next of those. */
  const stack: unknown[] = [];
  let height = 0;
  let node = top;
  let slots = top.flags & CHILDLESS ? [] : storedValuesOf(top);
  top.walkMark = walk;
  for (let at = 0; ; ) {
    if (at < slots.length) {
      const child = slots[at++];
      if (!isNode(child) || child.walkMark === walk || (enter !== undefined && !enter(child))) continue;
      child.walkMark = walk;
      if (child.flags & CHILDLESS) found.push(child);
      else {
        stack[height++] = node;
        stack[height++] = slots;
        stack[height++] = at;
        node = child;
        slots = storedValuesOf(child);
        at = 0;
      }
    } else {
      found.push(node);
      if (height === 0) return found;
      at = stack[--height] as number;
      slots = stack[--height] as unknown[];
      node = stack[--height] as Node;
    }
  }
}
