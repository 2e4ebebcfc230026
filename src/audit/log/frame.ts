import { malformed } from "../../serialize/encoding/text.js";
import { checkSize } from "../../serialize/limits.js";
import { StateError } from "../../shared/errors.js";

// The frame around each binary record, as docs/binary-log.md specifies it: a mark, a version, a length and two checks.

/** No UTF-8 text holds this byte, so it tells the two formats apart. */
export const MARK = 0xf5;
export const HEADER = 14;
const VERSION = 1;

let table: Int32Array | undefined;

/** Four tables, so that a word takes one step. */
function createTable(): Int32Array {
  const made = new Int32Array(1024);
  for (let at = 0; at < 1024; at++) {
    let crc = at < 256 ? at : made[at - 256];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    made[at] = crc;
  }
  return made;
}

/** CRC-32, as in gzip. */
export function crc32(view: DataView, start: number, end: number): number {
  table ??= createTable();
  const steps = table;
  let crc = -1;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    crc ^= view.getInt32(at, true);
    crc =
      steps[768 + (crc & 255)] ^
      steps[512 + ((crc >>> 8) & 255)] ^
      steps[256 + ((crc >>> 16) & 255)] ^
      steps[crc >>> 24];
  }
  for (; at < end; at++) crc = steps[(crc ^ view.getUint8(at)) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Writes the header into the room before a record's body. */
export function seal(record: Uint8Array): Uint8Array {
  const view = viewOf(record);
  record.set([MARK, 0x53, 0x54, VERSION]);
  view.setUint32(4, record.length - HEADER, true);
  view.setUint32(8, crc32(view, HEADER, record.length), true);
  view.setUint16(12, crc32(view, 0, 12), true);
  return record;
}

/** The size that the record at the start of `bytes` claims, or `undefined` if no whole and sound header stands there. */
export function claimedSize(bytes: Uint8Array): number | undefined {
  if (bytes.length < HEADER || bytes[0] !== MARK || bytes[1] !== 0x53 || bytes[2] !== 0x54) return undefined;
  const view = viewOf(bytes);
  if (view.getUint16(12, true) !== (crc32(view, 0, 12) & 0xffff)) return undefined;
  if (bytes[3] !== VERSION) {
    const rest = `has binary format version ${bytes[3]}, and this release reads ${VERSION}. Update statetrail.`;
    throw new StateError("version", `The record ${rest}`);
  }
  checkSize(view.getUint32(4, true), "The record");
  return HEADER + view.getUint32(4, true);
}

export const isSound = (record: Uint8Array): boolean =>
  viewOf(record).getUint32(8, true) === crc32(viewOf(record), HEADER, record.length);

export const recordFault = (isCut: boolean): StateError =>
  malformed(`The record is ${isCut ? "cut short" : "damaged"}. Use an undamaged copy of the log.`);

/** The records that stand end to end in `bytes`. It throws unless all are whole and sound. */
export function wholeRecords(bytes: Uint8Array): Uint8Array[] {
  const records: Uint8Array[] = [];
  for (let rest = bytes; rest.length; ) {
    const size = claimedSize(rest) ?? HEADER;
    const record = rest.subarray(0, size);
    if (size > rest.length || !claimedSize(record) || !isSound(record)) throw recordFault(size > rest.length);
    records.push(record);
    rest = rest.subarray(size);
  }
  return records;
}
