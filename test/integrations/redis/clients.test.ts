// Every kind of client that node-redis 5 and 6 offer either works or is refused at the call, as docs/spectators.md lists.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import * as redis6 from "redis";
import * as redis5 from "redis-5";
import { Container, Replica, Timeline } from "statetrail";
import { follow, publish } from "statetrail/redis";
import { describe, expect, test } from "vitest";
import { compile } from "../../support/compile.js";
import { refusal } from "../../support/index.js";
import { node, root, scratch } from "../../support/process.js";
import { useRedis } from "./support.js";

// Inside the package, "statetrail" resolves to the build.
mkdirSync(join(root, ".scratch"), { recursive: true });
const file = scratch(join(root, ".scratch"));
const { server, connect, publishing, following } = useRedis();
const options = (more?) => ({ url: server().url, ...more });
const clusterOptions = () => ({ rootNodes: [options()] });
const sentinelOptions = () => ({ name: "main", sentinelRootNodes: [{ host: "127.0.0.1", port: server().port }] });

function expectRefusal(client) {
  const timeline = new Timeline(new Container());
  for (const start of [
    () => publish(timeline, client, "log"),
    () => follow(new Replica(new Container()), client, "log"),
  ])
    expect(refusal("argument", start).message).toContain("createClient()");
  expect(timeline.listeners.size).toBe(0);
}

describe.each([
  [5, redis5],
  [6, redis6],
])("node-redis %i", (version, redis) => {
  const { RESP_TYPES } = redis;
  const open = (more?) => connect(redis.createClient(options(more)));
  const typeMapping = {
    [RESP_TYPES.BLOB_STRING]: String,
    [RESP_TYPES.SIMPLE_STRING]: Buffer,
    [RESP_TYPES.VERBATIM_STRING]: Buffer,
    [RESP_TYPES.NUMBER]: String,
    [RESP_TYPES.MAP]: Map,
  };

  test("the tests know every function that makes a client", () => {
    const makers = ["createClient", "createClientPool", "createCluster", "createSentinel"];
    const multi = version === 6 ? makers.map((name) => name.replace("create", "createMultiDb")) : [];
    const exported = Object.keys(redis).filter((name) => name.startsWith("create"));
    expect(exported.sort()).toEqual([...makers, ...multi].sort());
  });

  test.each(
    Object.entries({
      "the defaults": () => open(),
      "a database in the URL": () => open({ url: `${server().url}/4` }),
      "a type mapping in the options": () => open({ RESP: 3, commandOptions: { typeMapping } }),
      withTypeMapping: async () => (await open({ RESP: 3 })).withTypeMapping(typeMapping),
      withCommandOptions: async () => (await open()).withCommandOptions({ timeout: 1000 }),
      withAbortSignal: async () => (await open()).withAbortSignal(new AbortController().signal),
      asap: async () => (await open()).asap(),
      duplicate: async () => connect((await open()).duplicate()),
      "a client-side cache": () => open({ RESP: 3, clientSideCache: { ttl: 0, maxEntries: 0 } }),
      "no offline queue": () => open({ disableOfflineQueue: true }),
    }),
  )("a client with %s works", async (_, create) => {
    const client = await create();
    const [source, copy] = [publishing(client, { checkpointEvery: 4, keep: 4 }), following(client)];
    await copy.reaches(source);
    source.play(3);
    await copy.reaches(source);
    await client.del("log");
    source.play(1);
    await source.publisher.flush();
    await Promise.all([copy.reaches(source), following(client).reaches(source)]);
    expect([source.errors, copy.errors]).toEqual([[], []]);
  });

  test.each([0, 1, 5, 100])("a follower that is closed after %i ms lets its process end", (delay) => {
    const script = `
      import { createClient } from "${version === 5 ? "redis-5" : "redis"}";
      import { Container, Replica } from "statetrail";
      import { follow } from "statetrail/redis";
      const follower = follow(new Replica(new Container()), createClient({ url: "${server().url}" }), "log");
      if (${delay}) await new Promise((resolve) => setTimeout(resolve, ${delay}));
      await follower.close();`;
    expect(node(["--input-type=module", "-e", script], { timeout: 30_000 })).toMatchObject({ status: 0, stderr: "" });
  });

  test("its clients fit the types", () => {
    const code = `
      import { createClient } from "${version === 5 ? "redis-5" : "redis"}";
      import { Container, Replica, Timeline } from "statetrail";
      import { follow, publish } from "statetrail/redis";
      publish(new Timeline(new Container()), await createClient().connect(), "log", { keep: undefined });
      follow(new Replica(new Container()), createClient({ RESP: 3 }), "log");`;
    const result = compile("typescript", [file(`redis-${version}.ts`, code)], ["--skipLibCheck"]);
    expect(result).toEqual({ status: 0, stdout: "" });
  });

  test("follow takes a client that was never connected", async () => {
    const source = publishing(await open({ database: 1 }));
    await following(redis.createClient(options({ database: 1 }))).reaches(source);
  });

  test.each(
    Object.entries({
      "a pool": () => redis.createClientPool(options()),
      "a client's pool": () => redis.createClient(options()).createPool(),
      "a cluster": () => redis.createCluster(clusterOptions()),
      "a cluster with a type mapping": () => redis.createCluster(clusterOptions()).withTypeMapping(typeMapping),
      "a sentinel": () => redis.createSentinel(sentinelOptions()),
      "a legacy client": () => redis.createClient(options()).legacy(),
      "a transaction": () => redis.createClient(options()).multi(),
    }),
  )("%s is refused", (_, create) => expectRefusal(create()));
});

describe("the multi-database clients of node-redis 6", () => {
  const databases = (memberOptions) => ({ databases: [{ options: memberOptions }] });

  test("a client can publish, and cannot follow", async () => {
    const client = await connect(redis6.createMultiDbClient(databases(options({ keyPrefix: "a:" }))).client);
    const source = publishing(client);
    source.play(2);
    await following(redis6.createClient(options({ keyPrefix: "a:" }))).reaches(source);
    expect(refusal("argument", () => following(client)).message).toContain("multi-database");
    expect(source.errors).toEqual([]);
  });

  test.each(
    Object.entries({
      pool: () => redis6.createMultiDbClientPool(databases(options())),
      cluster: () => redis6.createMultiDbCluster(databases(clusterOptions())),
      sentinel: () => redis6.createMultiDbSentinel(databases(sentinelOptions())),
    }),
  )("a %s is refused", (_, create) => expectRefusal(create().client));
});
