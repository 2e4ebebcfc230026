import type { Store } from "../container/container.js";
import { claimKeys, sourceNear } from "../container/restore.js";
import { clone, rebuild } from "../derive/clone.js";
import { overwrite } from "../derive/overwrite.js";
import { snapshotAny, snapshotOf } from "../derive/snapshot.js";
import { errorAt, need, StateError } from "../errors.js";
import { ABSENT, type Fields, isObject } from "../kinds.js";
import { describe, formatPath, type Path } from "../paths.js";
import { createEmpty, fill, inspect } from "../tracking/copy.js";
import { isEqual } from "../tracking/equal.js";
import { type Entries, eachEntry, putRaw } from "../tracking/known.js";
import { isRoot, placeOf } from "../tracking/locate.js";
import { type Node, targetNode, unwrap } from "../tracking/node.js";
import { shapeOf } from "../tracking/shape.js";
import { transact } from "../tracking/transaction.js";
import { addressable, type Operation, parsePointer } from "./pointer.js";
import { MAX_NESTING } from "./text.js";

// A patch is applied to a copy-on-write tree over the target's snapshot, which is strictly what the RFC describes, and
// the outcome is then written back. An object that stands at two paths and gets the same edits at both is written once.

const MAX_OPERATIONS = 1_000_000;
/** Each `copy` can double the document, so the values that one patch creates are counted. */
const MAX_VALUES = 4_000_000;

function limit(what: string): StateError {
  return new StateError("limit", `The patch ${what}. Split it, or use save and load.`);
}

/** Refuses a value that is too deep before any work is spent on it. A cycle counts as too deep. */
function checkNesting(value: unknown): void {
  let level = new Set([unwrap(value)]);
  for (let depth = 0; level.size; depth++) {
    if (depth > MAX_NESTING) throw limit(`has a value that is cyclic or nests deeper than ${MAX_NESTING} levels`);
    const next = new Set<unknown>();
    for (const part of level)
      if (isObject(part) && shapeOf(part).kind !== "opaque") inspect(part, (child) => next.add(unwrap(child)));
    level = next;
  }
}

/** A class instance or a Map with string keys, as the JSON object that a pointer takes it for. */
function asJson(value: unknown): unknown {
  return rebuild(
    value,
    () => [],
    (part, built) => {
      const kind = addressable(part.raw) && part.kind !== "array" ? "object" : part.kind;
      if (kind === "leaf") return part.raw;
      const copy = kind === "object" ? {} : createEmpty(part.shape);
      fill(copy, kind, part.known, built);
      return copy;
    },
  );
}

/** The value at an own key. Nothing inherited is ever seen, so no pointer leads to a prototype. */
function childOf(holder: unknown, key: string): unknown {
  const kind = isObject(holder) && shapeOf(holder).kind;
  if (kind === "map") return (holder as Entries).has(key) ? (holder as Entries).get(key) : ABSENT;
  if (kind === "array") return indexIn(holder as unknown[], key, 0) < 0 ? ABSENT : (holder as unknown[])[Number(key)];
  const own = kind === "object" ? Object.getOwnPropertyDescriptor(holder, key) : undefined;
  return own?.enumerable && "value" in own ? own.value : ABSENT;
}

/** -1 unless `key` is an index below `length + spare`. */
function indexIn(items: unknown[], key: string, spare: number): number {
  const index = key === "-" ? items.length : /^(0|[1-9]\d*)$/.test(key) ? Number(key) : -1;
  return index < items.length + spare ? index : -1;
}

class Document {
  /** Each writable copy, with the live object that it came from. */
  readonly copies = new Map<unknown, Node | undefined>();
  /** The root is a field like any other, so that the empty pointer needs no special case. */
  readonly holder: Fields;
  #values = 0;
  #number = 0;

  constructor(readonly target: Node) {
    this.holder = { root: snapshotOf(target) };
  }

