import { isIndex } from "../../shared/kinds.js";

/** Stands among an object's known values for a number, which is kept unboxed beside them. */
export const NUMBER: unique symbol = Symbol();

/** An object with more keys than this is a dictionary, and has no layout. */
export const MAX_KEYS = 100;

/** The keys, in order, that many objects share. A key's place is its slot. */
export class Layout {
  readonly keys: readonly string[];
  /** The known values of each object that holds only numbers. */
  readonly allNumbers: unknown[];
  /** What quick-hash.ts keeps for it. */
  hashes: object | undefined = undefined;
  /** The compiled comparison, or until then how often it was asked for. */
  comparison: unknown = 0;
  /** Makes an empty snapshot. */
  Copy: (new () => object) | null | undefined = undefined;
  readonly #slots: Map<unknown, number> | undefined;

  constructor(keys: string[]) {
    this.keys = keys;
    this.allNumbers = keys.map(() => NUMBER);
    this.#slots = keys.length > 12 ? new Map(keys.map((key, slot) => [key, slot])) : undefined;
  }

  /** -1 for a key that it lacks. */
  slotOf(key: unknown): number {
    if (this.#slots !== undefined) return this.#slots.get(key) ?? -1;
    const { keys } = this;
    for (let slot = 0; slot < keys.length; slot++) if (keys[slot] === key) return slot;
    return -1;
  }
}

/** Layouts by their first key. Keys that are data would make it grow for ever, so it forgets now and then. */
export type Layouts = Map<string, Layout[]>;

/** Objects list integer keys first, so one look tells whether there is any. */
export const fitsLayout = (keys: unknown[]): boolean => keys.length <= MAX_KEYS && !isIndex((keys[0] as string) ?? "");

export function findLayout(layouts: Layouts, keys: string[]): Layout | undefined {
  const alike = layouts.get(keys[0]) ?? [];
  for (const layout of alike) {
    if (layout.keys.length === keys.length && layout.keys.every((key, slot) => key === keys[slot])) return layout;
  }
  if (!fitsLayout(keys)) return undefined;
  if (layouts.size > 200) layouts.clear();
  if (alike.unshift(new Layout(keys)) > 24) alike.pop();
  layouts.set(keys[0], alike);
  return alike[0];
}
