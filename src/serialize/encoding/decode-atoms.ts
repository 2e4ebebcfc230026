// Reads the tagged values that hold no other values: special numbers, bigints, Dates and binary data.
// Each reader returns `undefined` for a damaged value, and the decoder then reports it by path.
import { errorAt } from "../../shared/errors.js";
import type { Fields } from "../../shared/kinds.js";
import { createLeaf } from "../../shared/leaves.js";
import { pathOfTrail, type Trail } from "../../shared/paths.js";
import { MAX_DIGITS } from "../limits.js";
import { fromBase64 } from "./base64.js";

const SPECIAL_NUMBERS = new Set<unknown>(["NaN", "Infinity", "-Infinity", "-0"]);
/** A time needs its offset, or it would depend on the reader's zone. */
const ISO_TIME = /^[+-]?(\d{4,6})-(\d\d)-(\d\d)[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/;
const BINARY_TAG =
  /^(ArrayBuffer|DataView|(Int(8|16|32)|Uint(8|8Clamped|16|32)|Float(16|32|64)|Big(Int|Uint)64)Array)$/;

export function readSpecialNumber({ value }: Fields): number | undefined {
  return SPECIAL_NUMBERS.has(value) ? Number(value) : undefined;
}

export function readBigInt({ value }: Fields, trail: Trail | undefined): bigint | undefined {
  if (typeof value !== "string" || !/^-?\d+$/.test(value)) return undefined;
  const digits = value.startsWith("-") ? value.length - 1 : value.length;
  if (digits <= MAX_DIGITS) return BigInt(value);
  throw errorAt("limit", pathOfTrail(trail), `is a bigint of more than ${MAX_DIGITS} digits. Keep it as binary data.`);
}

/** Reads a Date or binary data. */
export function readLeaf(json: Fields): object | undefined {
  return json.$ === "Date" ? readDate(json) : readBinary(json);
}

function readDate({ value }: Fields): Date | undefined {
  if (value === null) return new Date(Number.NaN);
  const match = typeof value === "string" && ISO_TIME.exec(value);
  if (!match) return undefined;
  const [text, year, month, day] = match;
  const time = Date.parse(text.replace(" ", "T"));
  if (Number.isNaN(time) || !isInCalendar(Number(year), Number(month), Number(day))) return undefined;
  return new Date(time);
}

/** Engines take 30 February for a day in March. */
function isInCalendar(year: number, month: number, day: number): boolean {
  // The calendar repeats every 400 years, and is the same before the year 0 as after it.
  return new Date(Date.UTC(2000 + (year % 400), month - 1, day)).getUTCDate() === day;
}

function readBinary({ $: tag, base64 }: Fields): object | undefined {
  if (typeof tag !== "string" || !BINARY_TAG.test(tag)) return undefined;
  const bytes = fromBase64(base64);
  try {
    return bytes && createLeaf(tag, bytes);
  } catch {
    // The length does not fit the type, or this engine lacks the type.
    return undefined;
  }
}
