import { errorAt } from "../../shared/errors.js";
import { ABSENT, isObject, isSame, mapItems } from "../../shared/kinds.js";
import { describe } from "../../shared/paths.js";
import { storedToProxy, storedToRaw, toStored } from "../graph/identity.js";
import { itemsOf, knownValue } from "../graph/known.js";
import { bestPathTo } from "../graph/locate.js";
import { HAS_LOCKED_PROPERTY, isNode, isRoot, NO_HOME, type Node } from "../graph/node.js";
import { matchesRawAt } from "../graph/original.js";
import { ALL, KEYS } from "../graph/reads.js";
import { isEqual } from "../values/equal.js";
import { validate } from "../values/validate.js";
import { adopt } from "./adopt.js";
import { CREATED, Edit, type Mode, slotType } from "./edit.js";
import { refuseIfLocked, write } from "./pipeline.js";
import { type Rules, type Transaction, transactionOf } from "./store.js";

// Turns a wish into an edit: rules first, then adoption, so that a refused value is left untouched.

/** Locks that the engine itself enforces on the original, met here to be refused with a path. */
function refuseIfSealed(node: Node, key: unknown, adding: boolean): void {
  if (node.kind === "map" || node.kind === "set") return;
  if (Object.isExtensible(node.raw) && (adding || !(node.flags & HAS_LOCKED_PROPERTY))) return;
  if (!adding && Object.getOwnPropertyDescriptor(node.raw, key as string)?.configurable !== false) return;
  throw errorAt("frozen", bestPathTo(node, key), "belongs to a sealed object. Replace the object with a copy.");
}

/** Throws if a rule forbids the write, and returns false if one finds it no change. */
function passesRules(node: Node, key: unknown, previous: unknown, given: unknown, rules: Rules = "each"): boolean {
  const rule = node.shape.rules?.get(key as string);
  if (rule && (rules === "each" || rules === "end") && previous !== ABSENT) {
    const { equals, once } = rule;
    if (equals && given !== ABSENT) {
      if (
        equals === "deep"
          ? isEqual(storedToRaw(previous), given)
          : equals(storedToProxy(previous), storedToProxy(given))
      )
        return false;
    }
    if (once && previous !== undefined) {
      const rest = `is already set to ${describe(storedToRaw(previous))} and is set-once. Use ??= to set it only when empty.`;
      throw errorAt("already-set", bestPathTo(node, key), rest);
    }
  }
  if (rules !== "none") node.extra?.frozen?.refuse(key);
  if (rule && rules === "each") validate(rule, given, () => bestPathTo(node, key));
  return true;
}

function admit(node: Node, key: unknown, values: unknown[], mode: Mode, transaction?: Transaction): unknown[] {
  // Moving one tracked object brings nothing new, unless it comes as an original that somebody must look at.
  const only = values.length === 1 && !isRoot(node) && toStored(values[0]);
  if (isNode(only) && (only.raw !== values[0] || !mode.onEnter) && only.home !== NO_HOME) {
    values[0] = only;
    return values;
  }
  return adopt(values, node, key, transaction?.rules !== "none", mode.onEnter);
}

/** Sets, adds or (with `ABSENT`) deletes one slot. Returns the key as it is known, which matters for a new object key. */
export function put(node: Node, key: unknown, value: unknown, mode: Mode, previous = knownValue(node, key)): unknown {
  const given = isObject(value) ? toStored(value) : value;
  if (isSame(previous, given)) return key;
  const transaction = transactionOf(node);
  if (mode !== CREATED) {
    const hasRules = node.shape.rules ?? node.extra?.frozen;
    if (hasRules && !passesRules(node, key, previous, given, transaction?.rules)) return key;
    refuseIfLocked(node, key);
  }
  const type = slotType(previous, value);
  if (type !== "set" && !mode.isFound) refuseIfSealed(node, key, type === "add");
  const isNewKey = type === "add" && isObject(key);
  const held =
    isNewKey || isObject(value) || (node.parent === undefined && type !== "delete" && isRoot(node))
      ? admit(node, key, isNewKey ? [value, key] : [value], mode, transaction)
      : undefined;
  const slot = isNewKey ? held?.[1] : key;
  write(new Edit(type, node, slot, previous, held ? held[0] : value, mode), transaction);
  return slot;
}

/** Whether slot `index` of the known items already stands for `values[at]`, holes included. */
export function holdsSame(items: readonly unknown[], index: number, values: readonly unknown[], at: number): boolean {
  return matchesRawAt(items, index, values, at) || (isNode(items[index]) && items[index] === toStored(values[at]));
}

/** Replaces `count` items from `index` on. It takes `values` over. */
export function splice(node: Node, index: number, count: number, values: unknown[], mode: Mode): void {
  const items = itemsOf(node);
  let same = 0;
  while (count === values.length && same < count && holdsSame(items, index + same, values, same)) same++;
  if (count === values.length && same === count) return;
  const transaction = transactionOf(node);
  if (transaction?.rules !== "none") node.extra?.frozen?.refuse(KEYS);
  refuseIfLocked(node, index);
  if (count !== values.length && !mode.isFound) refuseIfSealed(node, index, values.length > count);
  const added = values.some(isObject) ? admit(node, index, values, mode, transaction) : values;
  // The array may have shrunk since the caller measured it, and an edit past its end could not be undone.
  const start = Math.min(index, items.length);
  const removed = mapItems(items, undefined, start, Math.min(start + count, items.length));
  write(new Edit("splice", node, start, removed, added, mode), transaction);
}

/** Makes an edit that brings nothing new into the state: a reorder, or the bytes of a leaf. */
export function checkAndWrite(edit: Edit, mode: Mode): void {
  const { node, key } = edit;
  const transaction = transactionOf(node);
  if (transaction?.rules !== "none") node.extra?.frozen?.refuse(ALL);
  refuseIfLocked(node, (key as number[] | undefined)?.[0]);
  edit.mode = mode;
  write(edit, transaction);
}
