// Turns a container's edits into the records of a log, in either format.
//
// A log names an object by an id that lasts. The object is written out whole each time that it enters the state, so a
// reader needs to remember only what is in the state.
//
// The writer refuses what a reader would. An edit that is past a limit by itself is refused before it is made. Edits
// that are too much only together have been made by then, so their record is lost, and a checkpoint takes its place.
import type { Store } from "../../container/store.js";
import { hashOf } from "../../derive/hash/hash.js";
import type { Edit } from "../../engine/write/edit.js";
import type { NumberRun } from "../../engine/write/number-run.js";
import { encodeState } from "../../serialize/encoding/encode.js";
import { headerOf } from "../../serialize/encoding/header.js";
import { minimumSize } from "../../serialize/encoding/stringify.js";
import { checkSize, MAX_HOLES } from "../../serialize/limits.js";
import { StateError } from "../../shared/errors.js";
import type { Place } from "../places.js";
import { type EncodedChanges, encodeEdit, encodePath } from "./encode-edit.js";
import { isNumberKey, type RecordMaker } from "./line.js";

/** A `set` of a number that JSON can hold. It needs no encoder. */
interface NumberChange {
  readonly place: Place;
  readonly key: string | number;
  readonly value: number;
  readonly cause: string | undefined;
}

/** An edit that waits to become final. */
export type EncodedEdit = NumberChange | EncodedChanges;

const isJsonNumber = (value: unknown): value is number => Number.isFinite(value) && !Object.is(value, -0);

/** The error for a commit or a seek that has happened, but whose record could not be made. */
function explainLoss(error: unknown, frame: number): unknown {
  if (!(error instanceof StateError)) return error;
  const loss = `The timeline is at frame ${frame}, but the log has a gap there, up to its next checkpoint.`;
  return new StateError(error.code, `${loss} ${error.message}`, error.path);
}

export class LogWriter<R> {
  readonly #store: Store;
  readonly #maker: RecordMaker<R>;
  readonly #objectIds = new WeakMap<object, number>();
  /** Not every engine lets a symbol be the key of a WeakMap. */
  readonly #symbolIds = new Map<symbol, number>();
  #lastId = 0;
  #sequence = 0;
  /** A record has been lost, and no checkpoint has followed it yet. */
  #isInGap = false;

  // The next record so far.
  #changeCount = 0;
  #holeCount = 0;
  /** The additions of format version 2 that it uses. */
  readonly #uses = new Set<string>();
  /** Why it cannot be made. A final write can no longer be refused, so this waits for the record's end. */
  #failure: { readonly error: unknown } | undefined;

  constructor(store: Store, maker: RecordMaker<R>) {
    this.#store = store;
    this.#maker = maker;
    this.#objectIds.set(store.root, 0);
  }

  /** The id of a node, a constant, a function or an opaque value. It gets one on first use. */
  readonly #idOf = (stored: unknown): number => {
    const known = typeof stored === "symbol" ? this.#symbolIds.get(stored) : this.#objectIds.get(stored as object);
    if (known !== undefined) return known;
    this.#lastId++;
    if (typeof stored === "symbol") this.#symbolIds.set(stored, this.#lastId);
    else this.#objectIds.set(stored as object, this.#lastId);
    return this.#lastId;
  };

  /**
   * Must be called before the edit is applied, since what is in the state then is what the reader has. `place` is that
   * of the edit's node. It throws `limit` for an edit that no record could hold.
   */
  encode(edit: Edit, place: Place): EncodedEdit {
    const { type, key, value, cause } = edit;
    if (type === "set" && isJsonNumber(value) && isNumberKey(key)) return { place, key, value, cause };
    const { needsPaths } = this.#maker;
    return encodeEdit(edit, place.path, { store: this.#store, idOf: this.#idOf, uses: this.#uses, needsPaths });
  }

  /** Takes the result of `encode` once the edit is final. */
  add(encoded: EncodedEdit): void {
    this.#changeCount += "changes" in encoded ? encoded.changes.length : 1;
    if (this.#failure) return;
    try {
      if ("changes" in encoded) this.#addChanges(encoded);
      else this.#addNumber(encoded);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Takes new numbers of one object, which are final. */
  addNumbers(place: Place, run: NumberRun, cause: string | undefined): void {
    this.#changeCount += run.end - run.start;
    if (this.#failure) return;
    const { id, path } = this.#encodePlace(place);
    try {
      for (let at = run.start; at < run.end; at++) {
        this.#maker.number(id, run.keyAt(at), run.values[at], cause, path);
      }
    } catch (error) {
      this.#fail(error);
    }
  }

  #addNumber({ place, key, value, cause }: NumberChange): void {
    const { id, path } = this.#encodePlace(place);
    this.#maker.number(id, key, value, cause, path);
  }

  #addChanges({ changes, holeCount }: EncodedChanges): void {
    this.#holeCount += holeCount;
    if (this.#holeCount > MAX_HOLES) {
      throw new StateError("limit", `The record has more than ${MAX_HOLES} holes in its arrays. Use a Map.`);
    }
    for (const change of changes) this.#maker.change(change);
  }

  #encodePlace(place: Place): NonNullable<Place["inLog"]> {
    place.inLog ??= {
      id: this.#idOf(place.node),
      path: this.#maker.needsPaths ? encodePath(place.path, this.#idOf) : undefined,
    };
    return place.inLog;
  }

  #fail(error: unknown): void {
    this.#failure = { error };
    this.#maker.clear();
  }

  /** A record of the whole state. In the middle of a frame, it says how many changes of the next one it holds. */
  checkpoint(frame: number, isMidFrame: boolean): R {
    const uses = new Set<string>();
    const state = encodeState(this.#store, { idOf: this.#idOf, uses, limited: true });
    // This spares hashing a state that is plainly too large.
    checkSize(minimumSize(state), "The checkpoint");
    return this.#maker.checkpoint({
      ...headerOf("log", uses),
      type: "checkpoint",
      seq: this.#sequence,
      frame,
      ahead: isMidFrame || this.#changeCount > 0 ? this.#changeCount : undefined,
      ...state,
      hash: hashOf(this.#store.root),
    });
  }

  /**
   * Ends a commit or a seek. The record is put together only if there is a `write`, since its hash has a cost. If that
   * fails, its sequence number is left out, so that readers see the gap, and a checkpoint follows as soon as one can.
   */
  end(type: "commit" | "seek", frame: number, label: string | undefined, write?: (record: R) => void): void {
    this.#sequence++;
    let record: R | undefined;
    try {
      if (write && !this.#isInGap) record = this.#makeRecord(type, frame, label);
    } catch (error) {
      this.#failure = { error };
      this.#isInGap = true;
    }
    const failure = this.#failure;
    this.#clear();
    if (!write) return;
    write(record ?? this.#endGap(frame));
    if (failure) throw explainLoss(failure.error, frame);
  }

  #makeRecord(type: "commit" | "seek", frame: number, label: string | undefined): R {
    if (this.#failure) throw this.#failure.error;
    const header = this.#uses.size > 0 ? headerOf("log", this.#uses) : undefined;
    return this.#maker.end({ type, seq: this.#sequence, frame, label, ...header, hash: hashOf(this.#store.root) });
  }

  #endGap(frame: number): R {
    try {
      const checkpoint = this.checkpoint(frame, false);
      this.#isInGap = false;
      return checkpoint;
    } catch (error) {
      throw explainLoss(error, frame);
    }
  }

  #clear(): void {
    this.#maker.clear();
    this.#changeCount = 0;
    this.#holeCount = 0;
    this.#uses.clear();
    this.#failure = undefined;
  }
}
