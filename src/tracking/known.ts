import { ABSENT, type Fields, isObject } from "../kinds.js";
import { FLAT, type Known, Node } from "./node.js";

// Uniform access to a node's known content, whatever its kind.

export type Entries = Map<unknown, unknown>;

export function peek(node: Node, key: unknown): unknown {
  if (node.kind === "object" || node.kind === "array") {
    const value = (node.known as Fields)[key as string];
    return value !== undefined || (key as string) in node.known ? value : ABSENT;
  }
  const entries = node.known as Entries;
  const value = entries.get(key);
  return value !== undefined || entries.has(key) ? value : ABSENT;
}

export function putKnown(node: Node, key: unknown, value: unknown): void {
  if (node.kind === "object" || node.kind === "array") {
    if (value === ABSENT) delete (node.known as Fields)[key as string];
    else (node.known as Fields)[key as string] = value;
  } else if (value === ABSENT) (node.known as Entries).delete(key);
  else (node.known as Entries).set(key, value);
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
  if (node.flags & FLAT) return;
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
    } else if (node.flags & FLAT) {
      found.push(node);
      leave?.(node);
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

/** `map` that keeps holes and always gives a plain array, whatever subclass it is given. */
export function mapItems(items: readonly unknown[], convert: (item: unknown, index: number) => unknown): unknown[] {
  const result = new Array<unknown>(items.length);
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (item !== undefined || index in items) result[index] = convert(item, index);
  }
  return result;
}
