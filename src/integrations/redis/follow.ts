import { parseRecord } from "../../audit/log/binary.js";
import { wholeRecords } from "../../audit/log/frame.js";
import { Replica } from "../../audit/replica.js";
import { assertArgument, StateError } from "../../shared/errors.js";
import { checkClient, pause, type RedisClient, type StreamOptions, send } from "./client.js";

export interface StreamFollower {
  /** Stops, and ends the follower's own connection. The client stays open. */
  close(): Promise<void>;
}

interface Entry {
  readonly id: string;
  readonly run: string;
  readonly isCheckpoint: boolean;
  readonly bytes: Uint8Array | undefined;
}

const PAGE = "64";
/** How long a read waits for a record, in ms, before it asks whether the stream is still the same. */
const WAIT = "2000";

/** Entries of other programs have no `bytes`, and are passed over. */
function entriesOf(reply: unknown): Entry[] {
  return (reply as [Buffer, Buffer[]][]).map(([id, [, run, kind, bytes]]) => ({
    id: String(id),
    run: String(run),
    isCheckpoint: String(kind) === "checkpoint",
    bytes: ["checkpoint", "record"].includes(String(kind)) ? bytes : undefined,
  }));
}

/** XREAD answers with a list of pairs in version 2 of the protocol, and with a map in version 3. */
const entriesRead = (reply: unknown): Entry[] =>
  !reply ? [] : entriesOf(Array.isArray(reply) ? reply[0][1] : Object.values(reply)[0]);

function isBefore(id: string, other: string): boolean {
  const [a, b] = [id, other].map((each) => each.split("-").map(BigInt));
  return a[0] < b[0] || (a[0] === b[0] && a[1] < b[1]);
}

/**
 * Keeps a replica up with a stream that `publish` writes, from its latest checkpoint on. It reads on a connection of
 * its own, since waiting for a record blocks one.
 * @example
 * const follower = follow(new Replica(store, { types }), await createClient().connect(), "match:7");
 */
export function follow(replica: Replica, client: RedisClient, stream: string, options?: StreamOptions): StreamFollower {
  assertArgument(replica instanceof Replica, "follow needs a Replica.");
  const report = checkClient(client, stream, options);
  const { logReader } = replica;
  const connection = client.duplicate();
  /** The last entry that was read. Without one, the latest checkpoint is looked for. */
  let position: string | undefined;
  /** The publisher whose ids the replica has, and whether the replica has had all of its records. */
  let run: string | undefined;
  let isInStep = false;
  let strayRun: string | undefined;
  let [isClosed, isFailing] = [false, false];

  function fail(error: unknown): void {
    if (!isFailing && !isClosed) report(error);
    isFailing = true;
  }

  function take(entry: Entry): void {
    position = entry.id;
    if (!entry.bytes || (!isInStep && !entry.isCheckpoint)) return;
    const before = logReader.line;
    try {
      for (const record of wholeRecords(entry.bytes).map(parseRecord)) {
        const isSameRun = entry.run === run;
        if (isInStep && isSameRun && record.line.seq <= (before?.seq ?? 0)) return;
        if (isInStep && isSameRun && entry.isCheckpoint)
          report(
            new StateError(
              "out-of-sequence",
              `The records after frame ${before?.frame} are not in the stream. It goes on from a checkpoint at frame ${record.line.frame}.`,
            ),
          );
        // While one publisher takes over from another, the old one may still write.
        if (!entry.isCheckpoint && !isSameRun) {
          const message = "The stream has records of another publisher, which are left out up to its next checkpoint.";
          if (entry.run !== strayRun) report(new StateError("out-of-sequence", message));
          strayRun = entry.run;
          return;
        }
        try {
          logReader.apply(record, !isSameRun);
        } finally {
          // A listener's error comes after the record was applied.
          if (logReader.line !== before) [run, isInStep] = [entry.run, true];
        }
      }
    } catch (error) {
      if (logReader.line === before) isInStep = false;
      report(error);
    }
  }

  /** The latest checkpoint after `position`, if there is one. */
  async function findCheckpoint(): Promise<Entry | undefined> {
    for (let end = "+"; !isClosed; ) {
      const entries = entriesOf(
        await send(connection, "XREVRANGE", stream, end, position ? `(${position}` : "-", "COUNT", PAGE),
      );
      const found = entries.find((entry) => entry.isCheckpoint);
      if (found || !entries.length) return found;
      end = `(${entries[entries.length - 1].id}`;
    }
    return undefined;
  }

  async function step(): Promise<void> {
    const checkpoint = isInStep ? undefined : await findCheckpoint();
    if (checkpoint && !isClosed) take(checkpoint);
    const wasInStep = isInStep;
    const entries = entriesRead(
      await send(connection, "XREAD", "COUNT", PAGE, "BLOCK", WAIT, "STREAMS", stream, position ?? "0"),
    );
    isFailing = false;
    for (const entry of entries) if (!isClosed && isInStep === wasInStep) take(entry);
    if (entries.length || !position) return;
    // A stream that was made anew under a clock that is behind has lower ids, which a read would never reach.
    const [newest] = entriesOf(await send(connection, "XREVRANGE", stream, "+", "-", "COUNT", "1"));
    if (newest && isBefore(newest.id, position)) [position, isInStep] = [undefined, false];
  }

  async function keepUp(): Promise<void> {
    while (!isClosed) {
      try {
        if (!connection.isOpen) await connection.connect();
        await step();
      } catch (error) {
        fail(error);
        if (!isClosed) await pause();
      }
    }
  }

  connection.on("error", fail);
  // A connection that was still being made when it was closed comes up all the same.
  connection.on("ready", () => isClosed && connection.isOpen && connection.destroy());
  const running = keepUp();
  return {
    async close() {
      isClosed = true;
      if (connection.isOpen) connection.destroy();
      await running;
    },
  };
}
