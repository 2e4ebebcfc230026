// The header in front of each binary record, as docs/binary-log.md specifies it: a mark, a version, the length of the
// body, and two checks. With it a record can be found and checked by itself, anywhere in a file.
import { malformed } from "../../serialize/encoding/text.js";
import { checkSize } from "../../serialize/limits.js";
import { StateError } from "../../shared/errors.js";
import { crc32 } from "./crc32.js";

/** The first byte of a record. No UTF-8 text holds it, so it tells the two formats apart. */
export const MARK = 0xf5;
/** The mark, and then "ST". */
const MAGIC = [MARK, 0x53, 0x54];
const VERSION = 1;

/** The size of the header, and where its fields start. */
export const HEADER = 14;
const VERSION_AT = 3;
const LENGTH_AT = 4;
const BODY_CHECK_AT = 8;
const HEADER_CHECK_AT = 12;

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

const headerCheck = (view: DataView): number => crc32(view, 0, HEADER_CHECK_AT) & 0xffff;
const bodyCheck = (view: DataView): number => crc32(view, HEADER, view.byteLength);

export const cutRecord = (): StateError => malformed("The record is cut short. Use an undamaged copy of the log.");
export const damagedRecord = (): StateError => malformed("The record is damaged. Use an undamaged copy of the log.");

/** Fills in the header of a record whose body starts at `HEADER`. */
export function seal(record: Uint8Array): Uint8Array {
  const view = viewOf(record);
  record.set(MAGIC);
  view.setUint8(VERSION_AT, VERSION);
  view.setUint32(LENGTH_AT, record.length - HEADER, true);
  view.setUint32(BODY_CHECK_AT, bodyCheck(view), true);
  view.setUint16(HEADER_CHECK_AT, headerCheck(view), true);
  return record;
}

/** The size that the record at the start of `bytes` claims, or `undefined` if no whole and sound header stands there. */
export function claimedSize(bytes: Uint8Array): number | undefined {
  if (bytes.length < HEADER || MAGIC.some((byte, at) => bytes[at] !== byte)) return undefined;
  const view = viewOf(bytes);
  if (view.getUint16(HEADER_CHECK_AT, true) !== headerCheck(view)) return undefined;
  const version = view.getUint8(VERSION_AT);
  if (version !== VERSION) {
    const message = `The record has binary format version ${version}, and this release reads ${VERSION}.`;
    throw new StateError("version", `${message} Update statetrail.`);
  }
  const length = view.getUint32(LENGTH_AT, true);
  checkSize(length, "The record");
  return HEADER + length;
}

/** Whether the body of a whole record fits the check in its header. */
export function isSound(record: Uint8Array): boolean {
  const view = viewOf(record);
  return view.getUint32(BODY_CHECK_AT, true) === bodyCheck(view);
}

/** The records that stand end to end in `bytes`. It throws unless all are whole and sound. */
export function wholeRecords(bytes: Uint8Array): Uint8Array[] {
  const records: Uint8Array[] = [];
  let rest = bytes;
  while (rest.length > 0) {
    const size = claimedSize(rest);
    if (rest.length < (size ?? HEADER)) throw cutRecord();
    const record = rest.subarray(0, size);
    if (size === undefined || !isSound(record)) throw damagedRecord();
    records.push(record);
    rest = rest.subarray(size);
  }
  return records;
}
