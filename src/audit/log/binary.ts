// Reads and writes the body of a binary record, as docs/binary-log.md specifies it. Numbers and binary data, which are
// most of a game's log, have codes of their own. All else stands as its JSON, so both formats share one codec.
import { fromBase64, toBase64 } from "../../serialize/encoding/base64.js";
import { isRecord } from "../../serialize/encoding/text.js";
import { checkSize } from "../../serialize/limits.js";
import type { Fields } from "../../shared/kinds.js";
import { ByteReader, ByteWriter, decodeJson } from "./bytes.js";
import { HEADER, seal } from "./frame.js";
import { assertIntact, type ChangeSink, causeOf, isCount, type LogRecord, lineOf, type RecordMaker } from "./line.js";

/** A body starts with the index of its type in this list. */
const TYPES: readonly unknown[] = ["checkpoint", "commit", "seek"];
const HASH_BYTES = 8;

// The codes of the changes. A change goes to the object that was selected last, and has the cause that was set last.
const SELECT_ID = 0x00;
const SET_CAUSE = 0x01;
const ADD_KEY = 0x02;
const JSON_CHANGE = 0x03;
const FLOAT_AT_INDEX = 0x04;
const INTEGER_AT_INDEX = 0x05;
const BYTES_CHANGE = 0x06;
// Each of these starts a range of codes. The offset in the range is a place in the table of keys, or a step less one.
const INTEGER_AT_KEY = 0x40;
const FLOAT_AT_KEY = 0x80;
const STEP_ID = 0xc0;
const RANGE = 0x40;

export class BinaryMaker implements RecordMaker<Uint8Array> {
  readonly needsPaths = false;
  #changes = new ByteWriter();
  // What a reader has in hand after the changes so far.
  #id = 0;
  #cause: string | undefined;
  #keys: string[] = [];

  number(id: number, key: string | number, value: number, cause: string | undefined): void {
    const changes = this.#changes;
    const isInteger = Object.is(value | 0, value);
    this.#select(id, cause);
    if (typeof key === "string") {
      const place = this.#placeOfKey(key);
      changes.byte((isInteger ? INTEGER_AT_KEY : FLOAT_AT_KEY) + place);
    } else {
      changes.byte(isInteger ? INTEGER_AT_INDEX : FLOAT_AT_INDEX);
      changes.count(key);
    }
    if (isInteger) changes.signed(value);
    else changes.float(value);
  }

  change(change: Fields): void {
    const changes = this.#changes;
    const { id, cause: _cause, path: _path, ...rest } = change;
    const { type, index, count } = rest;
    this.#select(Number(id), causeOf(change));
    const bytes = type === "bytes" ? fromBase64(rest.base64) : undefined;
    if (bytes && isCount(index) && isCount(count)) {
      changes.byte(BYTES_CHANGE);
      changes.count(index);
      changes.count(count);
      changes.data(bytes);
    } else {
      changes.byte(JSON_CHANGE);
      changes.json(rest);
    }
  }

  checkpoint(fields: Fields): Uint8Array {
    return createRecord(fields, new Uint8Array());
  }

  end(fields: Fields): Uint8Array {
    const record = createRecord(fields, this.#changes.written);
    this.clear();
    return record;
  }

  clear(): void {
    // One huge frame must not keep its room for ever.
    const isOversized = this.#changes.capacity > 2 ** 20 + 8 * this.#changes.size;
    if (isOversized) this.#changes = new ByteWriter();
    this.#changes.size = 0;
    this.#id = 0;
    this.#cause = undefined;
    this.#keys = [];
  }

  /** Writes the codes that make this the object and the cause of the next change. */
  #select(id: number, cause: string | undefined): void {
    const changes = this.#changes;
    if (cause !== this.#cause) {
      changes.byte(SET_CAUSE);
      changes.json(cause ?? null);
      this.#cause = cause;
    }
    const step = id - this.#id;
    if (step > 0 && step <= RANGE) {
      changes.byte(STEP_ID + step - 1);
    } else if (step !== 0) {
      changes.byte(SELECT_ID);
      changes.count(id);
    }
    this.#id = id;
  }

  /** The key's place in the table of this record. A key that is not there is added. */
  #placeOfKey(key: string): number {
    const keys = this.#keys;
    // For a handful of keys, this loop is faster than `indexOf` or a Map.
    for (let place = 0; place < keys.length; place++) if (keys[place] === key) return place;
    this.#changes.byte(ADD_KEY);
    this.#changes.json(key);
    return addKey(keys, key);
  }
}

