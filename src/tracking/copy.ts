import { type Fields, isObject } from "../kinds.js";
import { copyLeaf } from "../leaves.js";
import { nodeOf, unwrap } from "./identity.js";
import { eachEntry } from "./known.js";
import { sleep } from "./links.js";
import type { Shape } from "./model.js";
import { EXTRAS, type Known, Node } from "./node.js";
import { putRaw, readContent } from "./original.js";
import { NOWHERE } from "./scope.js";
import { needsArguments, SELF_TRACKED, shapeOf } from "./shape.js";

/** An empty object of the shape's kind and prototype. No constructor runs. */
export function createEmpty({ kind, prototype }: Pick<Shape, "kind" | "prototype">): object {
  if (kind === "object") return prototype === Object.prototype ? {} : Object.create(prototype);
  return Object.setPrototypeOf(kind === "array" ? [] : kind === "map" ? new Map() : new Set(), prototype);
}

/** Reads any object as if it were tracked, without touching it. */
export function inspect(value: object, hold: (item: object) => unknown = (item) => item): Node {
  const node = new Node(value, shapeOf(value), NOWHERE);
  node.known = readContent(node, hold);
  return node;
}

/** Writes `content` into an empty object. */
export function fill(target: object, kind: string, content: Known, convert: (value: unknown) => unknown): void {
  eachEntry(content, (value, key) => putRaw(target, kind, convert(key), convert(value)));
  if (kind === "array") (target as unknown[]).length = (content as unknown[]).length;
}

/** Carries over what is not state: accessors as they are, other fields by reference and hidden from `Object.keys`. */
export function carryExtras(node: Node, copy: object): void {
  const isCollection = node.kind !== "object";
  if (isCollection ? !node.shape.type : !(node.flags & EXTRAS)) return;
  for (const key of isCollection ? Object.keys(node.raw) : Object.getOwnPropertyNames(node.raw)) {
    if (Object.hasOwn(copy, key)) continue;
    const own = Object.getOwnPropertyDescriptor(node.raw, key) as PropertyDescriptor;
    if ("value" in own) Object.assign(own, { value: unwrap(own.value), enumerable: false, writable: true });
    Object.defineProperty(copy, key, { ...own, configurable: true });
  }
}

/** The original of a new `Tracked` instance, emptied of state. Only its constructor can give it its private members. */
function construct({ type, prototype, options }: Shape): object | undefined {
  if (!type || !prototype || !(SELF_TRACKED in prototype) || (!options.create && needsArguments(type)))
    return undefined;
  const node = nodeOf(options.create ? options.create() : Reflect.construct(type, [])) as Node;
  sleep(node);
  for (const key in node.known) if (typeof (node.raw as Fields)[key] !== "function") delete (node.raw as Fields)[key];
  return node.raw;
}

/** An empty, writable object that can take the content of the inspected one. */
export function createLike(node: Node): object {
  if (node.kind === "leaf") return copyLeaf(node.raw, node.known as Uint8Array);
  return construct(node.shape) ?? createEmpty(node.shape);
}

/** Fills an object from `createLike`. Functions that its constructor made stay, since they are bound to it. */
export function fillLike(copy: object, node: Node, convert: (value: unknown) => unknown): void {
  const bound = node.kind === "object" && nodeOf(copy) ? Object.entries(copy) : [];
  for (const [key] of bound) if (key in node.known) delete (copy as Fields)[key];
  fill(copy, node.kind, node.known, (value) => (isObject(value) ? convert(value) : value));
  Object.assign(copy, Object.fromEntries(bound));
  carryExtras(node, copy);
}

/** A writable copy of one level of a snapshot or a frozen object. */
export function thaw(value: object): object {
  const node = inspect(value);
  const copy = createLike(node);
  fillLike(copy, node, (item) => item);
  return copy;
}
