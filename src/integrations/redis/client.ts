import { assertArgument } from "../../shared/errors.js";

/** What is used of a node-redis client. */
export interface RedisClient {
  readonly isReady: boolean;
  readonly isOpen: boolean;
  sendCommand(args: never[], options?: never): Promise<unknown>;
  duplicate(): RedisClient;
  connect(): Promise<unknown>;
  destroy(): unknown;
  on(event: string, listener: (error: unknown) => void): unknown;
  off(event: string, listener: (error: unknown) => void): unknown;
}

export interface StreamOptions {
  /** Gets each failure, gap and refused record. Both ends go on after it. The default writes to the console. */
  onError?: (error: unknown) => void;
}

export function checkClient(
  client: RedisClient,
  stream: string,
  options: StreamOptions | undefined,
): (error: unknown) => void {
  const isClient =
    typeof client?.sendCommand === "function" && typeof client.duplicate === "function" && "isReady" in client;
  assertArgument(
    isClient,
    'Expected a node-redis client. Make one with createClient() of the "redis" package, version 5 or later.',
  );
  assertArgument(typeof stream === "string" && stream, "The stream's name must be text.");
  const { onError = console.error } = options ?? {};
  assertArgument(typeof onError === "function", "onError must be a function.");
  return (error) => {
    try {
      onError(error);
    } catch (thrown) {
      console.error(thrown);
    }
  };
}

/** The code of bulk strings in the Redis protocol, which would otherwise be decoded as text. */
const BULK_STRING = 36;

export function send(client: RedisClient, ...args: (string | Uint8Array)[]): Promise<unknown> {
  const given = args.map((arg) =>
    typeof arg === "string" ? arg : Buffer.from(arg.buffer, arg.byteOffset, arg.length),
  );
  return client.sendCommand(given as never, { typeMapping: { [BULK_STRING]: Buffer } } as never);
}

/** How long both ends wait before they try again, in ms. */
const RETRY = 100;

export const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, RETRY));
