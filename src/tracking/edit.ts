import { errorAt } from "../errors.js";
import { isObject, isSame } from "../kinds.js";
import { adopt } from "./adopt.js";
import { type Batch, batchOf } from "./batch.js";
import { heldOf } from "./identity.js";
import { peek } from "./known.js";
import { isRoot, placeOf } from "./locate.js";
import { LOCKED, Node } from "./node.js";
import { isFound, type Manner, Op, slotType } from "./op.js";
import { ALL } from "./reads.js";
import { isSameByRule, refuseIfFrozen, refuseIfSet, validate } from "./rules.js";
import { NOWHERE } from "./scope.js";
import { commit, refuseIfLocked } from "./write.js";

// Turns a wish into an op: rules first, then adoption, so that a refused value is left untouched.

/** How a write is made. */
export interface Way {
  readonly manner: Manner;
  /** Called before the write with each tracked object that comes in as an original. */
  readonly onReturn: ((node: Node) => void) | undefined;
}

export const CREATION: Way = { manner: "permanent", onReturn: undefined };

function admit(node: Node, key: unknown, values: unknown[], way: Way, batch: Batch | undefined): unknown[] {
  // Moving an object that came as a proxy brings nothing new.
  if (values.length === 1 && !isRoot(node)) {
    const held = heldOf(values[0]);
    if (held instanceof Node && held.raw !== values[0] && held.home !== NOWHERE) {
      values[0] = held;
      return values;
    }
  }
  const returning: Node[] = [];
  const held = adopt(values, { holder: node, key, validating: batch?.rules !== "none", returning });
  if (way.onReturn) for (const each of returning) way.onReturn(each);
  return held;
}

/** Locks that the engine itself enforces on the original, met here to be refused with a path. */
function refuseIfSealed(node: Node, key: unknown, adding: boolean): void {
  if (
    node.kind === "map" ||
    node.kind === "set" ||
    (Object.isExtensible(node.raw) && (adding || !(node.flags & LOCKED)))
  )
    return;
  if (!adding && Object.getOwnPropertyDescriptor(node.raw, key as string)?.configurable !== false) return;
  throw errorAt("frozen", placeOf(node, key), "belongs to a sealed object. Replace the object with a copy.");
}

/** Throws if a rule forbids the write, and returns false if one finds it no change. */
function passesRules(
  node: Node,
  key: unknown,
  previous: unknown,
  given: unknown,
  rules: Batch["rules"] = "each",
): boolean {
  const rule = node.shape.rules?.get(key as string);
  if (rule && (rules === "each" || rules === "end")) {
    if (isSameByRule(rule, previous, given)) return false;
    if (rule.once) refuseIfSet(node, key, previous);
  }
  if (rules !== "none") refuseIfFrozen(node, key);
  if (rule && rules === "each") validate(rule, given, () => placeOf(node, key));
  return true;
}

/** Sets, adds or (with `ABSENT`) deletes one slot. Returns the key as it is known, which matters for a new object key. */
export function put(node: Node, key: unknown, value: unknown, way: Way, previous = peek(node, key)): unknown {
  const given = isObject(value) ? heldOf(value) : value;
  if (isSame(previous, given)) return key;
  const { manner } = way;
  const batch = batchOf(node);
  if (manner !== "permanent") {
    const hasRules = node.shape.rules !== undefined || node.extra?.frozen !== undefined;
    if (hasRules && !passesRules(node, key, previous, given, batch?.rules)) return key;
    refuseIfLocked(node, key);
  }
  const type = slotType(previous, value);
  if (type !== "set" && !isFound(manner)) refuseIfSealed(node, key, type === "add");
  const isNewKey = type === "add" && isObject(key);
  const held =
    isNewKey || isObject(value) || (node.parent === undefined && type !== "delete" && isRoot(node))
      ? admit(node, key, isNewKey ? [value, key] : [value], way, batch)
      : undefined;
  const slot = isNewKey ? held?.[1] : key;
  commit(new Op(type, node, slot, previous, held === undefined ? value : held[0], manner), batch);
  return slot;
}

/** Whether slot `index` of the known items already stands for `values[at]`, holes included. */
export function holdsSame(items: readonly unknown[], index: number, values: readonly unknown[], at: number): boolean {
  return isSame(items[index], heldOf(values[at])) && (items[index] !== undefined || index in items === at in values);
}

/** Replaces `count` items from `index` on. It takes `values` over. */
export function splice(node: Node, index: number, count: number, values: unknown[], way: Way): void {
  const items = node.known as unknown[];
  let same = 0;
  while (count === values.length && same < count && holdsSame(items, index + same, values, same)) same++;
  if (count === values.length && same === count) return;
  const batch = batchOf(node);
  if (node.extra?.frozen && batch?.rules !== "none") refuseIfFrozen(node);
  refuseIfLocked(node, index);
  if (count !== values.length && !isFound(way.manner)) refuseIfSealed(node, index, values.length > count);
  const added = values.some(isObject) ? admit(node, index, values, way, batch) : values;
  // The array may have shrunk since the caller measured it, and an op past its end could not be undone.
  const start = Math.min(index, items.length);
  commit(new Op("splice", node, start, items.slice(start, start + count), added, way.manner), batch);
}

/** Writes an op that brings nothing new into the state: a reorder, or the bytes of a leaf. */
export function rewrite(op: Op, way: Way): void {
  const batch = batchOf(op.node);
  if (op.node.extra?.frozen?.has(ALL) && batch?.rules !== "none") refuseIfFrozen(op.node);
  refuseIfLocked(op.node, op.key);
  op.manner = way.manner;
  commit(op, batch);
}
