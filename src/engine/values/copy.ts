// Makes copies of users' objects, of the same class and without running a constructor: for snapshots, for adopting a
// snapshot, and of a codec's data.

import { assertArgument } from "../../shared/errors.js";
import { ENCODED, isObject, type Kind, setLength, setSlot, withPrototype } from "../../shared/kinds.js";
import { copyLeaf } from "../../shared/leaves.js";
import { nodeOf, toRaw } from "../graph/identity.js";
import { eachEntry, knownBytes, knownValue, sizeOf } from "../graph/known.js";
import { HAS_NON_STATE, type Node, type Stored } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { PLAIN, type Shape, shapeOf } from "../graph/shape.js";
import { isConstant } from "./constants.js";
import { selfTracked } from "./self-tracked.js";

/** An empty object of the shape's kind and prototype. */
export function createEmpty({ kind, prototype, codec }: Pick<Shape, "kind" | "prototype"> & Partial<Shape>): object {
  if (codec) {
    // The object has no hidden state for the codec to restore, so the data gets a field of its own.
    const enumerable = selfTracked(prototype) !== undefined;
    return Object.create(prototype, { [ENCODED]: { writable: true, enumerable } });
  }
  if (kind === "object") return prototype === Object.prototype ? {} : Object.create(prototype);
  if (kind === "array") return withPrototype([], prototype);
  return withPrototype(kind === "map" ? new Map() : new Set(), prototype);
}

/** Writes a node's known content into an empty object, which may be of another kind. */
export function fill(target: object, node: Node, convert: (stored: Stored) => unknown, kind: Kind = node.kind): void {
  eachEntry(node, (value, key) => setSlot(target, kind, convert(key), convert(value)));
  if (kind === "array") setLength(target as unknown[], sizeOf(node));
}

/** The names among which a node's original may have properties that are not state. */
function nonStateCandidates(node: Node): string[] {
  if (node.kind === "object") return node.flags & HAS_NON_STATE ? Object.getOwnPropertyNames(node.raw) : [];
  return node.shape.type ? Object.keys(node.raw) : [];
}

/** Copies what is not state: accessors as they are, and other fields by reference and hidden from `Object.keys`. */
export function copyNonState(node: Node, copy: object): void {
  for (const key of nonStateCandidates(node)) {
    if (Object.hasOwn(copy, key)) continue;
    const own = Object.getOwnPropertyDescriptor(node.raw, key) as PropertyDescriptor;
    const descriptor = "value" in own ? { value: toRaw(own.value), enumerable: false, writable: true } : own;
    Object.defineProperty(copy, key, { ...descriptor, configurable: true });
  }
}

/** A frozen array around what a codec has encoded, which makes any data a constant. */
export type Box = readonly [data: unknown];

/** The known data of a node whose class has a codec. */
export const encodedDataOf = (node: Node): unknown => (knownValue(node, ENCODED) as Box)[0];

/** Data this deep is taken to be cyclic. */
const MAX_DATA_DEPTH = 100;

/** A deep copy of a codec's data, since its functions may keep and change whatever they give or get. */
export function copyData(data: unknown, finish: (copy: object) => unknown = (copy) => copy, depth = 0): unknown {
  if (!isObject(data)) return data;
  const { kind, codec } = shapeOf(data);
  if (kind === "opaque" || (codec && isConstant(data))) return data;
  assertArgument(depth < MAX_DATA_DEPTH && !nodeOf(data), "encode must give plain data, neither cyclic nor tracked.");
  const node = inspect(data);
  const copy = createLike(node);
  if (kind === "leaf") return copy;
  fill(copy, node, (item) => copyData(item, finish, depth + 1));
  return finish(copy);
}

/** A codec's data as fields: its own if it is a plain object, and else one field named `value`. */
export const shownData = (value: unknown): object => (isObject(value) && shapeOf(value) === PLAIN ? value : { value });

/** The original of a new instance with this data. */
export function decode({ codec, prototype, type }: Shape, data: unknown): object {
  const made = toRaw(codec?.decode(copyData(data)));
  const isOfThatClass = isObject(made) && Object.getPrototypeOf(made) === prototype;
  assertArgument(isOfThatClass, `decode must give a ${type?.name}. Give it its own codec.`);
  return made;
}

/** A writable object that can take the content of the inspected one. */
export function createLike(node: Node): object {
  const { shape } = node;
  if (node.kind === "leaf") return copyLeaf(node.raw, knownBytes(node));
  const decoded = shape.codec && decode(shape, encodedDataOf(node));
  return selfTracked(shape.prototype)?.create(shape, decoded) ?? decoded ?? createEmpty(shape);
}

/** Fills an object from `createLike`. `convert` is given only the objects among the keys and values. */
export function fillLike(copy: object, node: Node, convert: (value: object) => unknown): void {
  const write = (): void => fill(copy, node, (value) => (isObject(value) ? convert(value) : value));
  const isFilled = selfTracked(copy)?.fill(copy, node, write);
  if (!isFilled) write();
  copyNonState(node, copy);
}

/** A writable copy of one level of a snapshot or of a frozen object. */
export function thaw(value: object): object {
  const node = inspect(value);
  const copy = createLike(node);
  fillLike(copy, node, (child) => child);
  return copy;
}
