import { hooks } from "../graph/hooks.js";
import { numberAt, numberSlot } from "../graph/known.js";
import { hasLasted, isLasting, isVolatile } from "../graph/lasting.js";
import type { Layout } from "../graph/layout.js";
import { MAX_KEYS } from "../graph/layout.js";
import type { Node, Owner } from "../graph/node.js";
import { extraOf } from "../graph/node.js";
import { CREATED, type Edit } from "./edit.js";
import { storesOf } from "./store.js";

/**
 * Changes in order, in three columns. A number that gave way to another is its node, its place and the number that the
 * place does not hold now, which takes 20 bytes and makes undo and redo the same swap. Any other change is its edit.
 */
export class Columns {
  size = 0;
  readonly items: (Node | Edit | undefined)[];
  /** An array's index, or an object's slot as `keyAt` reads it. It is -1 for an edit. */
  readonly places: Int32Array;
  readonly numbers: Float64Array;

  /** Starts with the changes of `from`. */
  constructor(room: number, from?: Columns) {
    this.items = new Array(room).fill(undefined);
    this.places = new Int32Array(room);
    this.numbers = new Float64Array(room);
    for (; from !== undefined && this.size < from.size; this.size++) {
      this.items[this.size] = from.items[this.size];
      this.places[this.size] = from.places[this.size];
      this.numbers[this.size] = from.numbers[this.size];
    }
  }

  clear(): this {
    this.items.fill(undefined, 0, this.size);
    this.size = 0;
    return this;
  }
}

/** The key that a place in the columns stands for. */
export function keyAt(node: Node, place: number): string | number {
  return node.kind === "array" ? place : (node.extra?.names ?? (node.layout as Layout).keys)[place];
}

/** The columns name a field by its slot, so the first meaning of each slot must stay on record. */
function onKeys(node: Node, before: readonly string[], keys: string[]): boolean {
  if (keys.length > MAX_KEYS || before.some((key, slot) => key !== keys[slot])) extraOf(node).names ??= [...before];
  const names = node.extra?.names;
  names?.push(...keys.filter((key) => !names.includes(key)));
  return !names || names.length <= MAX_KEYS;
}

function recordEdit(edit: Edit): void {
  for (const store of storesOf(edit.node)) for (const journal of store.journals) journal.add(edit);
}

/** Records the number that a slot is about to lose. It must not be called inside a transaction. */
export function recordNumber(node: Node, slot: number): void {
  for (let index = 0, stores = storesOf(node); index < stores.length; index++) {
    for (let at = 0, { journals } = stores[index]; at < journals.length; at++) journals[at].addNumber(node, slot);
  }
}

const NOTHING = /* @__PURE__ */ new Columns(0);
/** Smaller columns are cheaper to make than to keep for another frame. */
const LARGE = 512;

/** Takes each final change to any object that has been in a container. */
export class Journal {
  /** Whether it holds a change to the state. Those to objects outside it, and creations, do not count. */
  isDirty = false;
  isPaused = false;
  /** The changes so far. */
  open = new Columns(64);
  /** Columns of frames that are gone. Fresh memory for each large frame would keep the collector busy. */
  readonly #spare: Columns[] = [];

  constructor(
    readonly store: Owner,
    readonly onDirty: () => void,
  ) {
    Object.assign(hooks, { onKeys, onRecord: recordEdit, onNumber: recordNumber });
  }

  /** Gives the row, whose number is still to be set. */
  #append(item: Node | Edit, place: number): number {
    if (this.open.size === this.open.items.length) this.open = new Columns(2 * this.open.size, this.open);
    const { open } = this;
    const node = place < 0 ? (item as Edit).node : (item as Node);
    const names = place < 0 ? undefined : node.extra?.names;
    open.items[open.size] = item;
    open.places[open.size] = names === undefined ? place : names.indexOf((node.layout as Layout).keys[place]);
    if (!this.isDirty && (item as Edit).mode !== CREATED && isLasting(node, this.store)) {
      this.isDirty = true;
      this.onDirty();
    }
    return open.size++;
  }

  /** Records the number that an array's index or an object's slot is about to lose. */
  addNumber(node: Node, slot: number): void {
    if (this.isPaused || !hasLasted(node)) return;
    const at = this.#append(node, slot);
    this.open.numbers[at] = numberAt(node, slot);
  }

  /** The same for the first `count` of an object's `slots`. */
  addNumbers(node: Node, slots: Int32Array, count: number): void {
    const { open } = this;
    const { items, places, numbers, size } = open;
    if (!this.isDirty || size + count > items.length || node.extra?.names !== undefined || !hasLasted(node)) {
      for (let at = 0; at < count; at++) this.addNumber(node, slots[at]);
      return;
    }
    for (let at = 0; at < count; at++) {
      items[size + at] = node;
      places[size + at] = slots[at];
      numbers[size + at] = node.numbers[node.base + slots[at]];
    }
    open.size += count;
  }

  add(edit: Edit): void {
    const { node, key, previous } = edit;
    if (this.isPaused || !hasLasted(node) || (edit.isSlot && isVolatile(node, key))) return;
    const slot = numberSlot(node, key, previous, edit.value);
    const at = this.#append(slot < 0 ? edit : node, slot);
    if (slot >= 0) this.open.numbers[at] = previous as number;
  }

  /** Gives the changes with little room to spare, and starts afresh. */
  take(): Columns {
    const { open } = this;
    const { size } = open;
    this.isDirty = false;
    if (size < LARGE || size < 0.8 * open.items.length) {
      const copy = size ? new Columns(size, open) : NOTHING;
      // Columns that are far too long would be copied from for ever.
      this.open = size < LARGE ? open.clear() : new Columns(Math.ceil(1.1 * size));
      return copy;
    }
    const spare = this.#spare.pop();
    this.open = spare && spare.items.length >= size ? spare : new Columns(Math.ceil(1.1 * size));
    return open;
  }

  /** Takes back the columns of a frame that is gone. */
  reuse(columns: Columns): void {
    if (columns.size >= LARGE && this.#spare.length < 16) this.#spare.push(columns.clear());
  }
}
