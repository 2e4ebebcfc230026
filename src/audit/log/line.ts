import { encodeNumber } from "../../serialize/encoding/encode.js";
import { checkHeader, isRecord, malformed, parseObject } from "../../serialize/encoding/text.js";
import type { Fields } from "../../shared/kinds.js";

// What a record of a log is in either format, and how one is read and written as a line of text.

/** What a record says of itself. */
export interface Line {
  readonly type: "checkpoint" | "commit" | "seek";
  readonly seq: number;
  readonly frame: number;
  readonly label: string | undefined;
  readonly hash: string;
  /** A checkpoint from the middle of a frame: how many changes of the next record it holds already. */
  readonly ahead: number | undefined;
}

/** Takes the changes of a record, in order. */
export interface ChangeSink {
  /** A `set` of a number, which is most of what a game writes. */
  number(id: number, key: string | number, value: number, cause: string | undefined): void;
  /** Any change, with the fields that it has as text. */
  change(change: Fields): void;
}

export interface LogRecord {
  readonly line: Line;
  /** All its fields, but perhaps for `changes`. */
  readonly fields: Fields;
  readonly isBinary: boolean;
  sendChanges(sink: ChangeSink): void;
}

/** Gathers changes, and makes records of one format. */
export interface RecordMaker<R> extends ChangeSink {
  number(id: number, key: string | number, value: number, cause: string | undefined, path?: unknown[]): void;
  /** Whether changes must come with their paths. */
  readonly needsPaths: boolean;
  checkpoint(fields: Fields): R;
  /** A commit or a seek, with the changes so far. */
  end(fields: Fields): R;
  /** Drops the changes so far. */
  clear(): void;
}

export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

export function expect(ok: unknown, what: string): asserts ok {
  if (!ok) throw malformed(`The line has ${what}. Use an undamaged copy of the log.`);
}

export function headOf(fields: Fields): Line {
  const { type, seq, frame, label, hash, ahead } = fields;
  if (type === "checkpoint" || "format" in fields || !("seq" in fields)) checkHeader(fields, "log", "The line");
  expect(type === "checkpoint" || type === "commit" || type === "seek", "no known type");
  expect(isCount(seq) && isCount(frame) && isCount(ahead ?? 0), "no valid sequence number or frame");
  expect(
    typeof hash === "string" && /^[\da-f]{16}$/.test(hash) && typeof (label ?? "") === "string",
    "no valid hash or label",
  );
  return { type, seq, frame, label: label ?? undefined, hash, ahead } as Line;
}

/** Whether a record belongs to another run of the program than the one before it. Each run counts from 0. */
export function startsRun(line: Line, last: Line): boolean {
  if (line.type !== "checkpoint") return false;
  const isRepeat = line.ahead !== undefined || line.hash === last.hash;
  return line.seq < last.seq || (line.seq === 0 && !isRepeat);
}

/** The change that `ChangeSink.number` stands for. */
export function numberSet(
  id: number,
  key: string | number,
  value: number,
  cause: string | undefined,
  path?: unknown[],
): Fields {
  return { type: "set", id, path, cause, key, value: encodeNumber(value) };
}

/** Sends a change as a number, if it is the `set` of one. */
export function sendChange(sink: ChangeSink, change: Fields): void {
  const { type, id, key, value, cause } = change;
  const isNumber = type === "set" && typeof value === "number" && (typeof key === "string" || isCount(key));
  if (isNumber && isCount(id)) sink.number(id, key as string, value, cause as string | undefined);
  else sink.change(change);
}

export function parseLine(text: string): LogRecord {
  const fields = parseObject(text, "The line");
  return {
    line: headOf(fields),
    fields,
    isBinary: false,
    sendChanges(sink) {
      expect(Array.isArray(fields.changes), "no list of changes");
      for (const change of fields.changes) {
        expect(isRecord(change) && typeof (change.cause ?? "") === "string", "a damaged change");
        sendChange(sink, change);
      }
    },
  };
}

export class LineMaker implements RecordMaker<string> {
  readonly needsPaths = true;
  readonly #changes: string[] = [];

  number(id: number, key: string | number, value: number, cause: string | undefined, path?: unknown[]): void {
    this.change(numberSet(id, key, value, cause, path));
  }

  change(change: Fields): void {
    this.#changes.push(JSON.stringify(change));
  }

  checkpoint(fields: Fields): string {
    return JSON.stringify(fields);
  }

  end({ hash, ...head }: Fields): string {
    return `${JSON.stringify(head).slice(0, -1)},"changes":[${this.#changes.splice(0).join()}],"hash":"${hash}"}`;
  }

  clear(): void {
    this.#changes.length = 0;
  }
}
