// A real Redis for each test, and the two ends of a stream on it.
import { hash, Replica, Timeline } from "statetrail";
import { follow, publish } from "statetrail/redis";
import { afterEach, beforeEach, expect } from "vitest";
import { RedisServer } from "../../../examples/spectators/redis-server.js";
import { range, setup } from "../../support/index.js";

export const eventually = (read) => expect.poll(read, { timeout: 20_000 });

/** Starts a server before each test of the present block, and closes everything after it. */
export function useRedis() {
  const cleanups = [];
  const servers = { current: new RedisServer() };
  beforeEach(async () => {
    servers.current = await new RedisServer().start();
  });
  afterEach(async () => {
    servers.current.resume();
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
    await servers.current.stop();
  });

  /** Connects any kind of client, and ends it after the test. */
  async function connect(client) {
    client.on("error", () => {});
    await client.connect();
    cleanups.push(() => client.isOpen && client.destroy());
    return client;
  }

  function publishing(client, options?, n = 0, more = {}) {
    const { s, store } = setup({ n, list: [{ id: n }], ...more });
    const timeline = new Timeline(store);
    const errors = [];
    const publisher = publish(timeline, client, "log", { ...options, onError: (error) => errors.push(error) });
    cleanups.push(publisher.close);
    const play = (frames) => range(frames, () => timeline.commit(`${s.n++}`));
    return { s, store, timeline, publisher, errors, play };
  }

  function following(client) {
    const { s, store, changes } = setup({});
    const errors = [];
    const follower = follow(new Replica(store), client, "log", { onError: (error) => errors.push(error) });
    cleanups.push(follower.close);
    const reaches = (source) => eventually(() => hash(store)).toBe(hash(source.store));
    return { s, changes, errors, follower, reaches };
  }

  return { server: () => servers.current, connect, publishing, following };
}

/** The stream as text: `C` for a checkpoint, and a dot for any other entry. */
export async function kindsIn(client) {
  const entries = await client.xRange("log", "-", "+");
  return entries.map(({ message }) => ("checkpoint" in message ? "C" : ".")).join("");
}
