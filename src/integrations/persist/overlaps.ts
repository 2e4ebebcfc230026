// Notices when another tab has written over this tab's text without having read it.
//
// A storage cannot read and write in one step. If it is slow, two tabs can both read, and then both write. To the first
// writer, the second text would look as if its changes had been undone on purpose. So each text lists, under `writers`,
// the last write of each tab that it includes.
import { isRecord } from "../../serialize/encoding/text.js";
import type { Save } from "./graph.js";

/** For each tab's id, the number of a write. Numbers grow from text to text. */
export type Writers = ReadonlyMap<string, number>;

/** How many tabs a text lists. Each visit is a new tab, so the oldest have to go. */
const MAX_WRITERS = 16;
/** How many of its own writes a tab can repeat. Each keeps a text or two in memory. */
const MAX_REMEMBERED = 8;

/** One write of this tab. The difference between its two saves is what the user edited, and nothing else. */
export interface Write {
  readonly before: Save;
  readonly after: Save;
}

interface LoggedWrite extends Write {
  readonly number: number;
  /** The number of this tab's write before it, or 0. */
  readonly previous: number;
}

/** What a text lacks of this tab's writes. */
export interface Loss {
  /** Oldest first. */
  readonly writes: readonly Write[];
  /** False if the text also lacks writes that are no longer remembered. */
  readonly isComplete: boolean;
}

/** Reads the `writers` field of a stored text. */
export function readWriters(json: unknown): Writers {
  const entries = Object.entries(isRecord(json) ? json : {});
  return new Map(entries.filter((entry): entry is [string, number] => Number.isSafeInteger(entry[1])));
}

/** Games replace `Math.random` with a seeded function, which would give all tabs the same id. */
function randomId(): string {
  const words = globalThis.crypto?.getRandomValues?.(new Uint32Array(2)) ?? [Math.random() * 2 ** 53];
  return Array.from(words, (word) => Math.floor(word).toString(36)).join("");
}

/** The recent writes of one tab. */
export class WriteLog {
  #id: string | undefined;
  #lastNumber = 0;
  #writes: LoggedWrite[] = [];
  /** The text that the first of the writes replaced, if that listed no writers. */
  #replacedPlainText: string | undefined;

  /** Adds the list of writers to `text`, which is about to replace a text that lists `before`. */
  sign(text: string, before: Writers): { text: string; writers: Writers } {
    this.#id ??= randomId();
    this.#lastNumber = Math.max(this.#lastNumber, ...before.values()) + 1;
    const others = [...before].filter(([id]) => id !== this.#id).sort(([, a], [, b]) => a - b);
    const writers = new Map([...others.slice(1 - MAX_WRITERS), [this.#id, this.#lastNumber]]);
    return { text: `${text.slice(0, -1)},"writers":${JSON.stringify(Object.fromEntries(writers))}}`, writers };
  }

  /** Notes that the storage has taken the text that was signed last. */
  add(write: Write, replacedPlainText: string | undefined): void {
    const previous = this.#writes.at(-1)?.number ?? 0;
    this.#writes.push({ ...write, number: this.#lastNumber, previous });
    this.#replacedPlainText ??= replacedPlainText;
    if (this.#writes.length > MAX_REMEMBERED) this.#writes.shift();
  }

  clear(): void {
    this.#writes = [];
    this.#replacedPlainText = undefined;
  }

  /** What `text` lacks of this tab's writes. A text that does not tell is trusted, and the log starts anew. */
  findLoss(text: string, writers: Writers): Loss {
    const included = this.#lastIncludedIn(text, writers);
    if (included === undefined) {
      this.clear();
      return { writes: [], isComplete: true };
    }
    const writes = this.#writes.filter((write) => write.number > included);
    return { writes, isComplete: writes.length === 0 || writes[0].previous <= included };
  }

  /** The number of this tab's last write that `text` includes. */
  #lastIncludedIn(text: string, writers: Writers): number | undefined {
    // A storage that writes behind may still give the text from before a write.
    if (writers.size === 0) return text === this.#replacedPlainText ? 0 : undefined;
    const own = writers.get(this.#id ?? "");
    const hasDroppedOff = writers.size >= MAX_WRITERS && this.#lastNumber <= Math.min(...writers.values());
    return own ?? (hasDroppedOff ? undefined : 0);
  }
}
