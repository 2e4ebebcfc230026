import { Audit } from "../../audit/audit.js";
import { transactionOf } from "../../engine/write/store.js";
import { Timeline, type TimelineListener } from "../../history/timeline.js";
import { assertArgument, StateError } from "../../shared/errors.js";
import { checkClient, pause, type RedisClient, type StreamOptions, send } from "./client.js";

export interface PublishOptions extends StreamOptions {
  /** After how many records a checkpoint follows. The default is 600. */
  checkpointEvery?: number;
  /** How many records the stream keeps at least. The default is twice `checkpointEvery`. */
  keep?: number;
}

export interface Publisher {
  /** Resolves once Redis has all records so far, and waits for it if it is away. After `close` it resolves at once. */
  flush(): Promise<void>;
  /** Stops recording, and sends what is left if Redis is there. The client stays open. */
  close(): Promise<void>;
}

/** How much may wait for Redis, besides the last checkpoint. A record counts with what keeping it costs. */
const MAX_WAITING = 16 * 2 ** 20;
const OVERHEAD = 200;
const BATCH = 256;

interface Entry {
  readonly bytes: Uint8Array;
  readonly isCheckpoint: boolean;
  /** Counts all entries, from 1. */
  readonly number: number;
}

/**
 * Appends the binary log to a Redis stream, for any number of readers to `follow`. `commit` never waits for Redis.
 * @example
 * const publisher = publish(timeline, await createClient().connect(), "match:7");
 */
export function publish(timeline: Timeline, client: RedisClient, stream: string, options?: PublishOptions): Publisher {
  assertArgument(timeline instanceof Timeline, "publish needs a Timeline.");
  const report = checkClient(client, stream, options);
  const { checkpointEvery = 600, keep = 2 * checkpointEvery } = options ?? {};
  for (const [name, count] of Object.entries({ checkpointEvery, keep }))
    assertArgument(
      count === Infinity || (Number.isSafeInteger(count) && count >= (name === "keep" ? 0 : 1)),
      `${name} must be a whole number of records.`,
    );
  /** Tells readers that a restarted program's ids and sequence numbers are its own. */
  const run = `${Date.now().toString(36)}-${Math.random().toString(36).slice(2)}`;
  let waiting: Entry[] = [];
  let [made, sent, size, sinceCheckpoint] = [0, 0, 0, 0];
  /** Redis may have lost the stream, or records were dropped. */
  let needsCheckpoint = false;
  /** Records are dropped until Redis is back. */
  let isInGap = false;
  let [isClosed, isFailing] = [false, false];
  let sending: Promise<void> | undefined;
  let flushes: { upTo: number; resolve(): void }[] = [];
  /** The checkpoints in the stream. */
  const stored: { id: string; number: number }[] = [];
  let trimmedTo = 0;

  function add(bytes: Uint8Array, isCheckpoint: boolean): void {
    made++;
    sinceCheckpoint = isCheckpoint ? 0 : sinceCheckpoint + 1;
    if (!isCheckpoint && !isInGap && size > MAX_WAITING) {
      isInGap = needsCheckpoint = true;
      const rest = "It goes on from a new checkpoint once Redis takes records again.";
      report(
        new StateError(
          "limit",
          `More than 16 MiB wait for Redis, so the log has a gap from frame ${timeline.frame}. ${rest}`,
        ),
      );
    }
    if (!isInGap) waiting.push({ bytes, isCheckpoint, number: made });
    if (!isInGap && !isCheckpoint) size += bytes.length + OVERHEAD;
    sending ??= Promise.resolve().then(sendAll);
  }

  async function sendBatch(): Promise<void> {
    const batch = waiting.slice(0, BATCH);
    const results = await Promise.allSettled(
      batch.map(({ bytes, isCheckpoint }) =>
        send(client, "XADD", stream, "*", "run", run, isCheckpoint ? "checkpoint" : "record", bytes),
      ),
    );
    // All from the first failure on is sent again. Readers pass over a record that they have had.
    const failed = results.findIndex((result) => result.status === "rejected");
    const done = failed < 0 ? batch.length : failed;
    for (const [at, { bytes, isCheckpoint, number }] of waiting.splice(0, done).entries()) {
      if (isCheckpoint) stored.push({ id: String((results[at] as PromiseFulfilledResult<unknown>).value), number });
      else size -= bytes.length + OVERHEAD;
      sent = number;
    }
    if (failed >= 0) throw (results[failed] as PromiseRejectedResult).reason;
    const first = stored.findLastIndex(({ number }) => sent - number >= keep);
    // The first of a run is trimmed up to as well, which takes earlier runs away.
    if (first < 0 || (first === 0 && stored[0].number === trimmedTo)) return;
    // A refused trim has lost nothing, and is tried again at the next checkpoint.
    await send(client, "XTRIM", stream, "MINID", stored[first].id).catch(report);
    stored.splice(0, first);
    trimmedTo = stored[0].number;
  }

  async function sendAll(): Promise<void> {
    while (waiting.length || needsCheckpoint) {
      try {
        if (!client.isReady && !client.isOpen) throw new Error("The Redis client is closed. Call connect() on it.");
        if (client.isReady && !waiting.length) {
          needsCheckpoint = isInGap = false;
          add(audit.checkpoint(), true);
        }
        if (client.isReady) await sendBatch();
        else if (isClosed) break;
        else await pause();
        isFailing = false;
      } catch (error) {
        if (!isFailing) report(error);
        isFailing = needsCheckpoint = true;
        if (isClosed) break;
        await pause();
      }
      flushes = flushes.filter(({ upTo, resolve }) => sent < upTo || needsCheckpoint || resolve());
    }
    if (isClosed && (waiting.length || isInGap))
      report(
        new StateError(
          "limit",
          "The publisher was closed while Redis was away, and the last records are lost. Await flush() first.",
        ),
      );
    waiting = [];
    for (const { resolve } of flushes.splice(0)) resolve();
    sending = undefined;
  }

  const audit: Audit<"binary"> = new Audit(timeline, {
    capacity: 1,
    format: "binary",
    write: (bytes) => add(bytes, made === 0),
  });
  // It runs after the audit's own, so the checkpoint follows the record.
  const onFrame: TimelineListener = (event) => {
    if (event === "dispose") close();
    // Checkpoints that Redis does not take would only pile up.
    else if (sinceCheckpoint >= checkpointEvery && client.isReady && !isFailing && !isInGap)
      add(audit.checkpoint(), true);
  };
  // A server that was restarted may have lost all, even if no command failed.
  const onReady = (): void => {
    needsCheckpoint ||= sent > 0;
    sending ??= Promise.resolve().then(sendAll);
  };

  async function close(): Promise<void> {
    if (!isClosed && needsCheckpoint && client.isReady && !transactionOf(timeline.store.root)) {
      isInGap = false;
      add(audit.checkpoint(), true);
    }
    [isClosed, needsCheckpoint] = [true, false];
    audit.dispose();
    timeline.listeners.delete(onFrame);
    client.off("ready", onReady);
    await sending;
  }

  timeline.listeners.add(onFrame);
  client.on("ready", onReady);
  return {
    flush: () => new Promise((resolve) => (sending ? flushes.push({ upTo: made, resolve }) : resolve())),
    close,
  };
}
