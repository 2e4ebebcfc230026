// Rebuilds the objects of a log after any number of its edits. Edits only go forward, so going back starts from a snapshot.
import { type Definition, isReference, type Key, type PageEdit, ROOT_ID, type Value } from "./data.js";

/** The items of an array, or the values of any other object by their segments. */
export type Entries = Value[] | Map<string, Value>;

/** One object at one time. */
export interface Content {
  readonly name: string;
  /** Set for a Date or binary data, which has no entries. */
  readonly text?: string;
  readonly entries: Entries;
}

/** The number of edits from one snapshot to the next, which bounds the work of a jump. */
const SNAPSHOT_INTERVAL = 20_000;

/** A longer list is not spread into the arguments of `splice`, which could overflow the stack. */
const MAX_SPREAD = 1000;

/** The state of a log at a movable position. */
export class State {
  readonly #edits: PageEdit[];
  /** How many edits are applied. */
  #position = 0;
  #objects = new Map<number, Content>([[ROOT_ID, { name: "", entries: new Map() }]]);
  /** The objects at each multiple of the interval. They share their contents with `#objects`. */
  readonly #snapshots = [new Map(this.#objects)];
  /** The objects that were copied since the last snapshot, and may therefore be edited in place. */
  readonly #copied = new Set<number>();

  constructor(edits: PageEdit[]) {
    this.#edits = edits;
  }

  get(id: number): Content {
    return this.#objects.get(id) ?? { name: "", entries: [] };
  }

  /** Goes to the state after the first `position` edits. */
  moveTo(position: number): void {
    const nearest = Math.min(Math.floor(position / SNAPSHOT_INTERVAL), this.#snapshots.length - 1);
    if (position < this.#position || nearest * SNAPSHOT_INTERVAL > this.#position) this.#restoreSnapshot(nearest);
    while (this.#position < position) {
      this.#apply(this.#edits[this.#position]);
      this.#position++;
      if (this.#position === this.#snapshots.length * SNAPSHOT_INTERVAL) this.#takeSnapshot();
    }
  }

  #restoreSnapshot(index: number): void {
    this.#objects = new Map(this.#snapshots[index]);
    this.#copied.clear();
    this.#position = index * SNAPSHOT_INTERVAL;
  }

  /** A snapshot has only what is still reachable, or each would hold every object that ever was. */
  #takeSnapshot(): void {
    const reachable = new Map([[ROOT_ID, this.get(ROOT_ID)]]);
    // The loop also visits the objects that it adds.
    for (const { entries } of reachable.values()) {
      for (const [key, value] of entries.entries()) {
        const keyId = objectIdIn(key);
        if (keyId !== undefined) reachable.set(keyId, this.get(keyId));
        if (isReference(value)) reachable.set(value[0], this.get(value[0]));
      }
    }
    this.#snapshots.push(reachable);
    this.#restoreSnapshot(this.#snapshots.length - 1);
  }

  #apply(edit: PageEdit): void {
    for (const definition of edit.definitions ?? []) this.#objects.set(definition.id, contentOf(definition));
    const content = this.get(edit.id);
    // An edit to a Date or binary data comes with a new definition, so it is complete.
    if (content.text !== undefined) return;
    const writable = this.#copied.has(edit.id) ? content.entries : copyOf(content.entries);
    const entries = Array.isArray(writable) ? editArray(writable, edit) : editMap(writable, edit);
    if (entries !== content.entries) this.#objects.set(edit.id, { ...content, entries });
    this.#copied.add(edit.id);
  }
}

/** The id of an object that is a key of a Map or a member of a Set. Its segment reads `[#12]`. */
function objectIdIn(key: Key): number | undefined {
  const match = typeof key === "string" ? /^\[#(\d+)\]$/.exec(key) : null;
  return match ? Number(match[1]) : undefined;
}

function contentOf({ name, text, keys, values }: Definition): Content {
  const entries = keys ? new Map(keys.map((key, index) => [key, values[index]])) : [...values];
  return { name, text, entries };
}

function copyOf(entries: Entries): Entries {
  return Array.isArray(entries) ? [...entries] : new Map(entries);
}

/** Returns the array after the edit, which is the same array where that is possible. */
function editArray(items: Value[], { key, value = "undefined", removed = 0, added }: PageEdit): Value[] {
  const index = Number(key);
  if (added && added.length >= MAX_SPREAD) return items.slice(0, index).concat(added, items.slice(index + removed));
  if (added) items.splice(index, removed, ...added);
  else items[index] = value;
  return items;
}

/** Returns the map after the edit, which is the same map where that is possible. */
function editMap(map: Map<string, Value>, { type, key, value = "undefined", order }: PageEdit): Map<string, Value> {
  if (order) return new Map(order.map((segment) => [segment, map.get(segment) ?? "undefined"]));
  if (type === "delete") map.delete(String(key));
  else map.set(String(key), value);
  return map;
}
