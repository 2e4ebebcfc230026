import { assertArgument } from "../../shared/errors.js";
import { ENCODED, type Fields, isObject, type Kind, setSlot, withPrototype } from "../../shared/kinds.js";
import { copyLeaf } from "../../shared/leaves.js";
import type { Codec } from "../../shared/options.js";
import { foreign, nodeOf, sourceOf, toRaw } from "../graph/identity.js";
import { eachEntry, itemsOf, knownBytes, knownValue } from "../graph/known.js";
import { HAS_NON_STATE, type Node } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { PLAIN, SELF_TRACKED, type Shape, shapeOf } from "../graph/shape.js";

/** Frozen objects that were found to hold nothing tracked. */
const constants = new WeakSet<object>();

/** Whether a value class's or a frozen object can be kept by identity. With state inside, its hash could go stale. */
export function isConstant(value: object): boolean {
  const { codec } = shapeOf(value);
  if (codec) return !codec.restore;
  if (constants.has(value)) return true;
  if (!Object.isFrozen(value) || sourceOf(value) || nodeOf(value) || ArrayBuffer.isView(value)) return false;
  const parts = new Set([value]);
  for (const part of parts) {
    if (nodeOf(part) || foreign.drafts?.has(part)) return false;
    if (!constants.has(part) && shapeOf(part).kind !== "opaque") inspect(part, (item) => parts.add(item));
  }
  for (const part of parts) if (Object.isFrozen(part) && !sourceOf(part)) constants.add(part);
  return true;
}

/** An empty object of the shape's kind and prototype. No constructor runs. */
export function createEmpty({ kind, prototype, codec }: Pick<Shape, "kind" | "prototype"> & Partial<Shape>): object {
  // It has no state for the codec to restore, so the data gets a field of its own.
  if (codec)
    return Object.create(prototype, {
      [ENCODED]: { writable: true, enumerable: SELF_TRACKED in (prototype as object) },
    });
  if (kind === "object") return prototype === Object.prototype ? {} : Object.create(prototype);
  return withPrototype(kind === "array" ? [] : kind === "map" ? new Map() : new Set(), prototype);
}

/** Writes a node's known content into an empty object, which may be of another kind. */
export function fill(target: object, node: Node, convert: (value: unknown) => unknown, kind: Kind = node.kind): void {
  eachEntry(node, (value, key) => setSlot(target, kind, convert(key), convert(value)));
  if (kind === "array") (target as unknown[]).length = itemsOf(node).length;
}

/** Carries over what is not state: accessors as they are, other fields by reference and hidden from `Object.keys`. */
export function carryExtras(node: Node, copy: object): void {
  const isCollection = node.kind !== "object";
  if (isCollection ? !node.shape.type : !(node.flags & HAS_NON_STATE)) return;
  for (const key of isCollection ? Object.keys(node.raw) : Object.getOwnPropertyNames(node.raw)) {
    if (Object.hasOwn(copy, key)) continue;
    const own = Object.getOwnPropertyDescriptor(node.raw, key) as PropertyDescriptor;
    if ("value" in own) Object.assign(own, { value: toRaw(own.value), enumerable: false, writable: true });
    Object.defineProperty(copy, key, { ...own, configurable: true });
  }
}

/** A frozen array around what a codec encoded, which makes any data a constant. */
export type Box = readonly [data: unknown];

/** A deep copy of a codec's data, since its functions may keep and change whatever they give or get. */
export function copyData(data: unknown, finish: (copy: object) => unknown = Object, depth = 0): unknown {
  if (!isObject(data) || shapeOf(data).kind === "opaque" || (shapeOf(data).codec && isConstant(data))) return data;
  assertArgument(depth < 100 && !nodeOf(data), "encode must give plain data, neither cyclic nor tracked.");
  const node = inspect(data);
  const copy = createLike(node);
  if (node.kind === "leaf") return copy;
  fill(copy, node, (item) => copyData(item, finish, depth + 1));
  return finish(copy);
}

/** A codec's data as fields: its own if it is a plain object, and else one named `value`. */
export const shownData = (value: unknown): object => (isObject(value) && shapeOf(value) === PLAIN ? value : { value });

/** The original of a new instance with this data. */
export function decode({ codec, prototype, type }: Shape, data: unknown): object {
  const made = toRaw(codec?.decode(copyData(data)));
  const fits = isObject(made) && Object.getPrototypeOf(made) === prototype;
  assertArgument(fits, `decode must give a ${type?.name}. Give it its own codec.`);
  return made;
}

/** A writable object that can take the content of the inspected one. */
export function createLike(node: Node): object {
  const { shape } = node;
  if (node.kind === "leaf") return copyLeaf(node.raw, knownBytes(node));
  const made = shape.codec && decode(shape, (knownValue(node, ENCODED) as Box)[0]);
  return selfTracked(shape.prototype)?.create(shape, made) ?? made ?? createEmpty(shape);
}

/** Fills an object from `createLike`. */
export function fillLike(copy: object, node: Node, convert: (value: unknown) => unknown): void {
  const write = (): void => fill(copy, node, (value) => (isObject(value) ? convert(value) : value));
  if (!selfTracked(copy)?.fill(copy, node, write)) write();
  carryExtras(node, copy);
}

/** What `Tracked` offers under `SELF_TRACKED`, since its instances need their constructor. */
export interface SelfTracked {
  /** The original of a new instance, emptied of state. */
  create(shape: Shape, made?: object): object | undefined;
  /** Has `write` fill such an object, and tells whether it is one. */
  fill(copy: object, node: Node, write: () => void): boolean;
  /** Puts a new instance in the place of a node, with its data, and tells whether it is one. */
  succeed(made: object, node: Node): boolean;
  checkCodec(codec: Codec): void;
}

export const selfTracked = (object: object | null): SelfTracked | undefined =>
  (object as Fields | null)?.[SELF_TRACKED] as SelfTracked | undefined;

/** A writable copy of one level of a snapshot or a frozen object. */
export function thaw(value: object): object {
  const node = inspect(value);
  const copy = createLike(node);
  fillLike(copy, node, (item) => item);
  return copy;
}
