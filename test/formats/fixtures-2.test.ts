// The files of format version 2 and of the binary log, which every later release must read.
import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { Container, hash, load, Replica, save } from "statetrail";
import * as release from "statetrail-1";
import { expect, test } from "vitest";
import { statetrail } from "../support/process.js";
import { Game, hosts, Money, record, THINGS, types } from "./samples-2.js";

// Every release must read these files as they are.
const read = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

function expectWhole(game) {
  expect([game.price, game.dice.rolls, game.x, [...game.list], [...game.tiles], { ...game.audio }]).toStrictEqual([
    new Money(250),
    [4, 2],
    0.1,
    [-300, 2.5],
    [0, 9, 0],
    { music: 6 },
  ]);
  expect([game.same === game.dice, game.weapon === THINGS.sword, game.ai[0] === THINGS.chase]).toEqual([
    true,
    true,
    true,
  ]);
}

test("save, version 2", () => {
  const store = new Container();
  load(store, read("v2/save.json"), { types });
  const { url, pattern, error } = store.get(Game);
  expectWhole(store.get(Game));
  expect({ url, pattern, error }).toStrictEqual(hosts());
});

test.each([
  ["v2/log.jsonl", (bytes) => `${bytes}`.split("\n")],
  ["binary-v1/log.bin", (bytes) => [bytes]],
])("%s", (name, split) => {
  const store = new Container();
  const replica = new Replica(store, { types });
  for (const piece of split(read(name))) replica.apply(piece);
  expectWhole(store.get(Game));
  expect([replica.frame, hash(store), statetrail(["verify", `test/fixtures/${name}`]).status]).toEqual([
    2,
    hash(record("text").store),
    0,
  ]);
});

test("a binary record is framed as docs/binary-log.md says", () => {
  const bytes = read("binary-v1/log.bin");
  const body = bytes.subarray(14, 14 + bytes.readUint32LE(4));
  expect([...bytes.subarray(0, 4), bytes.readUint32LE(8), bytes.readUint16LE(12)]).toEqual([
    0xf5,
    0x53,
    0x54,
    1,
    crc32(body),
    crc32(bytes.subarray(0, 12)) & 0xffff,
  ]);
  expect([...body.subarray(0, 3), body.toString("hex", 3, 11)]).toEqual([0, 0, 0, hash(new Container([Game]))]);
});

test("release 1.0.0 opens a save that needs nothing new, and names the version of any other", () => {
  const key = release.token("game", () => ({}));
  const old = new release.Container([key]);
  const store = new Container([Game]);
  delete store.get(Game).audio.voice;
  release.load(old, save(store));
  expect(release.hash(old)).toBe(hash(store));
  expect(() => release.load(old, read("v2/save.json"))).toThrow("format version 2");
});
