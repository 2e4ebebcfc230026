// Unpacks a gzipped log into a temporary file. A gzip file is a series of members, and each append adds one.
import { appendFileSync, createReadStream, statSync } from "node:fs";
import { finished } from "node:stream/promises";
import { constants, createGunzip } from "node:zlib";
import { MARK } from "../audit/log/frame.js";
import { malformed } from "../serialize/encoding/text.js";
import { checkSize } from "../serialize/limits.js";
import { CHUNK_SIZE, createTemporaryFile, errorCodeOf, readChunks } from "./files.js";

/** The first four bytes of a member. The last holds flags, of which only that for a file's name is in use. */
const MEMBER_HEADER = 0x1f8b0800;
const HAS_NAME_FLAG = 8;

/** A damaged file is searched for no more than this many members. */
const MAX_MEMBERS = 10_000;

/** Stands in for a damaged member. The log's reader takes a line of zeros for lost records. */
const LOST_RECORDS = "\n\0\n";

/** The bytes that end a line or start a binary record: LF, CR and the mark. */
const SEPARATORS = [10, 13, MARK];

/** The first and the last byte of a member. */
interface Member {
  readonly start: number;
  readonly end: number;
}

/** Whether a file that starts with these bytes is gzipped. */
export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

/** Returns the path of a temporary file with the unpacked log. `name` stands for the file in errors. */
export async function gunzipFile(path: string, name: string): Promise<string> {
  const whole = createTemporaryFile();
  const isIntact = await inflate(path, whole, name);
  if (isIntact) return whole;

  // After a crash, the next run's member follows an unfinished one, so a damaged file is read member by member.
  const salvaged = createTemporaryFile();
  const members = findMembers(path, name);
  for (const member of members) {
    const isReadable = await inflate(path, salvaged, name, member);
    if (!isReadable) appendFileSync(salvaged, LOST_RECORDS);
  }
  const hasContent = statSync(salvaged).size > LOST_RECORDS.length * members.length;
  if (!hasContent) throw malformed(`${name} is a damaged gzip file. Use an undamaged copy.`);
  return salvaged;
}

/** Appends the unpacked file, or one member of it, to `target`. Returns false for damage. A member may be cut short. */
async function inflate(path: string, target: string, name: string, member?: Member): Promise<boolean> {
  const finishFlush = member ? constants.Z_SYNC_FLUSH : constants.Z_FINISH;
  const gunzip = createGunzip({ finishFlush, chunkSize: CHUNK_SIZE });
  let lineLength = 0;
  gunzip.on("data", (chunk: Buffer) => {
    try {
      // A small file can hold a huge line, which must not fill the disk before it is refused.
      lineLength = SEPARATORS.some((byte) => chunk.includes(byte)) ? 0 : lineLength + chunk.length;
      checkSize(lineLength, `A line of ${name}`);
      appendFileSync(target, chunk);
    } catch (error) {
      gunzip.destroy(error as Error);
    }
  });
  const input = createReadStream(path, member);
  input.on("error", (error) => gunzip.destroy(error));
  try {
    await finished(input.pipe(gunzip));
    return true;
  } catch (error) {
    const isZlibError = errorCodeOf(error)?.startsWith("Z_");
    if (isZlibError) return false;
    throw error;
  } finally {
    input.destroy();
  }
}

/** Where the members seem to be, going by their headers. */
function findMembers(path: string, name: string): Member[] {
  const starts: number[] = [];
  let offset = 0;
  let lastFourBytes = 0;
  for (const chunk of readChunks(path, name)) {
    for (const byte of chunk) {
      offset++;
      lastFourBytes = (lastFourBytes << 8) | byte;
      if ((lastFourBytes & ~HAS_NAME_FLAG) === MEMBER_HEADER) starts.push(offset - 4);
    }
  }
  return starts.slice(0, MAX_MEMBERS).map((start, index, kept) => ({ start, end: (kept[index + 1] ?? Infinity) - 1 }));
}
