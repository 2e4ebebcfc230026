import { opaque } from "../../container/access.js";
import { errorAt, StateError } from "../../shared/errors.js";
import type { Fields } from "../../shared/kinds.js";
import { opaqueValues } from "../../shared/kinds.js";
import { createLeaf } from "../../shared/leaves.js";
import type { Path } from "../../shared/paths.js";
import { MAX_DIGITS } from "../limits.js";
import { fromBase64 } from "./text.js";

// The tagged values that hold no other values. Each reader gives `undefined` for a damaged one.

const placeholders = new WeakSet<object>();

/** Stands for a function or an opaque value, which a file can only mention. */
export function createPlaceholder(tag: "function" | "opaque"): object {
  const refuse = (): never => {
    throw new StateError("untrackable", "This function stayed in the program that wrote the log. Make it a method.");
  };
  const placeholder = tag === "function" ? refuse : opaque(Object.freeze({}));
  placeholders.add(placeholder);
  return placeholder;
}

export function isPlaceholder(value: unknown): boolean {
  return placeholders.has(value as object);
}

const NUMBERS = new Set<unknown>(["NaN", "Infinity", "-Infinity", "-0"]);
const ISO_TIME = /^[+-]?\d{4,6}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/;
const BINARY = /^(ArrayBuffer|DataView|(Int(8|16|32)|Uint(8|8Clamped|16|32)|Float(16|32|64)|Big(Int|Uint)64)Array)$/;

export function readNumber({ $, value }: Fields, where: () => Path): number | bigint | undefined {
  if ($ === "number") return NUMBERS.has(value) ? Number(value) : undefined;
  if (typeof value !== "string" || !/^-?\d+$/.test(value)) return undefined;
  if (value.replace("-", "").length <= MAX_DIGITS) return BigInt(value);
  throw errorAt("limit", where(), `is a bigint of more than ${MAX_DIGITS} digits. Keep it as binary data.`);
}

/** Engines take 30 February for a day in March. */
function isInCalendar(time: string): boolean {
  const [year, month, day] = (time.match(/\d+/g) as string[]).map(Number);
  // The calendar repeats every 400 years, and the same before the year 0 as after it.
  return new Date(Date.UTC(2000 + (year % 400), month - 1, day)).getUTCDate() === day;
}

export function readLeaf({ $, value, base64 }: Fields): object | undefined {
  if ($ === "Date") {
    if (value === null) return new Date(Number.NaN);
    // Without an offset the time would depend on the reader's zone.
    const time = typeof value === "string" && ISO_TIME.test(value) ? Date.parse(value.replace(" ", "T")) : Number.NaN;
    return Number.isNaN(time) || !isInCalendar(value as string) ? undefined : new Date(time);
  }
  const bytes = fromBase64(base64);
  try {
    return typeof $ === "string" && BINARY.test($) && bytes ? createLeaf($, bytes) : undefined;
  } catch {
    // The length does not fit the type, or this engine lacks the type.
    return undefined;
  }
}

/** A function that no catalog names, and that a file can therefore only mention. */
export const isOwnFunction = (value: unknown): boolean => typeof value === "function" && !opaqueValues.get(value);
