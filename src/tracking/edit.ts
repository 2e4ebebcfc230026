import { errorAt } from "../errors.js";
import { ABSENT, isObject } from "../kinds.js";
import { adopt } from "./adopt.js";
import { type Batch, batchOf } from "./batch.js";
import { peek } from "./known.js";
import { placeOf } from "./locate.js";
import { heldOf, type Node } from "./node.js";
import { Op } from "./op.js";
import { isSameByRule, refuseIfFrozen, refuseIfSet, validate } from "./rules.js";
import { commit, refuseIfLocked } from "./write.js";

// Turns a wish into an op: rules first, then adoption, so that a refused value is left untouched.

/** How a write came about. */
export interface Manner {
  readonly found?: boolean;
  readonly incidental?: boolean;
  readonly permanent?: boolean;
  /** Called before the write with each tracked object that comes in as an original. */
  readonly onReturn?: (node: Node) => void;
}

function admit(node: Node, key: unknown, values: readonly unknown[], manner: Manner, batch?: Batch): unknown[] {
  if (!values.some(isObject)) return values as unknown[];
  const returning: Node[] = [];
  const held = adopt(values, { holder: node, key, validating: batch?.rules !== "none", returning });
  if (manner.onReturn) for (const each of returning) manner.onReturn(each);
  return held;
}

function send(op: Op, manner: Manner, batch: Batch | undefined): void {
  op.found = manner.found === true;
  op.incidental = manner.incidental === true;
  op.permanent = manner.permanent === true;
  commit(op, batch);
}

/** Locks that the engine itself enforces on the original, met here to be refused with a path. */
function refuseIfSealed(node: Node, key: unknown, adding: boolean): void {
  if (node.kind === "map" || node.kind === "set") return;
  const own = Object.getOwnPropertyDescriptor(node.raw, key as string);
  if (adding ? Object.isExtensible(node.raw) : own?.configurable !== false) return;
  throw errorAt("frozen", placeOf(node, key), "belongs to a sealed object. Replace the object with a copy.");
}

/** Sets, adds or (with `ABSENT`) deletes one slot. Returns the key as it is known, which matters for a new object key. */
export function put(node: Node, key: unknown, value: unknown, manner: Manner): unknown {
  const previous = peek(node, key);
  const given = isObject(value) ? heldOf(value) : value;
  if (Object.is(previous, given)) return key;
  const batch = batchOf(node);
  const rules = manner.permanent ? "none" : (batch?.rules ?? "each");
  const rule = node.shape.rules?.get(key as string);
  if (rule && (rules === "each" || rules === "end")) {
    if (isSameByRule(rule, previous, given)) return key;
    if (rule.once) refuseIfSet(node, key, previous);
  }
  if (node.extra && rules !== "none") refuseIfFrozen(node, key);
  if (!manner.permanent) refuseIfLocked(node, key);
  if (rule && rules === "each") validate(rule, value, () => placeOf(node, key));
  if ((previous === ABSENT || value === ABSENT) && !manner.found) refuseIfSealed(node, key, previous === ABSENT);
  if (!isObject(value) && !isObject(key)) send(new Op("put", node, key, previous, value), manner, batch);
  else {
    const [held, heldKey = key] = admit(
      node,
      key,
      previous === ABSENT && isObject(key) ? [value, key] : [value],
      manner,
      batch,
    );
    send(new Op("put", node, heldKey, previous, held), manner, batch);
    return heldKey;
  }
  return key;
}

/** Whether slot `index` of the known items already stands for `values[at]`, holes included. */
export function holdsSame(items: readonly unknown[], index: number, values: readonly unknown[], at: number): boolean {
  return Object.is(items[index], heldOf(values[at])) && (items[index] !== undefined || index in items === at in values);
}

/** Replaces `count` items from `index` on. It takes `values` over. */
export function splice(node: Node, index: number, count: number, values: unknown[], manner: Manner): void {
  const items = node.known as unknown[];
  let same = 0;
  while (count === values.length && same < count && holdsSame(items, index + same, values, same)) same++;
  if (count === values.length && same === count) return;
  const batch = batchOf(node);
  if (node.extra && batch?.rules !== "none") refuseIfFrozen(node);
  refuseIfLocked(node, index);
  if (count !== values.length && !manner.found) refuseIfSealed(node, index, values.length > count);
  const added = admit(node, index, values, manner, batch);
  send(new Op("splice", node, index, items.slice(index, index + count), added), manner, batch);
}

/** Writes an op that brings nothing new into the state: a reorder, or the bytes of a leaf. */
export function rewrite(op: Op, manner: Manner): void {
  const batch = batchOf(op.node);
  if (op.node.extra?.frozen === true && batch?.rules !== "none") refuseIfFrozen(op.node);
  refuseIfLocked(op.node, op.key);
  send(op, manner, batch);
}
