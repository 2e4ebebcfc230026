// Reads and writes the records of a text log, as docs/formats.md specifies them: one line of JSON each.
import { encodeNumber } from "../../serialize/encoding/encode.js";
import { isRecord, parseObject } from "../../serialize/encoding/text.js";
import type { Fields } from "../../shared/kinds.js";
import type { Path } from "../../shared/paths.js";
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

/** The JSON of an object without its closing brace, so that more fields can follow. */
const openObject = (fields: Fields): string => JSON.stringify(fields).slice(0, -1);

/** What the changes to the numbers of one object have in common, and the text that they all start with. */
interface NumberPrefix {
  readonly id: number;
  readonly cause: string | undefined;
  readonly path: Path | undefined;
  readonly text: string;
}

export class LineMaker implements RecordMaker<string> {
  readonly needsPaths = true;
  /** The JSON of each change so far. */
  #changes: string[] = [];
  #prefix: NumberPrefix | undefined;

  number(id: number, key: string | number, value: number, cause: string | undefined, path?: Path): void {
    let prefix = this.#prefix;
    if (prefix?.id !== id || prefix.cause !== cause || prefix.path !== path) {
      prefix = { id, cause, path, text: openObject({ type: "set", id, path, cause }) };
      this.#prefix = prefix;
    }
    this.#changes.push(`${prefix.text},"key":${JSON.stringify(key)},"value":${JSON.stringify(encodeNumber(value))}}`);
  }

  change(change: Fields): void {
    this.#changes.push(JSON.stringify(change));
  }

  checkpoint(fields: Fields): string {
    return JSON.stringify(fields);
  }

  end({ hash, ...head }: Fields): string {
    const line = `${openObject(head)},"changes":[${this.#changes.join()}],"hash":"${hash}"}`;
    this.clear();
    return line;
  }

  clear(): void {
    this.#changes = [];
    this.#prefix = undefined;
  }
}
