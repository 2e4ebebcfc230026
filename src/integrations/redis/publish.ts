// publish(): appends a timeline's binary log to a Redis stream, and keeps a checkpoint there for followers to start from.
import { Audit } from "../../audit/audit.js";
import { isCheckpointRecord } from "../../audit/log/binary.js";
import { transactionOf } from "../../engine/write/open-transactions.js";
import { Timeline, type TimelineListener } from "../../history/timeline.js";
import { type WithAsyncDispose, withAsyncDispose } from "../../shared/dispose.js";
import { assertArgument, StateError } from "../../shared/errors.js";
import { Backlog, type PendingEntry } from "./backlog.js";
import {
  checkClient,
  createReporter,
  type RedisClient,
  type Reporter,
  type StreamOptions,
  send,
  streamKey,
  waitBeforeRetry,
} from "./client.js";

/** The options of `publish`. */
export interface PublishOptions extends StreamOptions {
  /** After how many records a checkpoint follows. The default is 600. */
  checkpointEvery?: number | undefined;
  /** How many records the stream keeps at least. The default is twice `checkpointEvery`. */
  keep?: number | undefined;
}

/** What `publish` returns. */
export interface Publisher {
  /** Resolves once Redis has all records so far, and waits for it if it is away. After `close` it resolves at once. */
  flush(): Promise<void>;
  /** Stops recording, and sends what is left if Redis is there. The client stays open. */
  close(): Promise<void>;
}

/** How many entries are sent without waiting for a reply. */
const BATCH_SIZE = 256;

function checkRecordCount(name: string, count: number, least: number): number {
  const isValid = count === Infinity || (Number.isSafeInteger(count) && count >= least);
  assertArgument(isValid, `${name} must be a whole number of records.`);
  return count;
}

/**
 * Appends the binary log to a Redis stream, for any number of readers to `follow`. `commit` never waits for Redis.
 * @throws `argument` for a pool, cluster, sentinel or legacy client.
 * @example
 * const publisher = publish(timeline, await createClient().connect(), "match:7");
 */
export function publish(
  timeline: Timeline,
  client: RedisClient,
  stream: string,
  options?: PublishOptions,
): Publisher & WithAsyncDispose {
  assertArgument(timeline instanceof Timeline, "publish needs a Timeline.");
  checkClient(client);
  const publisher = new StreamPublisher(timeline, client, stream, options);
  return withAsyncDispose({ flush: () => publisher.flush(), close: () => publisher.close() });
}

class StreamPublisher {
  readonly #timeline: Timeline;
  readonly #client: RedisClient;
  readonly #key: Buffer;
  readonly #report: Reporter;
  readonly #checkpointEvery: number;
  readonly #keep: number;
  readonly #audit: Audit<"binary">;
  /** Names this publisher in each entry, since a restarted program has ids and sequence numbers of its own. */
  readonly #run = `${Date.now().toString(36)}-${Math.random().toString(36).slice(2)}`;
  readonly #backlog = new Backlog();
  /** The checkpoints that Redis has taken and that are not trimmed yet, oldest first. */
  #storedCheckpoints: { readonly id: string; readonly number: number }[] = [];
  /** The number of the checkpoint that the last trim stopped at. */
  #trimmedTo = 0;
  #recordsSinceCheckpoint = 0;
  /** The calls of `flush` that wait, each for the entry with this number. */
  #flushes: { until: number; readonly resolve: () => void }[] = [];
  /** The run of `#sendAll` that is under way. */
  #sending: Promise<void> | undefined;
  /** Redis may have lost the stream, or records were dropped. */
  #needsCheckpoint = false;
  /** The backlog was full, so records are dropped until the next checkpoint. */
  #isDropping = false;
  /** The last attempt to send failed. Only the first failure in a row is reported. */
  #isFailing = false;
  #hasReportedLengthError = false;
  #isClosed = false;

