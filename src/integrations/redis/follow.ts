// follow(): applies the records of a Redis stream to a replica, and rejoins at a checkpoint after any break.
import { parseRecord } from "../../audit/log/binary.js";
import { wholeRecords } from "../../audit/log/frame.js";
import type { LogRecord } from "../../audit/log/line.js";
import type { LogReader } from "../../audit/log/reader.js";
import { Replica } from "../../audit/replica.js";
import { type WithAsyncDispose, withAsyncDispose } from "../../shared/dispose.js";
import { assertArgument, StateError } from "../../shared/errors.js";
import {
  checkClient,
  createReporter,
  duplicateClient,
  type RedisClient,
  type Reporter,
  type StreamOptions,
  send,
  streamKey,
  waitBeforeRetry,
} from "./client.js";

/** What `follow` returns. */
export interface StreamFollower {
  /** Stops, and ends the follower's own connection. The client stays open. */
  close(): Promise<void>;
}

/** An entry as Redis sends it. */
type RawEntry = [id: Buffer, fieldsAndValues: Buffer[]];

/** XREAD answers with a list of pairs in version 2 of the protocol, and with a map in version 3. */
type ReadReply = [stream: Buffer, entries: RawEntry[]][] | Record<string, RawEntry[]> | null;

interface StreamEntry {
  readonly id: string;
  /** Names the publisher that wrote the entry. */
  readonly run: string;
  readonly isCheckpoint: boolean;
  /** The binary record. An entry that another program wrote has none, and is skipped. */
  readonly bytes: Uint8Array | undefined;
}

/** How many entries one command fetches. */
const PAGE_SIZE = "64";
/** How long a read waits for a record before the follower checks that the stream is still the same. */
const BLOCK_MS = "2000";

function parseEntry([id, fields]: RawEntry): StreamEntry {
  const [, run, kind, bytes] = fields;
  const isCheckpoint = String(kind) === "checkpoint";
  const isOurs = isCheckpoint || String(kind) === "record";
  return { id: String(id), run: String(run), isCheckpoint, bytes: isOurs ? bytes : undefined };
}

/** Compares two ids of entries, which have the form `time-counter`. */
function isBefore(id: string, other: string): boolean {
  const [time, counter] = id.split("-").map(BigInt);
  const [otherTime, otherCounter] = other.split("-").map(BigInt);
  return time < otherTime || (time === otherTime && counter < otherCounter);
}

/**
 * Keeps a replica up with a stream that `publish` writes, from its latest checkpoint on. It reads on a connection of
 * its own, since waiting for a record blocks one.
 * @throws `argument` for a pool, cluster, sentinel, legacy or multi-database client.
 * @example
 * const follower = follow(new Replica(store, { types }), await createClient().connect(), "match:7");
 */
export function follow(
  replica: Replica,
  client: RedisClient,
  stream: string,
  options?: StreamOptions,
): StreamFollower & WithAsyncDispose {
  assertArgument(replica instanceof Replica, "follow needs a Replica.");
  checkClient(client);
  const follower = new Follower(replica.logReader, client, stream, options);
  return withAsyncDispose({ close: () => follower.close() });
}

class Follower {
  readonly #reader: LogReader;
  readonly #key: Buffer;
  readonly #report: Reporter;
  readonly #connection: RedisClient;
  /** Resolves to the database that the user's client is on, if that is known. */
  readonly #database: Promise<number | undefined>;
  /** The id of the last entry that was read. */
  #position: string | undefined;
  /** The publisher whose object ids the replica has. */
  #run: string | undefined;
  /** Whether the replica has had every record of `#run` up to `#position`. If not, only a checkpoint can be applied. */
  #isInSync = false;
  /** The other publisher that was last reported, so that each of its records is not. */
  #reportedRun: string | undefined;
  #hasSelected = false;
  /** The last command failed. Only the first failure in a row is reported. */
  #isFailing = false;
  #isOpeningSocket = false;
  #isClosed = false;

