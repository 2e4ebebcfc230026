// An option that is given as `undefined` compiles, and is as good as left out.
import {
  Audit,
  Container,
  compareLogs,
  define,
  diff,
  enumeration,
  freeze,
  hash,
  load,
  Replica,
  save,
  snapshot,
  Timeline,
  token,
  undoStack,
  watch,
} from "statetrail";
import { connectDevtools } from "statetrail/devtools";
import { persist } from "statetrail/persist";
import { Rollback } from "statetrail/rollback";
import { syncTest } from "statetrail/testing";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

test("every option takes undefined under exactOptionalPropertyTypes", () => {
  const flags = ["--exactOptionalPropertyTypes", "--skipLibCheck"];
  expect(compile("typescript", ["test/api/options.ts"], flags)).toEqual({ status: 0, stdout: "" });
});

/** Uses each function that has options. `blank` makes the options that have no value from their names. */
async function run(blank) {
  class Player {
    score = 0;
  }
  const rules = blank("once validate equals transient volatile advise computed lazy");
  const options = blank("name create version migrate opaque codec loaded");
  define(Player, { ...options, fields: { score: rules, ...blank("other") } });
  const Kind = enumeration("Kind", { LongBow: blank("label aliases") });
  const keys = [Player, token("t", () => ({ kind: Kind.LongBow }), blank("fields version migrate loaded"))];
  const open = () => new Container(keys, blank("hot"));
  const [store, copy, results, lines, texts] = [open(), open(), [Kind.LongBow.label], [], new Map()];
  const player = store.get(Player);
  const first = snapshot(player);
  const timeline = new Timeline(store, blank("capacity scan frame"));
  const audit = new Audit(timeline, { ...blank("capacity stacks format"), write: (line) => lines.push(line) });
  new Audit(timeline, blank("write"));
  const storage = { getItem: (key) => texts.get(key), setItem: (key, text) => texts.set(key, text) };
  const stored = persist(store, { storage, key: "app", ...blank("types delay onError") });
  const history = undoStack(store, blank("capacity coalesce"));
  watch(player, "score", (score) => results.push(score), blank("immediate equals replays"));
  connectDevtools(store, blank("name maxAge types"))();
  player.score++;
  timeline.commit();
  await stored.flush();
  const replica = new Replica(copy, blank("types"));
  for (const line of lines) replica.apply(line);
  load(open(), save(store), blank("types replace strict"));
  results.push(hash(copy), [...texts.keys()], history.canUndo, compareLogs(lines, lines, blank("through")));
  results.push(audit.query(blank("path target cause from to superseded")).length);
  results.push(audit.blame(player, "score", blank("superseded")).value, diff(first, snapshot(player), blank("json")));
  results.push(syncTest(open(), () => {}, { frames: 2, ...blank("depth") }));
  results.push(new Rollback(open(), { players: 1, idle: 0, step() {}, ...blank("window frame onConfirm") }).advance());
  await stored.dispose();
  freeze(player, blank("field deep"));
  expect(() => player.score++).toThrow("frozen");
  return results;
}

test("an option that is undefined works as one that is left out", async () => {
  const given = await run((names) => Object.fromEntries(names.split(" ").map((name) => [name, undefined])));
  expect(given).toEqual(await run(() => ({})));
  expect(given.slice(0, 2)).toEqual(["Long bow", 1]);
});
