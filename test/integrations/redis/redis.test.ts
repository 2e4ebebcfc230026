import { createClient } from "redis";
import { createClient as createClient5 } from "redis-5";
import { Audit } from "statetrail";
import { publish } from "statetrail/redis";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { range, refusal } from "../../support/index.js";
import { node } from "../../support/process.js";
import { eventually, kindsIn, useRedis } from "./support.js";

test("a publisher and three follower processes end on one hash after a kill, a restart of Redis, and trimming", () => {
  const { status, stdout, stderr } = node(["--import", "tsx", "examples/spectators/main.ts"], { timeout: 120_000 });
  expect(status, stdout + stderr).toBe(0);
  for (const frame of [300, 500, 1000]) {
    const hashes = stdout.match(new RegExp(`frame ${frame} hash \\w{16}`, "g"));
    expect([hashes.length, new Set(hashes).size]).toEqual([4, 1]);
  }
  expect(stdout).toMatch(/hangs.*spectator 3: .*not in the stream/s);
});

describe.each([
  { version: 5, create: createClient5, RESP: 2 },
  { version: 5, create: createClient5, RESP: 3 },
  { version: 6, create: createClient, RESP: 2 },
  { version: 6, create: createClient, RESP: 3 },
])("node-redis $version with version $RESP of the protocol", ({ create, RESP }) => {
  const ends = useRedis();
  let redis: ReturnType<typeof ends.server>;
  let client: ReturnType<typeof createClient>;
  const connect = (options?) =>
    ends.connect(create({ url: redis.url, RESP, socket: { reconnectStrategy: 20 }, ...options }));
  beforeEach(async () => {
    redis = ends.server();
    client = await connect();
  });

  const publishing = (options?, n = 0, more = {}) => ends.publishing(client, options, n, more);
  const following = () => ends.following(client);
  const kinds = () => kindsIn(client);

  test("`await using` closes a publisher, which sends what is left, and a follower", async () => {
    const source = publishing();
    const copy = following();
    {
      await using _follower = copy.follower;
      await copy.reaches(source);
    }
    {
      await using _publisher = source.publisher;
      source.play(2);
    }
    source.play(1);
    await source.publisher.flush();
    expect([await kinds(), copy.s.n]).toEqual(["C..", 0]);
  });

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

  test.each([
    ["text", (text) => text],
    ["a Buffer", (text) => Buffer.from(text)],
  ])("two clients whose key prefix is %s have a stream each", async (_, toPrefix) => {
    const live = await connect({ keyPrefix: toPrefix("live:") });
    const staging = await connect({ keyPrefix: toPrefix("test:") });
    const liveSource = ends.publishing(live, { checkpointEvery: 2, keep: 0 }, 100);
    const stagingSource = ends.publishing(staging, {}, 200);
    const liveCopy = ends.following(live);
    liveSource.play(3);
    stagingSource.play(3);
    await Promise.all([liveCopy.reaches(liveSource), ends.following(staging).reaches(stagingSource)]);
    await liveSource.publisher.flush();
    expect((await client.keys("*")).sort()).toEqual(["live:log", "test:log"]);
    expect([await client.xLen("live:log"), liveSource.errors, liveCopy.errors]).toEqual([2, [], []]);
  });

  test.each([
    [0, 2],
    [3, 0],
    [3, 3],
  ])("a client that starts on database %i and selects %i is followed there, also after a restart", async (from, to) => {
    const moved = await connect({ database: from });
    await moved.select(to);
    const [source, copy] = [ends.publishing(moved), ends.following(moved)];
    source.play(2);
    await copy.reaches(source);
    expect(copy.errors).toEqual([]);
    await redis.stop();
    await redis.start();
    source.play(2);
    await copy.reaches(source);
  });

  test("a follower that starts while Redis is down still finds the selected database", async () => {
    const moved = await connect({ disableOfflineQueue: true });
    await moved.select(2);
    await redis.stop();
    await eventually(() => moved.isReady).toBe(false);
    const [source, copy] = [ends.publishing(moved), ends.following(moved)];
    await eventually(() => copy.errors.length).toBe(1);
    await redis.start();
    await copy.reaches(source);
  });

  test("a user who may only add, trim and read is told what cannot be checked, and is served", async () => {
    await client.sendCommand(["ACL", "SETUSER", "default", "-xlen", "-client"]);
    const [source, copy] = [publishing(), following()];
    for (const frames of [1, 2]) {
      source.play(frames);
      await copy.reaches(source);
    }
    expect(source.errors.map(String)).toEqual([expect.stringMatching(/NOPERM.*xlen/)]);
    expect(copy.errors.map(String)).toEqual([expect.stringMatching(/CLIENT INFO.*select\(\)/)]);
  });

  test("a follower closes although the client that it asks for the database is blocked", async () => {
    client.blPop("nothing", 0).catch(() => {});
    const other = await connect();
    const copy = following();
    await eventually(async () => (await other.clientList()).length).toBe(3);
    await copy.follower.close();
    await eventually(async () => (await other.clientList()).length).toBe(2);
  });

  test.each([["DEL log"], ["FLUSHALL"], ["PEXPIREAT log 1"], ["XTRIM log MAXLEN 1"]])(
    "after %s, the next commit brings a checkpoint",
    async (command) => {
      const [source, early] = [publishing(), following()];
      source.play(3);
      await early.reaches(source);
      await client.sendCommand(command.split(" "));
      source.play(1);
      await source.publisher.flush();
      expect(await kinds()).toMatch(/^\.+C$/);
      await Promise.all([early.reaches(source), following().reaches(source)]);
      expect(source.errors).toEqual([]);
    },
  );

  test("a deleted stream gets a checkpoint although the publisher always has more to send", async () => {
    const source = publishing({ checkpointEvery: Infinity });
    await source.publisher.flush();
    await client.del("log");
    // Each reply comes after another commit, as when a round trip takes longer than a frame.
    const sendCommand = client.sendCommand.bind(client);
    let commits = 0;
    const spy = vi.spyOn(client, "sendCommand").mockImplementation(async (args, options) => {
      const reply = await sendCommand(args, options);
      if (args[0] === "XLEN" && commits++ < 20) source.play(1);
      return reply;
    });
    source.play(1);
    await eventually(() => commits).toBeGreaterThan(20);
    spy.mockRestore();
    expect(await kinds()).toMatch(/^\.\.C\.{19}$/);
  });

  /** The bytes of the stream's entries. All but the first waited in the publisher's memory. */
  async function sizesInStream() {
    const entries = await client.sendCommand(["XRANGE", "log", "-", "+"], { typeMapping: { 36: Buffer } });
    return entries.map(([, fields]) => fields[3].length);
  }

  test("a stalled server makes at most 16 MiB wait, checkpoints counted", async () => {
    const source = publishing({ checkpointEvery: 5, keep: Infinity }, 0, { map: "m".repeat(2_000_000) });
    await source.publisher.flush();
    redis.stall();
    for (const n of range(150)) {
      source.s.text = `${n}`.padEnd(200_000);
      source.play(1);
      await new Promise(setImmediate);
    }
    expect([client.isReady, source.errors.map(({ code }) => code)]).toEqual([true, ["limit"]]);
    redis.resume();
    await source.publisher.flush();
    const waited = (await sizesInStream()).slice(1, -1).reduce((sum, size) => sum + size);
    expect(waited / 2 ** 20).toBeCloseTo(16, 0);
    await following().reaches(source);
  });

  test("checkpoints give way, so that a stall loses no small records", async () => {
    const source = publishing({ checkpointEvery: 5, keep: Infinity }, 0, { map: "m".repeat(2_000_000) });
    await source.publisher.flush();
    redis.stall();
    source.play(100);
    redis.resume();
    await source.publisher.flush();
    expect(await kinds()).toMatch(/^(C\.{5}){3}C\.{85}$/);
    source.play(1);
    await source.publisher.flush();
    expect([(await kinds()).at(-1), source.errors]).toEqual(["C", []]);
  });

  test("a state above 16 MiB is published without a gap", async () => {
    const source = publishing({}, 0, { map: "m".repeat(17 * 2 ** 20) });
    source.play(3);
    await source.publisher.flush();
    expect([(await sizesInStream()).length, source.errors]).toEqual([4, []]);
  });

  test("a checkpoint that cannot be made is reported, and fails no commit", async () => {
    const source = publishing({ checkpointEvery: 2 });
    const failure = new Error("no checkpoint");
    const spy = vi.spyOn(Audit.prototype, "checkpoint").mockImplementation(() => {
      throw failure;
    });
    source.play(3);
    spy.mockRestore();
    source.play(1);
    await source.publisher.flush();
    expect([await kinds(), source.errors]).toEqual(["C....C", [failure]]);
  });
});