  constructor(reader: LogReader, client: RedisClient, stream: string, options: StreamOptions | undefined) {
    this.#reader = reader;
    this.#key = streamKey(client, stream);
    this.#report = createReporter(options);
    this.#connection = duplicateClient(client);
    this.#connection.on("reconnecting", () => this.#setOpeningSocket(true));
    this.#connection.on("connect", () => this.#setOpeningSocket(false));
    this.#connection.on("error", (error) => {
      this.#setOpeningSocket(false);
      this.#fail(error);
    });
    this.#database = this.#askForDatabase(client);
    void this.#keepReading();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#disconnectIfClosed();
  }

  #setOpeningSocket(isOpening: boolean): void {
    this.#isOpeningSocket = isOpening;
    this.#disconnectIfClosed();
  }

  /** In node-redis 5, `destroy` misses a socket that is still being opened, which then keeps the process alive. */
  #disconnectIfClosed(): void {
    if (this.#isClosed && !this.#isOpeningSocket && this.#connection.isOpen) this.#connection.destroy();
  }

  #fail(error: unknown): void {
    if (!this.#isFailing && !this.#isClosed) this.#report(error);
    this.#isFailing = true;
  }

  /** A duplicate starts on the database in the options, and only the server tells whether `select` has changed that. */
  async #askForDatabase(client: RedisClient): Promise<number | undefined> {
    while (client.isOpen && !this.#isClosed) {
      try {
        const info = await send<Buffer | string>(client, "CLIENT", "INFO");
        const match = / db=(\d+)/.exec(String(info));
        return match ? Number(match[1]) : undefined;
      } catch (error) {
        if (client.isReady && !this.#isClosed) {
          const fallback = "It reads the database in the client's options, and not one chosen with select().";
          this.#report(new Error(`follow could not ask Redis for CLIENT INFO. ${fallback}`, { cause: error }));
          return undefined;
        }
        await waitBeforeRetry();
      }
    }
    return undefined;
  }

  async #keepReading(): Promise<void> {
    while (!this.#isClosed) {
      try {
        if (!this.#connection.isOpen) await this.#connect();
        if (!this.#hasSelected) await this.#selectDatabase();
        await this.#readPage();
      } catch (error) {
        this.#fail(error);
        if (!this.#isClosed) await waitBeforeRetry();
      }
    }
  }

  async #connect(): Promise<void> {
    this.#isOpeningSocket = true;
    await this.#connection.connect();
  }

  async #selectDatabase(): Promise<void> {
    const database = await this.#database;
    const options: { database?: number } = this.#connection.options ?? {};
    // Unlike a raw SELECT, the client's own method also holds after a reconnect.
    if (database !== undefined && database !== (options.database ?? 0)) await this.#connection.select?.(database);
    this.#hasSelected = true;
  }

  async #readPage(): Promise<void> {
    if (!this.#isInSync) await this.#applyLatestCheckpoint();
    const wasInSync = this.#isInSync;
    const entries = await this.#waitForEntries();
    this.#isFailing = false;
    for (const entry of entries) {
      // After a break, the next call looks for the latest checkpoint, which spares replaying what lies before it.
      if (this.#isClosed || this.#isInSync !== wasInSync) return;
      this.#applyEntry(entry);
    }
    if (entries.length === 0) await this.#restartIfStreamIsNew();
  }

  async #waitForEntries(): Promise<StreamEntry[]> {
    const command = ["XREAD", "COUNT", PAGE_SIZE, "BLOCK", BLOCK_MS, "STREAMS", this.#key, this.#position ?? "0"];
    const reply = await send<ReadReply>(this.#connection, ...command);
    if (!reply) return [];
    const entries = Array.isArray(reply) ? reply[0][1] : Object.values(reply)[0];
    return entries.map(parseEntry);
  }

  /** Entries from the id `newest` back to the id `oldest`. An id with `(` in front is left out. */
  async #readBackward(newest: string, oldest: string, count: string): Promise<StreamEntry[]> {
    const entries = await send<RawEntry[]>(this.#connection, "XREVRANGE", this.#key, newest, oldest, "COUNT", count);
    return entries.map(parseEntry);
  }

  /** Jumps to the latest checkpoint after `#position`, if there is one. */
  async #applyLatestCheckpoint(): Promise<void> {
    const oldest = this.#position ? `(${this.#position}` : "-";
    let entries = await this.#readBackward("+", oldest, PAGE_SIZE);
    while (entries.length > 0 && !this.#isClosed) {
      const checkpoint = entries.find((entry) => entry.isCheckpoint);
      if (checkpoint) {
        this.#applyEntry(checkpoint);
        return;
      }
      entries = await this.#readBackward(`(${entries[entries.length - 1].id}`, oldest, PAGE_SIZE);
    }
  }

  /** A stream that was made again under a clock that is behind has lower ids, which XREAD would never reach. */
  async #restartIfStreamIsNew(): Promise<void> {
    if (!this.#position) return;
    const [newest] = await this.#readBackward("+", "-", "1");
    if (!newest || !isBefore(newest.id, this.#position)) return;
    this.#position = undefined;
    this.#isInSync = false;
  }

  #applyEntry(entry: StreamEntry): void {
    this.#position = entry.id;
    if (!entry.bytes || (!this.#isInSync && !entry.isCheckpoint)) return;
    const lineBefore = this.#reader.line;
    try {
      for (const record of wholeRecords(entry.bytes).map(parseRecord)) this.#applyRecord(record, entry);
    } catch (error) {
      if (this.#reader.line === lineBefore) this.#isInSync = false;
      this.#report(error);
    }
  }

  #applyRecord(record: LogRecord, { run, isCheckpoint }: StreamEntry): void {
    const lineBefore = this.#reader.line;
    const isSameRun = run === this.#run;
    if (!isSameRun && !isCheckpoint) {
      this.#reportOtherPublisher(run);
      return;
    }
    if (isSameRun && this.#isInSync) {
      // Routine checkpoints, and records that were sent twice, bring nothing new.
      if (record.line.seq <= (lineBefore?.seq ?? 0)) return;
      if (isCheckpoint) this.#reportGap(lineBefore?.frame, record.line.frame);
    }
    try {
      this.#reader.apply(record, !isSameRun);
    } finally {
      // A listener's error comes after the record was applied.
      if (this.#reader.line !== lineBefore) {
        this.#run = run;
        this.#isInSync = true;
      }
    }
  }

  #reportGap(lastFrame: number | undefined, checkpointFrame: number): void {
    const gap = `The records after frame ${lastFrame} are not in the stream.`;
    this.#report(new StateError("out-of-sequence", `${gap} It goes on from a checkpoint at frame ${checkpointFrame}.`));
  }

  /** While one publisher takes over from another, the old one may still write. */
  #reportOtherPublisher(run: string): void {
    if (run === this.#reportedRun) return;
    this.#reportedRun = run;
    const message = "The stream has records of another publisher, which are left out up to its next checkpoint.";
    this.#report(new StateError("out-of-sequence", message));
  }
}
