// CRC-32, as in gzip. Browsers have no function for it, and it must keep up with a record for each frame.

const POLYNOMIAL = 0xedb88320;

/** Four tables of 256 entries: table n has the check of a byte that n zero bytes follow. They are made on first use. */
let tables: Int32Array | undefined;

function createTables(): Int32Array {
  const entries = new Int32Array(4 * 256);
  for (let index = 0; index < entries.length; index++) {
    let crc = index < 256 ? index : entries[index - 256];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
    entries[index] = crc;
  }
  return entries;
}

/** The check of the bytes from `start` up to `end`. It takes four bytes in a step, and the last few one by one. */
export function crc32(view: DataView, start: number, end: number): number {
  tables ??= createTables();
  const entries = tables;
  let crc = -1;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    crc ^= view.getInt32(at, true);
    crc =
      entries[768 + (crc & 255)] ^
      entries[512 + ((crc >>> 8) & 255)] ^
      entries[256 + ((crc >>> 16) & 255)] ^
      entries[crc >>> 24];
  }
  for (; at < end; at++) crc = entries[(crc ^ view.getUint8(at)) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}
