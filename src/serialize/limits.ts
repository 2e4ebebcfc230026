// The limits of saves and logs. Writers and readers both take them from here, so that no file is written which could
// not be read. docs/limits.md lists them for users.
import { StateError } from "../shared/errors.js";

/** The most bytes of UTF-8 in a save, or in one record of a log. */
export const MAX_SIZE = 256 * 2 ** 20;

/** The deepest nesting of JSON in a save, a record or a patch. */
export const MAX_NESTING = 1000;

/**
 * The deepest that the encoder nests the data of an error or a codec, which it cannot flatten as it does all other
 * state. One level takes at most three of JSON, for a Map, so this keeps a writer below `MAX_NESTING`.
 */
export const MAX_EMBEDDED_DEPTH = 200;

/** The most decimal digits of a bigint. Printing and parsing one take more than linear time. */
export const MAX_DIGITS = 100_000;

/**
 * The most holes in all the arrays of a save or a record. A hole costs the state next to nothing, but it is an object in
 * the parsed file, so a reader would run out of memory long before `MAX_SIZE`.
 */
export const MAX_HOLES = 2 ** 22;

/** Refuses a size in bytes above `MAX_SIZE`. `what` starts the message. */
export function checkSize(size: number, what: string): void {
  if (size <= MAX_SIZE) return;
  throw new StateError("limit", `${what} is larger than 256 MiB. Split the state into containers.`);
}

let smallestTooLong: bigint | undefined;

/** Whether a bigint has more than `MAX_DIGITS` digits. It is not printed to find out. */
export function hasTooManyDigits(value: bigint): boolean {
  if (BigInt.asIntN(64, value) === value) return false;
  smallestTooLong ??= BigInt(`1${"0".repeat(MAX_DIGITS)}`);
  return value >= smallestTooLong || -value >= smallestTooLong;
}