/** Adds a key to a record's table, which is emptied first if it is full, and returns its place. */
function addKey(keys: string[], key: string): number {
  if (keys.length === RANGE) keys.length = 0;
  keys.push(key);
  return keys.length - 1;
}

function createRecord({ type, seq, frame, hash, ...rest }: Fields, changes: Uint8Array): Uint8Array {
  const head = new ByteWriter();
  head.count(TYPES.indexOf(type));
  head.count(Number(seq));
  head.count(Number(frame));
  for (let at = 0; at < HASH_BYTES; at++) head.byte(Number.parseInt(String(hash).slice(2 * at, 2 * at + 2), 16));
  if (Object.values(rest).some((value) => value !== undefined)) head.json(rest);
  else head.count(0);

  checkSize(head.size + changes.length, "The record");
  const record = new Uint8Array(HEADER + head.size + changes.length);
  record.set(head.written, HEADER);
  record.set(changes, HEADER + head.size);
  return seal(record);
}

/** Whether a sound record is a checkpoint, without parsing it. */
export const isCheckpointRecord = (record: Uint8Array): boolean => TYPES[record[HEADER]] === "checkpoint";

/** Reads a record whose header and checks have been verified. Its changes are read when they are asked for. */
export function parseRecord(record: Uint8Array): LogRecord {
  const reader = new ByteReader(record, HEADER);
  const own = { type: TYPES[reader.count()], seq: reader.count(), frame: reader.count() };
  let hash = "";
  for (let at = 0; at < HASH_BYTES; at++) hash += reader.byte().toString(16).padStart(2, "0");
  const json = reader.data();
  const rest = json.length === 0 ? {} : decodeJson(json);
  assertIntact(isRecord(rest), "damaged fields");

  // The first two spreads put the fields in the order of a text log. The last keeps `rest` from overriding the others.
  const { format, version, uses } = rest;
  const fields = { ...(own.type === "checkpoint" && { format, version, uses }), ...own, ...rest, ...own, hash };
  const changesStart = reader.position;
  return {
    line: lineOf(fields),
    fields,
    isBinary: true,
    sendChanges: (sink) => readChanges(new ByteReader(record, changesStart), sink),
  };
}

function readChanges(reader: ByteReader, sink: ChangeSink): void {
  let id = 0;
  let cause: string | undefined;
  const keys: string[] = [];
  while (!reader.isAtEnd) {
    const code = reader.byte();
    if (code >= STEP_ID) {
      id += code - STEP_ID + 1;
    } else if (code >= INTEGER_AT_KEY) {
      const key = keys[code % RANGE];
      assertIntact(key !== undefined, "a key that it does not name");
      sink.number(id, key, code >= FLOAT_AT_KEY ? reader.float() : reader.signed(), cause);
    } else if (code === FLOAT_AT_INDEX || code === INTEGER_AT_INDEX) {
      const index = reader.count();
      sink.number(id, index, code === FLOAT_AT_INDEX ? reader.float() : reader.signed(), cause);
    } else if (code === SELECT_ID) {
      id = reader.count();
    } else if (code === SET_CAUSE) {
      cause = readCause(reader);
    } else if (code === ADD_KEY) {
      addKey(keys, readKey(reader));
    } else {
      const fields = readOtherChange(code, reader);
      // The first four fields give the order of a text log.
      sink.change(Object.assign({ type: undefined, id, path: undefined, cause }, fields, { id, cause }));
    }
  }
}

function readCause(reader: ByteReader): string | undefined {
  const cause = reader.json();
  assertIntact(typeof cause === "string" || cause === null, "a damaged change");
  return cause ?? undefined;
}

function readKey(reader: ByteReader): string {
  const key = reader.json();
  assertIntact(typeof key === "string", "a damaged change");
  // Using a string as a property's name makes V8 intern it, and it is then quick to compare with other names.
  return Object.keys({ [key]: 0 })[0];
}

function readOtherChange(code: number, reader: ByteReader): Fields {
  if (code === BYTES_CHANGE) {
    return { type: "bytes", index: reader.count(), count: reader.count(), base64: toBase64(reader.data()) };
  }
  assertIntact(code === JSON_CHANGE, "a change of an unknown kind");
  const fields = reader.json();
  assertIntact(isRecord(fields), "a damaged change");
  return fields;
}
