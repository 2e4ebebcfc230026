// Reads and writes the records of a text log, as docs/formats.md specifies them: one line of JSON each.
import { encodeNumber } from "../../serialize/encoding/encode.js";
import { stringify } from "../../serialize/encoding/stringify.js";
import { isRecord, parseObject } from "../../serialize/encoding/text.js";
import type { Fields } from "../../shared/kinds.js";
import type { Path } from "../../shared/paths.js";
import { ByteWriter, decodeUtf8 } from "./bytes.js";
import { assertIntact, type ChangeSink, type LogRecord, lineOf, type RecordMaker, sendChange } from "./line.js";

export function parseLine(text: string): LogRecord {
  const fields = parseObject(text, "The line");
  return { line: lineOf(fields), fields, isBinary: false, sendChanges: (sink) => sendChanges(fields.changes, sink) };
}

function sendChanges(changes: unknown, sink: ChangeSink): void {
  assertIntact(Array.isArray(changes), "no list of changes");
  for (const change of changes) {
    assertIntact(isRecord(change) && typeof (change.cause ?? "") === "string", "a damaged change");
    sendChange(sink, change);
  }
}

/** A line of more characters than this is gathered as bytes. The heap may have no room for both its pieces and itself. */
const MAX_LENGTH_IN_PIECES = 2 ** 24;

/** Text up to this length is cheap to copy. */
const SHORT = 4096;

const CHANGES = ',"changes":[';

/** The JSON of an object without its closing brace, so that more fields can follow. */
const openObject = (fields: Fields): string => stringify(fields, "The record").slice(0, -1);

/** What the changes to the numbers of one object have in common, and the text that they all start with. */
interface NumberPrefix {
  readonly id: number;
  readonly cause: string | undefined;
  readonly text: string;
}

export class LineMaker implements RecordMaker<string> {
  readonly needsPaths = true;
  /** The JSON of each change so far, and their total length. */
  #changes: string[] = [];
  #length = 0;
  /** Takes the place of `#changes` in a long line, and has the commas too. */
  #bytes: ByteWriter | undefined;
  /** By path. The writer passes the same array for an object in every frame, until the object moves. */
  readonly #prefixes = new WeakMap<Path, NumberPrefix>();

  number(id: number, key: string | number, value: number, cause: string | undefined, path?: Path): void {
    const prefix = this.#prefixFor(id, cause, path);
    const encoded = encodeNumber(value);
    const isShort = prefix.length <= SHORT && (typeof key === "number" || key.length <= SHORT);
    if (isShort) this.#add(`${prefix},"key":${JSON.stringify(key)},"value":${JSON.stringify(encoded)}}`);
    else this.change({ type: "set", id, path, cause, key, value: encoded });
  }

  #prefixFor(id: number, cause: string | undefined, path: Path | undefined): string {
    const known = path && this.#prefixes.get(path);
    if (known?.id === id && known.cause === cause) return known.text;
    const text = openObject({ type: "set", id, path, cause });
    if (path) this.#prefixes.set(path, { id, cause, text });
    return text;
  }

  change(change: Fields): void {
    this.#add(stringify(change, "The record"));
  }

  #add(json: string): void {
    this.#length += json.length;
    if (this.#length <= MAX_LENGTH_IN_PIECES) this.#changes.push(json);
    else appendToList(this.#moveToBytes(), json);
  }

  #moveToBytes(): ByteWriter {
    this.#bytes ??= new ByteWriter();
    for (const json of this.#changes.splice(0)) appendToList(this.#bytes, json);
    return this.#bytes;
  }

  checkpoint(fields: Fields): string {
    return stringify(fields, "The checkpoint");
  }

  end({ hash, ...fields }: Fields): string {
    const head = openObject(fields);
    const tail = `],"hash":"${hash}"}`;
    const isLong = head.length + this.#length > MAX_LENGTH_IN_PIECES;
    const line = isLong ? this.#joinAsBytes(head, tail) : `${head}${CHANGES}${this.#changes.join()}${tail}`;
    this.clear();
    return line;
  }

  #joinAsBytes(head: string, tail: string): string {
    const line = new ByteWriter();
    line.appendText(head);
    line.appendText(CHANGES);
    line.append(this.#moveToBytes().written);
    line.appendText(tail);
    return decodeUtf8(line.written);
  }

  clear(): void {
    this.#changes = [];
    this.#length = 0;
    this.#bytes = undefined;
  }
}

function appendToList(list: ByteWriter, json: string): void {
  if (list.size > 0) list.appendText(",");
  list.appendText(json);
}
