// What a record of a log is in either format. text.ts and binary.ts each read and write one of the formats.
import { encodeNumber } from "../../serialize/encoding/encode.js";
import { checkHeader } from "../../serialize/encoding/header.js";
import { malformed } from "../../serialize/encoding/text.js";
import type { Fields } from "../../shared/kinds.js";
import type { Path } from "../../shared/paths.js";

/** What a record says about itself, apart from its content. */
export interface Line {
  readonly type: "checkpoint" | "commit" | "seek";
  /** Grows by one with each commit or seek. A checkpoint repeats the number before it. */
  readonly seq: number;
  /** The frame that the state is at after the record, and the container's hash then. */
  readonly frame: number;
  readonly hash: string;
  readonly label: string | undefined;
  /** For a checkpoint from the middle of a frame: how many changes of the next record it holds already. */
  readonly ahead: number | undefined;
}

/** Takes the changes of a record, in order. */
export interface ChangeSink {
  /** A `set` of a number, which is most of what a game writes. `id` names the object. */
  number(id: number, key: string | number, value: number, cause: string | undefined): void;
  /** Any change, with the fields that it has in a text log. */
  change(change: Fields): void;
}

/** A record that has been read. */
export interface LogRecord {
  readonly line: Line;
  /** Its fields as in a text log. Only a text record has `changes` among them. */
  readonly fields: Fields;
  readonly isBinary: boolean;
  sendChanges(sink: ChangeSink): void;
}

/** Gathers changes, and makes records of one format. Each method throws `limit` if the record gets too large to read. */
export interface RecordMaker<R> extends ChangeSink {
  /** Whether changes must come with their paths. */
  readonly needsPaths: boolean;
  number(id: number, key: string | number, value: number, cause: string | undefined, path?: Path): void;
  /** Makes a checkpoint, and keeps the changes so far. */
  checkpoint(fields: Fields): R;
  /** Makes a commit or a seek of the changes so far, and starts the next one. */
  end(fields: Fields): R;
  /** Drops the changes so far. */
  clear(): void;
}

/** A change's path is only for people who read the log, so it is cut short in deep state. */
export const MAX_PATH_LENGTH = 32;

export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

/** Refuses a damaged record. `what` completes the sentence "The line has". */
export function assertIntact(isIntact: unknown, what: string): asserts isIntact {
  if (!isIntact) throw malformed(`The line has ${what}. Use an undamaged copy of the log.`);
}

const isHash = (value: unknown): value is string => typeof value === "string" && /^[\da-f]{16}$/.test(value);

/** Checks the fields that every record has. */
export function lineOf(fields: Fields): Line {
  const { type, seq, frame, hash } = fields;
  const label = fields.label ?? undefined;
  const ahead = fields.ahead ?? undefined;
  // JSON without a `seq` is some other file, and the header's check has the better words for that.
  const needsHeader = type === "checkpoint" || "format" in fields || !("seq" in fields);
  if (needsHeader) checkHeader(fields, "log", "The line");
  assertIntact(type === "checkpoint" || type === "commit" || type === "seek", "no known type");
  assertIntact(
    isCount(seq) && isCount(frame) && (ahead === undefined || isCount(ahead)),
    "no valid sequence number or frame",
  );
  assertIntact(isHash(hash) && (label === undefined || typeof label === "string"), "no valid hash or label");
  return { type, seq, frame, label, hash, ahead };
}

/** Whether a record belongs to another run of the program than the one before it. Each run counts from 0. */
export function startsRun(line: Line, previous: Line): boolean {
  if (line.type !== "checkpoint") return false;
  // Until its first commit, a run can write several checkpoints with the number 0.
  const mayBeSameRun = line.ahead !== undefined || line.hash === previous.hash;
  return line.seq < previous.seq || (line.seq === 0 && !mayBeSameRun);
}

/** The change that `ChangeSink.number` stands for. */
export function numberSet(id: number, key: string | number, value: number, cause: string | undefined): Fields {
  return { type: "set", id, path: undefined, cause, key, value: encodeNumber(value) };
}

/** Whether `ChangeSink.number` can take this key: a field, an index, or a Map key of either kind. */
export const isNumberKey = (key: unknown): key is string | number => typeof key === "string" || isCount(key);

/** Passes a change to `sink.number` if it is the `set` of a number, and else to `sink.change`. */
export function sendChange(sink: ChangeSink, change: Fields): void {
  const { type, id, key, value } = change;
  if (type === "set" && typeof value === "number" && isNumberKey(key) && isCount(id)) {
    sink.number(id, key, value, causeOf(change));
  } else {
    sink.change(change);
  }
}

export const causeOf = ({ cause }: Fields): string | undefined => (typeof cause === "string" ? cause : undefined);
