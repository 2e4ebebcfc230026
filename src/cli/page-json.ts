// Writes the JSON that the viewer's page embeds. It comes in pieces, because the whole may be too large for a string.
import { printable } from "../shared/paths.js";

/** A part of the page's text. */
export type Fragment = string | Uint8Array;

/** A list turns its text into bytes at this length. */
const CHUNK_LENGTH = 1 << 16;
/** A list remembers this many items for `intern`. Past that it forgets them, and a repeat then only takes room. */
const MAX_INTERNED = 300_000;

/**
 * JSON that is safe in a script element, and whose strings are safe to show. It has no "<" that could end the element.
 * A character such as U+202E would reverse the text around it, so the page shows its escape, as the terminal does.
 */
export function toPageJson(value: unknown): string {
  return JSON.stringify(value)
    .replace(/[^ -~]+/g, (nonAscii) => printable(nonAscii).replaceAll("\\", "\\\\"))
    .replaceAll("<", "\\u003c");
}

/** The JSON of an object that has `fields`, and then `lists`, whose values are JSON already. */
export function objectFragments(fields: object, lists: Record<string, Fragment[]>): Fragment[] {
  const written = Object.entries(fields).filter(([, value]) => value !== undefined);
  const members = [
    ...written.map(([name, value]) => [`"${name}":`, toPageJson(value)]),
    ...Object.entries(lists).map(([name, fragments]) => [`"${name}":`, ...fragments]),
  ];
  return ["{", ...joinWithCommas(members), "}"];
}

/** The JSON of an array whose items are JSON already. */
export function arrayFragments(items: Fragment[][]): Fragment[] {
  return ["[", ...joinWithCommas(items), "]"];
}

function joinWithCommas(items: Fragment[][]): Fragment[] {
  return items.flatMap((item, index) => (index > 0 ? [",", ...item] : item));
}

/** A JSON array that is kept as bytes outside the heap, in which millions of items would not fit. */
export class JsonList<T> {
  length = 0;
  readonly #chunks: Uint8Array[] = [];
  /** The items since the last chunk. */
  #text = "";
  readonly #indexes = new Map<string, number>();

  push(item: T): void {
    if (this.length > 0) this.#text += ",";
    this.#text += toPageJson(item);
    this.length++;
    if (this.#text.length > CHUNK_LENGTH) {
      this.#chunks.push(Buffer.from(this.#text));
      this.#text = "";
    }
  }

  /** The index of the item that `key` stands for. The item is added if it is new. */
  intern(key: string, item: T): number {
    if (this.#indexes.size > MAX_INTERNED) this.#indexes.clear();
    let index = this.#indexes.get(key);
    if (index === undefined) {
      index = this.length;
      this.#indexes.set(key, index);
      this.push(item);
    }
    return index;
  }

  toFragments(): Fragment[] {
    return ["[", ...this.#chunks, this.#text, "]"];
  }
}
