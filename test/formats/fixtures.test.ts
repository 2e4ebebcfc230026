// Every release must read these files as they are. A new format version gets a new folder.
import { readFileSync } from "node:fs";
import { Container, hash, load, Replica, raw } from "statetrail";
import { expect, test } from "vitest";
import { statetrail } from "../support/process.js";
import { everything, Mood, Pet, Sample, simulationHashes, Unnamed, vectorHashes } from "./samples.js";

const read = (name) => readFileSync(new URL(`../fixtures/v1/${name}`, import.meta.url), "utf8");
const types = [Sample, Pet, Unnamed, Mood];

test("hash, version 1", () => {
  expect({ vectors: vectorHashes(), simulation: simulationHashes() }).toEqual(JSON.parse(read("hashes.json")));
});

test("save, version 1", () => {
  const store = new Container();
  load(store, read("save.json"), { types });
  const { method: _, ...expected } = everything();
  const loaded = raw(store.get(Sample));
  expect(loaded).toStrictEqual(expected);
  expect([Object.keys(loaded), loaded.again === loaded.list]).toEqual([Object.keys(expected), true]);
});

test("log, version 1", () => {
  const store = new Container();
  const replica = new Replica(store, { types });
  for (const line of read("log.jsonl").split("\n")) replica.apply(line);
  expect([replica.frame, hash(store), [...store.get(Sample).map.keys()]]).toEqual([
    1,
    hash({ sample: everything() }),
    [1, { k: 1 }],
  ]);
  expect(statetrail(["verify", "test/fixtures/v1/log.jsonl"]).status).toBe(0);
});
