// The document that a patch is applied to: a copy-on-write tree over the target's snapshot. That is strictly what the RFC
// describes, and it leaves the state untouched until every operation has succeeded.
import { sourceNear } from "../../container/restore.js";
import { cachedSnapshot, snapshotAny, snapshotOf } from "../../derive/snapshot.js";
import { eachEntry, knownBytes } from "../../engine/graph/known.js";
import { bestPathTo, findChainUp } from "../../engine/graph/locate.js";
import { isShared, type Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { parentsOf } from "../../engine/graph/parents.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { createEmpty, fill } from "../../engine/values/copy.js";
import { isEqual } from "../../engine/values/equal.js";
import { mirror } from "../../engine/values/mirror.js";
import { StateError } from "../../shared/errors.js";
import { ABSENT, type Fields, isObject, setSlot } from "../../shared/kinds.js";
import { describe, formatPath, type Path } from "../../shared/paths.js";
import { Blocks } from "./blocks.js";
import { buildBottomUp, clone, type ResultOf } from "./clone.js";
import { isEqualAsJson } from "./json-equal.js";
import { BYTES_PER_VALUE, checkDepth, limitError, MAX_COPIED_VALUES } from "./patch-limits.js";
import { addressable, childAt, itemAt, parseIndex, parsePointer } from "./pointer.js";

/** The keys of a pointer. */
type Keys = readonly string[];

/** How many values an object has, at all depths. */
class Size {
  constructor(readonly values: number) {}
}

export class PatchDocument {
  readonly #target: Node;
  readonly #isTrial: boolean;
  /** The root stands in a field like any other value, so that the empty pointer needs no special case. */
  readonly #top: { root: unknown };
  /** The writable copies, each with the live object that it is to be written into. */
  readonly #copies = new Map<unknown, Node | undefined>();
  /** The copies of arrays whose items stand in blocks for now. */
  readonly #blocks = new Map<unknown, Blocks>();
  /** The number of the present operation, from 1, for messages. */
  #operationNumber = 0;

  // Only a trial uses these two.
  readonly #sizes = new Map<object, Size>();
  #copiedValues = 0;

  /** A trial copies nothing, and only counts what the `copy` operations would make. */
  constructor(target: Node, { isTrial }: { isTrial: boolean }) {
    this.#target = target;
    this.#isTrial = isTrial;
    this.#top = { root: snapshotOf(target) };
  }

  /** Applies one operation, which has not been validated. */
  apply(operation: unknown): void {
    this.#operationNumber++;
    const fields = (operation ?? {}) as Fields;
    const keys = this.#parse(fields, "path");
    switch (fields.op) {
      case "add":
        this.#add(keys, this.#clone(this.#valueOf(fields, keys), keys));
        break;
      case "replace":
        this.#replace(keys, this.#clone(this.#valueOf(fields, keys), keys));
        break;
      case "remove":
        this.#replace(keys, ABSENT);
        break;
      case "copy":
        this.#copy(this.#parse(fields, "from"), keys);
        break;
      case "move":
        this.#move(this.#parse(fields, "from"), keys);
        break;
      case "test":
        this.#test(fields, keys);
        break;
      default:
        throw this.#error(
          keys,
          `has the unknown op ${describe(fields.op)}. Use add, remove, replace, move, copy or test.`,
        );
    }
  }

  /** Ends the patching, and returns the patched value. */
  finish(): unknown {
    this.#flushBlocksUnder(this.#top.root);
    this.#splitSharedObjects();
    return this.#top.root;
  }

  /** The live object that an object of the patched value is to be written into, if there is one. */
  liveObjectFor(object: object): Node | undefined {
    return this.#copies.get(object) ?? sourceNear(this.#target, object);
  }

  #add(keys: Keys, value: unknown): void {
    const { parent, key } = this.#openParent(keys);
    if (!Array.isArray(parent)) {
      setSlot(parent, shapeOf(parent).kind, key, value);
      return;
    }
    const items = this.#blocksOf(parent);
    const index = parseIndex(key, items.length);
    if (index > items.length) {
      throw this.#error(keys, `is no place in an array of ${items.length}. Use an index up to that, or "-".`);
    }
    items.insert(index, value);
  }

  /** Replaces a value that must exist. `ABSENT` removes it. */
  #replace(keys: Keys, value: unknown): void {
    this.#get(keys);
    const { parent, key } = this.#openParent(keys);
    if (!Array.isArray(parent)) setSlot(parent, shapeOf(parent).kind, key, value);
    else if (value === ABSENT) this.#blocksOf(parent).remove(Number(key));
    else this.#blocksOf(parent).set(Number(key), value);
  }

  #copy(from: Keys, keys: Keys): void {
    const value = this.#getWhole(from);
    if (this.#isTrial) this.#countCopy(value, keys);
    this.#add(keys, this.#clone(value, keys));
  }

  #move(from: Keys, keys: Keys): void {
    const value = this.#get(from);
    if (from.every((key, index) => key === keys[index])) {
      if (from.length === keys.length) return;
      throw this.#error(from, "cannot move into itself. Copy it.");
    }
    this.#replace(from, ABSENT);
    this.#add(keys, value);
  }

  #test(operation: Fields, keys: Keys): void {
    const expected = this.#valueOf(operation, keys);
    const actual = this.#getWhole(keys);
    if (isEqual(actual, expected) || isEqualAsJson(actual, expected)) return;
    throw this.#error(keys, `is not the ${describe(operation.value)} that the patch tests for. Make the patch anew.`);
  }

  #parse(operation: Fields, name: "path" | "from"): Keys {
    const keys = parsePointer(operation[name]);
    if (keys) return keys;
    const problem = `Operation ${this.#operationNumber} of the patch has ${describe(operation[name])} as ${name}.`;
    throw new StateError("patch", `${problem} Give a JSON Pointer, such as "/a/0".`);
  }

  /** A snapshot of an operation's value. */
  #valueOf(operation: Fields, keys: Keys): unknown {
    if (!Object.hasOwn(operation, "value")) throw this.#error(keys, `needs a value for ${operation.op}. Give one.`);
    checkDepth(operation.value);
    // Inside a list an original is read as it is. By itself, a new `Tracked` one would be taken as its constructor left it.
    const [value] = snapshotAny([operation.value]) as unknown[];
    return value;
  }

  #clone(value: unknown, keys: Keys): unknown {
    return this.#isTrial ? value : clone(value, () => this.#pathOf(keys));
  }

  /** Adds a value to the count of a trial. The trial then has it in two places, so it may no longer be written in place. */
  #countCopy(value: unknown, keys: Keys): void {
    const measure = (node: Node, sizeOf: ResultOf): Size => {
      let values = node.kind === "leaf" ? knownBytes(node).length / BYTES_PER_VALUE : 1;
      eachEntry(node, (child) => {
        values += countValues(sizeOf(child));
      });
      const size = new Size(values);
      this.#sizes.set(node.raw, size);
      this.#copies.delete(node.raw);
      return size;
    };
    const pathOf = (): Path => this.#pathOf(keys);
    this.#copiedValues += countValues(buildBottomUp(value, pathOf, measure, (object) => this.#sizes.get(object)));
    if (this.#copiedValues > MAX_COPIED_VALUES) throw limitError(`copies more than ${MAX_COPIED_VALUES} values`);
  }

  #childAt(parent: unknown, key: string): unknown {
    const blocks = this.#blocks.get(parent);
    return blocks ? itemAt(blocks, key) : childAt(parent, key);
  }

  /** The value at a pointer, which must exist. Arrays in it may be out of date, while their items stand in blocks. */
  #get(keys: Keys): unknown {
    let value = this.#top.root;
    for (const key of keys) value = this.#childAt(value, key);
    if (value === ABSENT) throw this.#missingError(keys);
    return value;
  }

  /** The value at a pointer, fit to be read at any depth. */
  #getWhole(keys: Keys): unknown {
    const value = this.#get(keys);
    this.#flushBlocksUnder(value);
    return value;
  }

  /** Makes each object on the way to a place writable, and returns the last of them with the key in it. */
  #openParent(keys: Keys): { parent: object; key: string } {
    let parent: object = this.#top;
    let key = "root";
    for (const nextKey of keys) {
      const child = this.#childAt(parent, key);
      parent = this.#copies.has(child) ? (child as object) : this.#copyChild(parent, key, child, keys);
      key = nextKey;
    }
    return { parent, key };
  }

  /** Puts a shallow, writable copy in the place of a child. */
  #copyChild(parent: object, key: string, child: unknown, keys: Keys): object {
    const node = addressable(child);
    if (!node) throw this.#missingError(keys);
    const copy = createEmpty(node.shape);
    fill(copy, node, (value) => value);
    this.#copies.set(copy, sourceNear(this.#target, node.raw));
    const blocks = this.#blocks.get(parent);
    if (blocks) blocks.set(Number(key), copy);
    else setSlot(parent, shapeOf(parent).kind, key, copy);
    return copy;
  }

  #blocksOf(items: unknown[]): Blocks {
    const blocks = this.#blocks.get(items) ?? new Blocks(items);
    this.#blocks.set(items, blocks);
    return blocks;
  }

  /** Moves the items of all arrays at or under a value from their blocks back into the arrays. */
  #flushBlocksUnder(value: unknown): void {
    // Only copies have blocks, and only copies lead to other copies.
    const objects = new Set([value]);
    const addIfCopy = (child: object): void => {
      if (this.#copies.has(child)) objects.add(child);
    };
    for (const object of objects) {
      if (this.#blocks.size === 0 || !isObject(object)) return;
      this.#blocks.get(object)?.writeTo(object as unknown[]);
      this.#blocks.delete(object);
      if (this.#copies.has(object)) inspect(object, addIfCopy);
    }
  }

  /**
   * An object that was patched at one path must stay as it was at the others, so its patched copy becomes a new object.
   * One that got the same edits at all its paths is written once. A cycle has endless paths, so its members are too.
   */
  #splitSharedObjects(): void {
    if (![...this.#copies.values()].some((live) => live && isShared(live))) return;
    const remaining = mirror(this.#top).nodes;
    for (const [copy, live] of this.#copies) {
      if (!live || live === this.#target) continue;
      const standsUnpatched = remaining.has(cachedSnapshot(live) as object);
      if (standsUnpatched && !isInCycle(live)) this.#copies.set(copy, undefined);
    }
  }

  #pathOf(keys: Keys): Path {
    return [...bestPathTo(this.#target), ...keys];
  }

  #error(keys: Keys, what: string): StateError {
    const path = this.#pathOf(keys);
    const message = `Operation ${this.#operationNumber} of the patch: ${formatPath(path)} ${what}`;
    return new StateError("patch", message, path);
  }

  #missingError(keys: Keys): StateError {
    return this.#error(keys, "does not exist. Apply the patch to the state that it was made for.");
  }
}

function countValues(result: unknown): number {
  return result instanceof Size ? result.values : 1;
}

function isInCycle(node: Node): boolean {
  const deadEnds = new Set<Node>();
  return parentsOf(node).some((parent) => findChainUp(parent, (ancestor) => ancestor === node, deadEnds));
}