  #pathOf(keys: string[]): Path {
    return [...placeOf(this.target), ...keys];
  }

  #fail(keys: string[], what: string): StateError {
    const path = this.#pathOf(keys);
    return new StateError("patch", `Operation ${this.#number} of the patch: ${formatPath(path)} ${what}`, path);
  }

  #missing(keys: string[]): StateError {
    return this.#fail(keys, "does not exist. Apply the patch to the state that it was made for.");
  }

  #get(keys: string[]): unknown {
    const value = keys.reduce(childOf, this.holder.root);
    if (value === ABSENT) throw this.#missing(keys);
    return value;
  }

  /** The writable holder of the last key, and that key. */
  #open(keys: string[]): [holder: object, key: string] {
    let holder: object = this.holder;
    let last = "root";
    for (const key of keys) {
      let child = childOf(holder, last) as object;
      if (!this.copies.has(child)) {
        const node = addressable(child);
        if (!node) throw this.#missing(keys);
        child = createEmpty(node.shape);
        fill(child, node.kind, node.known, (value) => value);
        this.copies.set(child, sourceNear(this.target, node.raw));
        putRaw(holder, shapeOf(holder).kind, last, child);
      }
      holder = child;
      last = key;
    }
    return [holder, last];
  }

  /** Removes with `ABSENT`. */
  #write(keys: string[], value: unknown, adding: boolean): void {
    if (!adding) this.#get(keys);
    const [holder, key] = this.#open(keys);
    if (!Array.isArray(holder)) putRaw(holder, shapeOf(holder).kind, key, value);
    else {
      const index = indexIn(holder, key, adding ? 1 : 0);
      if (index < 0)
        throw this.#fail(keys, `is no place in an array of ${holder.length}. Use an index up to that, or "-".`);
      Array.prototype.splice.call(holder, index, adding ? 0 : 1, ...(value === ABSENT ? [] : [value]));
    }
  }

  #copy(value: unknown, keys: string[]): unknown {
    return clone(
      value,
      () => this.#pathOf(keys),
      (part) => {
        eachEntry(part.known, () => this.#values++);
        this.#values += part.kind === "leaf" ? (part.known as Uint8Array).length / 64 : 1;
        if (this.#values > MAX_VALUES) throw limit(`creates more than ${MAX_VALUES} values`);
      },
    );
  }

  #keys(pointer: unknown, name: string): string[] {
    const keys = parsePointer(pointer);
    if (keys) return keys;
    throw new StateError(
      "patch",
      `Operation ${this.#number} of the patch has ${describe(pointer)} as ${name}. Give a JSON Pointer, such as "/a/0".`,
    );
  }

  apply(operation: unknown): void {
    this.#number++;
    const { op, path, from, value } = (operation ?? {}) as Fields;
    const keys = this.#keys(path, "path");
    if (op === "remove") this.#write(keys, ABSENT, false);
    else if (op === "copy") this.#write(keys, this.#copy(this.#get(this.#keys(from, "from")), keys), true);
    else if (op === "move") {
      const source = this.#keys(from, "from");
      const moved = this.#get(source);
      if (from === path) return;
      if (source.every((key, index) => key === keys[index]))
        throw this.#fail(source, "cannot move into itself. Copy it.");
      this.#write(source, ABSENT, false);
      this.#write(keys, moved, true);
    } else if (op !== "add" && op !== "replace" && op !== "test") {
      throw this.#fail(keys, `has the unknown op ${describe(op)}. Use add, remove, replace, move, copy or test.`);
    } else if (!Object.hasOwn(operation as object, "value"))
      throw this.#fail(keys, `needs a value for ${op}. Give one.`);
    else {
      checkNesting(value);
      const given = snapshotAny(value);
      if (op !== "test") this.#write(keys, this.#copy(given, keys), op === "add");
      else if (!isEqual(this.#get(keys), given) && !isEqual(asJson(this.#get(keys)), asJson(given))) {
        throw this.#fail(keys, `is not the ${describe(value)} that the patch tests for. Make the patch anew.`);
      }
    }
  }
}

/** Applies RFC 6902 operations to a target, all of them or none. Field rules hold. */
export function applyPatch(target: object, operations: readonly Operation[]): void {
  const node = targetNode(target);
  need(Array.isArray(operations), "applyPatch needs an array of operations. Parse JSON text first.");
  if (operations.length > MAX_OPERATIONS) throw limit(`has more than ${MAX_OPERATIONS} operations`);
  const document = new Document(node);
  for (const operation of operations) document.apply(operation);
  const { root } = document.holder;
  if (!isObject(root) || shapeOf(root).kind !== node.kind) {
    throw errorAt(
      "patch",
      placeOf(node),
      "cannot be removed or become another kind of value. Patch its holder instead.",
    );
  }
  if (isRoot(node)) claimKeys(node.home.only as Store, root);
  transact(node, { rules: "end" }, () =>
    overwrite(node, root, {
      source: (part) => document.copies.get(part) ?? sourceNear(node, part),
      inPlace: (_part, _live, holder) => isRoot(holder),
    }),
  );
}
