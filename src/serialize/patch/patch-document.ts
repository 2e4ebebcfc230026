import { createCustomEqual } from "fast-equals";
import { sourceNear } from "../../container/restore.js";
import { cachedSnapshot, snapshotAny, snapshotOf } from "../../derive/snapshot.js";
import { toRaw } from "../../engine/graph/identity.js";
import { eachEntry, itemsOf, keysOf, knownBytes, knownValue } from "../../engine/graph/known.js";
import { bestPathTo, findChainUp } from "../../engine/graph/locate.js";
import { isShared, type Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { parentsOf } from "../../engine/graph/parents.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { createEmpty, fill } from "../../engine/values/copy.js";
import { isEqual } from "../../engine/values/equal.js";
import { mirror } from "../../engine/values/mirror.js";
import { StateError } from "../../shared/errors.js";
import { ABSENT, type Entries, type Fields, isObject, setSlot } from "../../shared/kinds.js";
import { describe, formatPath, type Path } from "../../shared/paths.js";
import { MAX_NESTING } from "../limits.js";
import { Blocks } from "./blocks.js";
import { clone, rebuild } from "./clone.js";
import { addressable, parsePointer } from "./pointer.js";

// A patch is applied to a copy-on-write tree over the target's snapshot, which is strictly what the RFC describes, and
// the outcome is then written back. An object that stands at two paths and gets the same edits at both is written once.

/** Each `copy` can double the document, so what a patch copies is counted before any of it is made. */
const MAX_VALUES = 1_000_000;

export function limit(what: string): StateError {
  return new StateError("limit", `The patch ${what}. Split it, or use save and load.`);
}

/** Refuses a value that is too deep before any work is spent on it. A cycle counts as too deep. */
function checkNesting(value: unknown): void {
  let level = new Set([toRaw(value)]);
  for (let depth = 0; level.size; depth++) {
    if (depth > MAX_NESTING) throw limit(`has a value that is cyclic or nests deeper than ${MAX_NESTING} levels`);
    const next = new Set<unknown>();
    for (const part of level)
      if (isObject(part) && shapeOf(part).kind !== "opaque") inspect(part, (child) => next.add(toRaw(child)));
    level = next;
  }
}

/** A value that is no JSON. */
class Rich {
  constructor(readonly value: unknown) {}
}

const isSameJson = /* @__PURE__ */ createCustomEqual({
  createInternalComparator: (compare) => (x, y, _keyX, _keyY, _inX, _inY, state) =>
    x instanceof Rich && y instanceof Rich ? isEqual(x.value, y.value) : x === y || compare(x, y, state),
});

/**
 * The RFC's equality, in which a class instance or a Map with string keys is the object that a pointer takes it for.
 * Keys get a prefix, since one named `constructor` would mislead fast-equals. What is no JSON is compared as state.
 */
function isEqualAsJson(a: unknown, b: unknown): boolean {
  const toJson = (value: unknown, built: (child: unknown) => unknown): unknown =>
    isObject(value) && built(value) === value ? new Rich(value) : built(value);
  const convert = (part: Node, built: (child: unknown) => unknown): object => {
    if (part.kind === "array") return Array.from(itemsOf(part), (item) => toJson(item, built));
    if (!addressable(part.raw)) return new Rich(part.raw);
    return Object.fromEntries(keysOf(part).map((key) => [`.${key}`, toJson(knownValue(part, key), built)]));
  };
  const [first, second] = [a, b].map((value) => rebuild([value], () => [], convert));
  return isSameJson(first, second);
}

/** The value at an own key. Nothing inherited is ever seen, so no pointer leads to a prototype. */
function childOf(holder: unknown, key: string, blocks?: Blocks): unknown {
  const kind = isObject(holder) && !shapeOf(holder).isClosed && shapeOf(holder).kind;
  if (kind === "map") return (holder as Entries).has(key) ? (holder as Entries).get(key) : ABSENT;
  const items = blocks ?? (holder as unknown[]);
  if (kind === "array")
    return indexIn(items, key, 0) < 0 ? ABSENT : blocks ? blocks.at(+key) : (holder as unknown[])[+key];
  const own = kind === "object" ? Object.getOwnPropertyDescriptor(holder, key) : undefined;
  return own?.enumerable && "value" in own ? own.value : ABSENT;
}

/** -1 unless `key` is an index below `length + spare`. */
function indexIn(items: { length: number }, key: string, spare: number): number {
  const index = key === "-" ? items.length : /^(0|[1-9]\d*)$/.test(key) ? Number(key) : -1;
  return index < items.length + spare ? index : -1;
}

function isInCycle(node: Node): boolean {
  const deadEnds = new Set<Node>();
  return parentsOf(node).some((holder) => findChainUp(holder, (top) => top === node, deadEnds));
}

class Size {
  constructor(public values: number) {}
}

export class Document {
  /** Each writable copy, with the live object that it came from. */
  readonly copies = new Map<unknown, Node | undefined>();
  /** The root is a field like any other, so that the empty pointer needs no special case. */
  readonly holder: Fields;
  /** The copies of arrays whose items stand in blocks for now. */
  readonly #blocks = new Map<unknown, Blocks>();
  readonly #sizes = new Map<object, Size>();
  #values = 0;
  #number = 0;

  constructor(
    readonly target: Node,
    readonly isTrial: boolean,
  ) {
    this.holder = { whole: snapshotOf(target) };
  }

  #pathOf(keys: string[]): Path {
    return [...bestPathTo(this.target), ...keys];
  }

  #fail(keys: string[], what: string): StateError {
    const path = this.#pathOf(keys);
    return new StateError("patch", `Operation ${this.#number} of the patch: ${formatPath(path)} ${what}`, path);
  }

  #missing(keys: string[]): StateError {
    return this.#fail(keys, "does not exist. Apply the patch to the state that it was made for.");
  }

  #get(keys: string[]): unknown {
    const value = keys.reduce((holder, key) => childOf(holder, key, this.#blocks.get(holder)), this.holder.whole);
    if (value === ABSENT) throw this.#missing(keys);
    return value;
  }

  /** The value, with the arrays in it as arrays again, so that it can be read as a whole. */
  settled(value: unknown): unknown {
    const parts = new Set([value]);
    for (const part of parts) {
      if (!this.#blocks.size || !isObject(part)) break;
      this.#blocks.get(part)?.writeTo(part as unknown[]);
      this.#blocks.delete(part);
      if (this.copies.has(part)) inspect(part, (child) => this.copies.has(child) && parts.add(child));
    }
    return value;
  }

  /** The writable holder of the last key, and that key. */
  #open(keys: string[]): [holder: object, key: string] {
    let holder: object = this.holder;
    let last = "whole";
    for (const key of keys) {
      const blocks = this.#blocks.get(holder);
      let child = childOf(holder, last, blocks) as object;
      if (!this.copies.has(child)) {
        const node = addressable(child);
        if (!node) throw this.#missing(keys);
        child = createEmpty(node.shape);
        fill(child, node, (value) => value);
        this.copies.set(child, sourceNear(this.target, node.raw));
        if (blocks) blocks.splice(+last, 1, child);
        else setSlot(holder, shapeOf(holder).kind, last, child);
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
    if (!Array.isArray(holder)) setSlot(holder, shapeOf(holder).kind, key, value);
    else {
      const items = this.#blocks.get(holder) ?? new Blocks(holder);
      const index = indexIn(items, key, adding ? 1 : 0);
      if (index < 0)
        throw this.#fail(keys, `is no place in an array of ${items.length}. Use an index up to that, or "-".`);
      this.#blocks.set(holder, items);
      items.splice(index, adding ? 0 : 1, ...(value === ABSENT ? [] : [value]));
    }
  }

  #clone(value: unknown, keys: string[]): unknown {
    return this.isTrial ? value : clone(value, () => this.#pathOf(keys));
  }

  /** A trial only counts what a copy would create. It shares the value, which from then on is never written in place. */
  #copy(value: unknown, keys: string[]): unknown {
    if (!this.isTrial) return this.#clone(value, keys);
    const measure = (part: Node, built: (child: unknown) => unknown): Size => {
      const size = new Size(part.kind === "leaf" ? knownBytes(part).length / 64 : 1);
      eachEntry(part, (child) => {
        size.values += built(child) instanceof Size ? (built(child) as Size).values : 1;
      });
      this.copies.delete(part.raw);
      this.#sizes.set(part.raw, size);
      return size;
    };
    const size = rebuild(
      value,
      () => this.#pathOf(keys),
      measure,
      (part) => this.#sizes.get(part),
    );
    this.#values += size instanceof Size ? size.values : 1;
    if (this.#values > MAX_VALUES) throw limit(`copies more than ${MAX_VALUES} values`);
    return value;
  }

  #keys(pointer: unknown, name: string): string[] {
    const keys = parsePointer(pointer);
    if (keys) return keys;
    throw new StateError(
      "patch",
      `Operation ${this.#number} of the patch has ${describe(pointer)} as ${name}. Give a JSON Pointer, such as "/a/0".`,
    );
  }

  /**
   * An object that was patched at one path must stay as it was at the others, so there the patched copy becomes a new
   * object. A cycle has endless paths and is no JSON, so its members are simply written.
   */
  splitShared(): void {
    if (![...this.copies.values()].some((source) => source && isShared(source))) return;
    const parts = mirror(this.holder).nodes;
    for (const [copy, source] of this.copies) {
      if (source && source !== this.target && parts.has(cachedSnapshot(source) as object) && !isInCycle(source))
        this.copies.set(copy, undefined);
    }
  }

  apply(operation: unknown): void {
    this.#number++;
    const { op, path, from, value } = (operation ?? {}) as Fields;
    const keys = this.#keys(path, "path");
    if (op === "remove") this.#write(keys, ABSENT, false);
    else if (op === "copy")
      this.#write(keys, this.#copy(this.settled(this.#get(this.#keys(from, "from"))), keys), true);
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
      // Inside a list an original is read as it is. By itself a new `Tracked` one would be taken as its constructor left it.
      const [given] = snapshotAny([value]) as unknown[];
      if (op !== "test") this.#write(keys, this.#clone(given, keys), op === "add");
      else if (!isEqual(this.settled(this.#get(keys)), given) && !isEqualAsJson(this.#get(keys), given)) {
        throw this.#fail(keys, `is not the ${describe(value)} that the patch tests for. Make the patch anew.`);
      }
    }
  }
}
