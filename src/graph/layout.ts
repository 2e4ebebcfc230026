import { isIndex } from "../kinds.js";

/** Stands among an object's known values for a number, which is kept unboxed beside them. */
export const NUMBER: unique symbol = Symbol("number");

/** An object with more keys than this is a dictionary, and has no layout. */
export const MAX_KEYS = 100;

/** The keys, in order, that many objects share. A key's place is its slot. */
export class Layout {
  readonly keys: readonly string[];
  /** The known values of each object that holds only numbers. */
  readonly allNumbers: unknown[];
  /** The number that each slot had when it was last hashed. */
  readonly lastNumbers: Float64Array;
  /** For each slot, both halves of its key's hash, and of the term of that number. */
  hashes: Int32Array | undefined = undefined;
  /** For each job, its compiled function, or until then how often it was asked for. */
  compare: unknown = 0;
  copy: unknown = 0;
  readonly #slots: Map<unknown, number> | undefined;

  constructor(keys: string[]) {
    this.keys = keys;
    this.lastNumbers = new Float64Array(keys.length).fill(Number.NaN);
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

/** Compiling costs about as much as this many runs of a loop over any keys. */
export const HOT = 300;

let compiled = 0;

/**
 * Makes a function for one layout from the `text` of its expression, which may use what is `given`, and `key0` and so
 * on. Each field then has a place of its own in the code, where the engine meets only one kind of object, and that is
 * several times faster than a loop. No text of the user's gets in. Where a page forbids making code, it gives `null`.
 */
export function compile(layout: Layout, given: Record<string, unknown>, text: string): unknown {
  const names = [...Object.keys(given), ...layout.keys.map((_, slot) => `key${slot}`)];
  try {
    // Engines share what they learnt between functions of the same text, so each gets a number.
    return compiled < 0
      ? null
      : new Function(...names, `return ${text} // ${compiled++}`)(...Object.values(given), ...layout.keys);
  } catch {
    compiled = -1;
    return null;
  }
}
