import type { Definition, Edit, Log, Value } from "./data.js";

export interface Content {
  readonly name: string;
  readonly text?: string;
  readonly slots: Value[] | Map<string, Value>;
}

/** Edits between two kept states, which bounds the work of one jump. */
const STRIDE = 20_000;

function contentOf({ name, text, keys, values }: Definition): Content {
  return { name, text, slots: keys ? new Map(keys.map((key, index) => [key, values[index]])) : [...values] };
}

/** The objects of a log after any number of its edits. */
export class State {
  readonly #edits: Edit[];
  #objects = new Map<number, Content>([[0, { name: "", slots: new Map() }]]);
  /** The objects that no kept state shares, which may therefore be edited in place. */
  #own = new Set<number>();
  #at = 0;
  readonly #kept = [new Map(this.#objects)];

  constructor(log: Log) {
    this.#edits = log.edits;
  }

  get(id: number): Content {
    return this.#objects.get(id) ?? { name: "", slots: [] };
  }

  moveTo(end: number): void {
    const nearest = Math.min(Math.floor(end / STRIDE), this.#kept.length - 1);
    if (end < this.#at || nearest * STRIDE > this.#at) {
      this.#objects = new Map(this.#kept[nearest]);
      this.#own.clear();
      this.#at = nearest * STRIDE;
    }
    while (this.#at < end) {
      this.#apply(this.#edits[this.#at++]);
      if (this.#at === this.#kept.length * STRIDE) this.#keep();
    }
  }

  /** Keeps only what is still reachable, or each kept state would hold every object that ever was. */
  #keep(): void {
    const alive = new Map([[0, this.get(0)]]);
    for (const { slots } of alive.values()) {
      for (const [key, value] of slots.entries()) {
        const keyId = typeof key === "string" && /^\[#(\d+)\]$/.exec(key)?.[1];
        if (keyId) alive.set(Number(keyId), this.get(Number(keyId)));
        if (Array.isArray(value)) alive.set(value[0], this.get(value[0]));
      }
    }
    this.#kept.push(alive);
    this.#objects = new Map(alive);
    this.#own.clear();
  }

  #apply({ id, type, key, value, removed, added, order, definitions }: Edit): void {
    for (const definition of definitions ?? []) this.#objects.set(definition.id, contentOf(definition));
    const content = this.get(id);
    if (content.text !== undefined) return;
    let { slots } = content;
    if (!this.#own.has(id)) slots = Array.isArray(slots) ? [...slots] : new Map(slots);
    if (!Array.isArray(slots)) {
      const before = slots;
      if (order) slots = new Map(order.map((each) => [each, before.get(each) as Value]));
      else if (type === "delete") slots.delete(key as string);
      else slots.set(key as string, value as Value);
    } else if (!added) slots[key as number] = value ?? "undefined";
    else if (added.length < 1000) slots.splice(key as number, removed as number, ...added);
    else slots = slots.slice(0, key as number).concat(added, slots.slice((key as number) + (removed as number)));
    if (slots !== content.slots) this.#objects.set(id, { ...content, slots });
    this.#own.add(id);
  }
}
