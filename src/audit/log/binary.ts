import { hex } from "../../derive/hash/hash.js";
import { fromBase64, isRecord, toBase64 } from "../../serialize/encoding/text.js";
import type { Fields } from "../../shared/kinds.js";
import { ByteReader, ByteWriter } from "./bytes.js";
import { HEADER, seal } from "./frame.js";
import { type ChangeSink, expect, headOf, isCount, type LogRecord, type RecordMaker } from "./line.js";

// The body of a binary record, as docs/binary-log.md specifies it. Numbers and binary data, which are most of a game's
// log, have codes of their own. All else stands as its JSON, so both formats share one codec and its checks.

const TYPES = ["checkpoint", "commit", "seek"];

const [SELECT, CAUSE, KEY, JSON_CHANGE, FLOAT_AT, WHOLE_AT, BYTES] = [0, 1, 2, 3, 4, 5, 6];
/** These have a number below `SHORT` added: the place of a key, or a step from one id to the next. */
const [WHOLE, FLOAT, STEP] = [0x40, 0x80, 0xc0];
const SHORT = 64;

export class BinaryMaker implements RecordMaker<Uint8Array> {
  readonly needsPaths = false;
  #changes = new ByteWriter();
  /** What a reader of the changes so far has in hand. */
  #id = 0;
  #cause: string | undefined;
  readonly #keys: string[] = [];

  #select(id: number, cause: string | undefined): void {
    const changes = this.#changes;
    const step = id - this.#id;
    if (cause !== this.#cause) {
      changes.count(CAUSE);
      changes.json(cause ?? null);
      this.#cause = cause;
    }
    changes.reserve(1);
    if (step > 0 && step <= SHORT) changes.bytes[changes.size++] = STEP + step - 1;
    else if (step !== 0) {
      changes.count(SELECT);
      changes.count(id);
    }
    this.#id = id;
  }

  /** The place of a key in the table of this record, which starts anew when it is full. */
  #placeOf(key: string): number {
    const keys = this.#keys;
    for (let place = 0; place < keys.length; place++) if (keys[place] === key) return place;
    if (keys.length === SHORT) keys.length = 0;
    this.#changes.count(KEY);
    this.#changes.json(key);
    return keys.push(key) - 1;
  }

  number(id: number, key: string | number, value: number, cause: string | undefined): void {
    const changes = this.#changes;
    this.#select(id, cause);
    const isWhole = Object.is(value | 0, value);
    if (typeof key === "string") {
      const code = (isWhole ? WHOLE : FLOAT) + this.#placeOf(key);
      changes.reserve(1);
      changes.bytes[changes.size++] = code;
    } else {
      changes.count(isWhole ? WHOLE_AT : FLOAT_AT);
      changes.count(key);
    }
    if (isWhole) changes.signed(value);
    else {
      changes.reserve(8);
      changes.view.setFloat64(changes.size, value, true);
      changes.size += 8;
    }
  }

  change({ id, cause, path: _, ...rest }: Fields): void {
    const changes = this.#changes;
    const bytes = rest.type === "bytes" && isCount(rest.index) && isCount(rest.count) && fromBase64(rest.base64);
    this.#select(id as number, cause as string | undefined);
    changes.count(bytes ? BYTES : JSON_CHANGE);
    if (!bytes) changes.json(rest);
    else {
      changes.count(rest.index as number);
      changes.count(rest.count as number);
      changes.sized(bytes);
    }
  }

  #record({ type, seq, frame, hash, ...rest }: Fields, changes: Uint8Array): Uint8Array {
    const head = new ByteWriter();
    head.size = HEADER;
    for (const count of [TYPES.indexOf(type as string), seq, frame]) head.count(count as number);
    for (const half of [0, 8])
      head.view.setUint32(head.size + half / 2, Number.parseInt((hash as string).slice(half, half + 8), 16));
    head.size += 8;
    if (Object.values(rest).some((value) => value !== undefined)) head.json(rest);
    else head.count(0);
    const record = new Uint8Array(head.size + changes.length);
    record.set(head.bytes.subarray(0, head.size));
    record.set(changes, head.size);
    return seal(record);
  }

  checkpoint(fields: Fields): Uint8Array {
    return this.#record(fields, new Uint8Array());
  }

  end(fields: Fields): Uint8Array {
    const record = this.#record(fields, this.#changes.bytes.subarray(0, this.#changes.size));
    this.clear();
    return record;
  }

  clear(): void {
    // One huge frame must not keep its room for ever.
    if (this.#changes.bytes.length > 2 ** 20 + 8 * this.#changes.size) this.#changes = new ByteWriter();
    this.#changes.size = this.#id = this.#keys.length = 0;
    this.#cause = undefined;
  }
}

function readChanges(reader: ByteReader, sink: ChangeSink): void {
  const { bytes, view } = reader;
  let id = 0;
  let cause: string | undefined;
  const keys: string[] = [];
  while (reader.at < bytes.length) {
    const code = bytes[reader.at++];
    if (code >= STEP) id += code - STEP + 1;
    else if (code >= WHOLE || code === FLOAT_AT || code === WHOLE_AT) {
      const key = code >= WHOLE ? keys[code % SHORT] : reader.count();
      expect(key !== undefined, "a key that it does not name");
      const isFloat = code >= FLOAT || code === FLOAT_AT;
      sink.number(id, key, isFloat ? view.getFloat64(reader.skip(8), true) : reader.signed(), cause);
    } else if (code === SELECT) id = reader.count();
    else if (code === BYTES) {
      const [index, count] = [reader.count(), reader.count()];
      sink.change({ type: "bytes", id, path: undefined, cause, index, count, base64: toBase64(reader.sized()) });
    } else {
      expect(code <= JSON_CHANGE, "a change of an unknown kind");
      const json = reader.json();
      expect(
        code === JSON_CHANGE ? isRecord(json) : typeof json === "string" || (code === CAUSE && json === null),
        "a damaged change",
      );
      if (code === CAUSE) cause = (json as string | null) ?? undefined;
      else if (code === KEY) {
        if (keys.length === SHORT) keys.length = 0;
        // A property's name is interned, and so is quick to compare.
        keys.push(Object.keys({ [json as string]: 0 })[0]);
      } else sink.change(Object.assign({ type: undefined, id, path: undefined, cause }, json, { id, cause }));
    }
  }
}

/** Whether a sound record is a checkpoint, without parsing it. */
export const isCheckpointRecord = (record: Uint8Array): boolean => TYPES[record[HEADER]] === "checkpoint";

/** Reads a record whose frame has been checked. */
export function parseRecord(record: Uint8Array): LogRecord {
  const reader = new ByteReader(record, HEADER);
  const [type, seq, frame] = [TYPES[reader.count()], reader.count(), reader.count()];
  const hash = hex(reader.view.getUint32(reader.skip(4))) + hex(reader.view.getUint32(reader.skip(4)));
  const rest = record[reader.at] === 0 ? reader.skip(1) && {} : reader.json();
  expect(isRecord(rest), "damaged fields");
  const own = { type, seq, frame };
  // The order is that of a line of text.
  const { format, version, uses } = rest;
  const fields = { ...(type === "checkpoint" && { format, version, uses }), ...own, ...rest, ...own, hash };
  const start = reader.at;
  return {
    line: headOf(fields),
    fields,
    isBinary: true,
    sendChanges: (sink) => readChanges(new ByteReader(record, start), sink),
  };
}