  constructor(timeline: Timeline, client: RedisClient, stream: string, options: PublishOptions | undefined) {
    const { checkpointEvery = 600, keep = 2 * checkpointEvery } = options ?? {};
    this.#timeline = timeline;
    this.#client = client;
    this.#key = streamKey(client, stream);
    this.#report = createReporter(options);
    this.#checkpointEvery = checkRecordCount("checkpointEvery", checkpointEvery, 1);
    this.#keep = checkRecordCount("keep", keep, 0);
    this.#audit = new Audit(timeline, { capacity: 1, format: "binary", write: (record) => this.#enqueue(record) });
    // This listener runs after the audit's own, so a checkpoint follows the record of its frame.
    timeline.listeners.add(this.#onTimelineEvent);
    client.on("ready", this.#onReconnect);
  }

  flush(): Promise<void> {
    if (!this.#sending) return Promise.resolve();
    return new Promise((resolve) => this.#flushes.push({ until: this.#backlog.lastAdded, resolve }));
  }

  async close(): Promise<void> {
    const canTakeCheckpoint = this.#client.isReady && !transactionOf(this.#timeline.store.root);
    if (this.#needsCheckpoint && canTakeCheckpoint && !this.#isClosed) this.#tryCheckpoint();
    this.#isClosed = true;
    this.#audit.dispose();
    this.#timeline.listeners.delete(this.#onTimelineEvent);
    this.#client.off("ready", this.#onReconnect);
    await this.#sending;
  }

  readonly #onTimelineEvent: TimelineListener = (event) => {
    if (event === "dispose") {
      void this.close();
      return;
    }
    const isDue = this.#recordsSinceCheckpoint >= this.#checkpointEvery;
    // Checkpoints that Redis does not take would only pile up.
    const isFlowing = this.#client.isReady && !this.#isFailing && this.#backlog.hasRoomForCheckpoint;
    if (isDue && isFlowing && !this.#isDropping) this.#tryCheckpoint();
  };

  /** A server that was restarted may have lost the stream, even though no command failed. */
  readonly #onReconnect = (): void => {
    if (this.#backlog.lastRemoved > 0) this.#needsCheckpoint = true;
    this.#startSending();
  };

  #enqueue(record: Uint8Array): void {
    const isCheckpoint = isCheckpointRecord(record);
    if (this.#backlog.isFull && !this.#isDropping) this.#startDropping();
    if (!this.#isDropping) this.#add(record, isCheckpoint);
  }

  #add(record: Uint8Array, isCheckpoint: boolean): void {
    this.#backlog.add(record, isCheckpoint);
    this.#recordsSinceCheckpoint = isCheckpoint ? 0 : this.#recordsSinceCheckpoint + 1;
    this.#startSending();
  }

  #startDropping(): void {
    this.#isDropping = true;
    this.#needsCheckpoint = true;
    const gap = `More than 16 MiB wait for Redis, so the log has a gap from frame ${this.#timeline.frame}.`;
    this.#report(new StateError("limit", `${gap} It goes on from a new checkpoint once Redis takes records again.`));
  }

  #addCheckpoint(): void {
    this.#add(this.#audit.checkpoint(), true);
    if (!this.#needsCheckpoint) return;
    this.#needsCheckpoint = false;
    this.#isDropping = false;
    // Followers may be unable to use the earlier records, so a flush waits for this checkpoint too.
    for (const flush of this.#flushes) flush.until = this.#backlog.lastAdded;
  }

  /** A state that cannot be encoded is reported, and must not fail the `commit` or `close` that asked for it. */
  #tryCheckpoint(): void {
    try {
      this.#addCheckpoint();
    } catch (error) {
      this.#recordsSinceCheckpoint = 0;
      this.#report(error);
    }
  }

  #startSending(): void {
    this.#sending ??= Promise.resolve().then(() => this.#sendAll());
  }

  async #sendAll(): Promise<void> {
    while (!this.#backlog.isEmpty || (this.#needsCheckpoint && !this.#isClosed)) {
      const hasSent = await this.#trySending();
      if (hasSent) this.#resolveFlushes();
      else if (this.#isClosed) break;
      else await waitBeforeRetry();
    }
    if (!this.#backlog.isEmpty || this.#isDropping) {
      const lost = "The publisher was closed while Redis was away, and the last records are lost.";
      this.#report(new StateError("limit", `${lost} Await flush() first.`));
    }
    this.#backlog.removeOldest(Infinity);
    for (const { resolve } of this.#flushes.splice(0)) resolve();
    this.#sending = undefined;
  }

  /** Sends one batch, and tells whether Redis took all of it. */
  async #trySending(): Promise<boolean> {
    try {
      if (!this.#client.isOpen) throw new Error("The Redis client is closed. Call connect() on it.");
      if (!this.#client.isReady) return false;
      if (this.#isTimeForNeededCheckpoint()) this.#addCheckpoint();
      await this.#sendBatch();
      this.#isFailing = false;
      await this.#trim();
      return true;
    } catch (error) {
      if (!this.#isFailing) this.#report(error);
      this.#isFailing = true;
      this.#needsCheckpoint = true;
      return false;
    }
  }

  /** A busy game's backlog may never be empty, so a needed checkpoint waits for that only while Redis is in trouble. */
  #isTimeForNeededCheckpoint(): boolean {
    if (!this.#needsCheckpoint || this.#isClosed) return false;
    if (this.#backlog.isEmpty) return true;
    return !this.#isFailing && !this.#isDropping && !this.#backlog.hasCheckpoint;
  }

  async #sendBatch(): Promise<void> {
    const batch = this.#backlog.entries.slice(0, BATCH_SIZE);
    const appending = Promise.allSettled(batch.map((entry) => this.#append(entry)));
    const [replies, length] = await Promise.all([appending, this.#streamLength()]);
    // Every entry from the first failure on is sent again. Followers skip a record that they have had.
    for (const [index, reply] of replies.entries()) {
      if (reply.status === "rejected") throw reply.reason;
      const { isCheckpoint, number } = batch[index];
      if (isCheckpoint) this.#storedCheckpoints.push({ id: String(reply.value), number });
      this.#backlog.removeOldest(1);
    }
    this.#checkForLostCheckpoint(length);
  }

  /** Resolves to the entry's id in the stream. */
  #append({ bytes, isCheckpoint }: PendingEntry): Promise<Buffer> {
    return send(this.#client, "XADD", this.#key, "*", "run", this.#run, isCheckpoint ? "checkpoint" : "record", bytes);
  }

  /** A user who may not call XLEN can still publish, so a failure here counts as a stream that is long enough. */
  async #streamLength(): Promise<number> {
    try {
      return await send<number>(this.#client, "XLEN", this.#key);
    } catch (error) {
      const isForbidden = error instanceof Error && error.message.startsWith("NOPERM");
      if (isForbidden && !this.#hasReportedLengthError) this.#report(error);
      this.#hasReportedLengthError ||= isForbidden;
      return Infinity;
    }
  }

  /** XADD makes a deleted or expired stream again without a word, and only its length gives that away. */
  #checkForLostCheckpoint(streamLength: number): void {
    const newest = this.#storedCheckpoints.at(-1);
    if (!newest || streamLength > this.#backlog.lastRemoved - newest.number) return;
    this.#storedCheckpoints = [];
    if (!this.#backlog.hasCheckpoint) this.#needsCheckpoint = true;
  }

  /** Removes all entries before the newest checkpoint that has `keep` records after it, earlier runs included. */
  async #trim(): Promise<void> {
    const { lastRemoved } = this.#backlog;
    const oldestKept = this.#storedCheckpoints.findLast(({ number }) => lastRemoved - number >= this.#keep);
    if (!oldestKept || oldestKept.number === this.#trimmedTo) return;
    this.#storedCheckpoints = this.#storedCheckpoints.filter(({ number }) => number >= oldestKept.number);
    this.#trimmedTo = oldestKept.number;
    // A refused trim loses nothing, and the next checkpoint brings another try.
    await send(this.#client, "XTRIM", this.#key, "MINID", oldestKept.id).catch(this.#report);
  }

  #resolveFlushes(): void {
    if (this.#needsCheckpoint || this.#storedCheckpoints.length === 0) return;
    const { lastRemoved } = this.#backlog;
    for (const flush of this.#flushes) if (flush.until <= lastRemoved) flush.resolve();
    this.#flushes = this.#flushes.filter(({ until }) => until > lastRemoved);
  }
}
