// What the publisher and the follower share: which node-redis clients they accept, and how they send a command.
import { logToConsole } from "../../shared/console.js";
import { assertArgument } from "../../shared/errors.js";

/** The members of a node-redis client that are used. `createClient()` of version 5 or 6 gives one. */
export interface RedisClient {
  /** Whether the client can send commands now. */
  readonly isReady: boolean;
  /** Whether the client is connected, or is trying to connect. */
  readonly isOpen: boolean;
  /** The options that the client was made with. */
  readonly options?: object | undefined;
  /** Sends one command. The parameters are `never` so that the types of both versions fit. */
  sendCommand(args: never[], options?: never): Promise<unknown>;
  /** Makes an unconnected client with the same options. */
  duplicate(): RedisClient;
  /** Opens the connection. */
  connect(): Promise<unknown>;
  /** Changes the database, also for later reconnects. */
  select?(database: number): Promise<unknown>;
  /** Ends the connection at once. */
  destroy(): unknown;
  /** Adds a listener for an event of the connection. */
  on(event: string, listener: (error: unknown) => void): unknown;
  /** Removes such a listener. */
  off(event: string, listener: (error: unknown) => void): unknown;
}

/** The options that `publish` and `follow` both take. */
export interface StreamOptions {
  /** Gets each failure, gap and refused record. Both ends go on after it. The default writes to the console. */
  onError?: ((error: unknown) => void) | undefined;
}

/** Passes an error to the user's `onError`, and never throws. */
export type Reporter = (error: unknown) => void;

/** One word of a command. */
export type Argument = string | Uint8Array;

const USE_CREATE_CLIENT = 'Make one with createClient() of the "redis" package, version 5 or later.';

/** The protocol's code for bulk strings, which node-redis would otherwise decode as text. */
const BULK_STRING = 36;

const RETRY_DELAY_MS = 100;

/** Refuses everything but a client of one server. */
export function checkClient(client: RedisClient): void {
  const methods = [client?.sendCommand, client?.duplicate, client?.destroy];
  const hasMembers = methods.every((method) => typeof method === "function") && "isReady" in client;
  // In version 6 these two have all the members above, but their `sendCommand` takes other parameters.
  const isClusterOrSentinel = hasMembers && ("getSlotMaster" in client || "getSentinelNode" in client);
  assertArgument(
    hasMembers && !isClusterOrSentinel,
    `Expected a node-redis client of one server, and not a pool, cluster, sentinel or legacy client. ${USE_CREATE_CLIENT}`,
  );
}

/** A second, unconnected client of the same server. */
export function duplicateClient(client: RedisClient): RedisClient {
  const duplicate = client.duplicate();
  // A multi-database client gives `{ client, controller }`, which would choose its database apart from the publisher.
  assertArgument(
    typeof duplicate.connect === "function",
    `follow needs a client of one server, and not a multi-database client. ${USE_CREATE_CLIENT}`,
  );
  return duplicate;
}

/** The stream's key in Redis. `sendCommand` does not apply the client's `keyPrefix`, so it is added here. */
export function streamKey(client: RedisClient, stream: string): Buffer {
  assertArgument(typeof stream === "string" && stream, "The stream's name must be text.");
  const options: { keyPrefix?: Argument } = client.options ?? {};
  return Buffer.concat([Buffer.from(options.keyPrefix ?? ""), Buffer.from(stream)]);
}

export function createReporter(options: StreamOptions | undefined): Reporter {
  const { onError = console.error } = options ?? {};
  assertArgument(typeof onError === "function", "onError must be a function.");
  return (error) => {
    try {
      onError(error);
    } catch (thrown) {
      logToConsole("error", thrown);
    }
  };
}

/** Sends a command, whatever type mapping the client has. Strings in the reply come as Buffers. */
export function send<Reply>(client: RedisClient, ...command: Argument[]): Promise<Reply> {
  const args = command.map((arg) =>
    typeof arg === "string" ? arg : Buffer.from(arg.buffer, arg.byteOffset, arg.length),
  );
  // A client made with `asap()` would send a batch of commands in reverse.
  const options = { typeMapping: { [BULK_STRING]: Buffer }, asap: false };
  return client.sendCommand(args as never[], options as never) as Promise<Reply>;
}

export function waitBeforeRetry(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, RETRY_DELAY_MS));
}
