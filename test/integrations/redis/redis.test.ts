import { createClient } from "redis";
import { hash, Replica, Timeline } from "statetrail";
import { follow, publish } from "statetrail/redis";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { RedisServer } from "../../../examples/spectators/redis-server.js";
import { range, refusal, setup } from "../../support/index.js";
import { node } from "../../support/process.js";

const eventually = (read) => expect.poll(read, { timeout: 20_000 });

test("a publisher and three follower processes end on one hash after a kill, a restart of Redis, and trimming", () => {
  const { status, stdout, stderr } = node(["--import", "tsx", "examples/spectators/main.ts"], { timeout: 120_000 });
  expect(status, stdout + stderr).toBe(0);
  for (const frame of [300, 500, 1000]) {
    const hashes = stdout.match(new RegExp(`frame ${frame} hash \\w{16}`, "g"));
    expect([hashes.length, new Set(hashes).size]).toEqual([4, 1]);
  }
  expect(stdout).toMatch(/hangs.*spectator 3: .*not in the stream/s);
});

describe.each([2, 3])("with version %i of the protocol", (RESP) => {
  let redis: RedisServer;
  let client: ReturnType<typeof createClient>;
  const open = [];
  beforeEach(async () => {
    redis = await new RedisServer().start();
    client = await createClient({ url: redis.url, RESP, socket: { reconnectStrategy: 20 } })
      .on("error", () => {})
      .connect();
  });
  afterEach(async () => {
    for (const each of open.splice(0)) await each.close();
    client.destroy();
    await redis.stop();
  });

  function publishing(options?, n = 0) {
    const { s, store } = setup({ n, list: [{ id: n }] });
    const [timeline, errors] = [new Timeline(store), []];
    const publisher = publish(timeline, client, "log", { ...options, onError: (error) => errors.push(error) });
    open.push(publisher);
    const play = (frames) => range(frames, () => timeline.commit(`${s.n++}`));
    return { s, store, timeline, publisher, errors, play };
  }
  function following() {
    const [{ s, store, changes }, errors] = [setup({}), []];
    open.push(follow(new Replica(store), client, "log", { onError: (error) => errors.push(error) }));
    return { s, changes, errors, reaches: (source) => eventually(() => hash(store)).toBe(hash(source.store)) };
  }
  const kinds = async () =>
    (await client.xRange("log", "-", "+")).map(({ message }) => ("checkpoint" in message ? "C" : ".")).join("");

  test("the stream is trimmed only up to a checkpoint, and a follower starts at the latest", async () => {
    const source = publishing({ checkpointEvery: 5, keep: 8 });
    source.play(23);
    await source.publisher.flush();
    expect(await kinds()).toBe("C.....C...");
    const copy = following();
    await copy.reaches(source);
    expect(copy.changes.filter(({ key }) => key === "n").map(({ value }) => value)).toEqual([20, 21, 22, 23]);
    source.timeline.seek(2);
    await copy.reaches(source);
    expect([source.errors, copy.errors]).toEqual([[], []]);
  });

  test("a follower waits for the stream, and goes on with a new run and past foreign and damaged entries", async () => {
    const copy = following();
    const first = publishing();
    first.play(3);
    await copy.reaches(first);
    await first.publisher.close();
    await client.xAdd("log", "*", { note: "hello" });
    const second = publishing({ checkpointEvery: 4 }, 100);
    await copy.reaches(second);
    await client.xAdd("log", "*", { run: "x", record: "junk" });
    second.play(6);
    await copy.reaches(second);
    expect(copy.errors.map(({ code }) => code)).toEqual(["malformed"]);
  });

  test("while Redis is away commit goes on, the buffer is bounded, and the gap is reported once", async () => {
    const [source, copy] = [publishing(), following()];
    await copy.reaches(source);
    await redis.stop();
    await eventually(() => client.isReady).toBe(false);
    for (const n of range(40)) {
      source.s.text = `${n}`.repeat(2 ** 20).slice(0, 2 ** 20);
      source.play(1);
    }
    expect(source.errors.map(({ message }) => message)).toEqual([expect.stringMatching(/16 MiB.*gap from frame 17/)]);
    await redis.start();
    await source.publisher.flush();
    await copy.reaches(source);
    source.play(2);
    await copy.reaches(source);
  });

  test("a follower stays with the new publisher while the old one still writes", async () => {
    const [old, copy] = [publishing(), following()];
    await copy.reaches(old);
    const next = publishing({}, 100);
    await next.publisher.flush();
    old.play(1);
    await old.publisher.close();
    next.play(9);
    await Promise.all([copy.reaches(next), following().reaches(next)]);
  });

  test("a refused trim is reported, and holds nothing up", async () => {
    await client.sendCommand(["ACL", "SETUSER", "default", "-xtrim"]);
    const source = publishing({ keep: 1 });
    source.play(2);
    await source.publisher.flush();
    expect([await kinds(), source.errors.length]).toEqual(["C..", 1]);
  });

  test("after a restart with no further commit, the stream gets a checkpoint", async () => {
    const source = publishing();
    source.play(3);
    await source.publisher.flush();
    await redis.stop();
    await redis.start();
    await following().reaches(source);
  });

  test("a key of another type is reported, and wrong arguments are refused", async () => {
    await client.set("log", "text");
    const source = publishing();
    await eventually(() => `${source.errors}`).toContain("WRONGTYPE");
    await client.del("log");
    await following().reaches(source);
    refusal("argument", () => publish(source.timeline, {}, "log"));
    refusal("argument", () => publish(source.timeline, client, "log", { checkpointEvery: 0 }));
  });
});
