import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { Timeline } from "statetrail";
import { describe, expect, test } from "vitest";
import { setup } from "../support/index.js";
import { checkPatchCase } from "../support/patch-case.js";
import { node } from "../support/process.js";

// These run when STATETRAIL_DATA names a folder with the public files that CONTRIBUTING.md lists.
const folder = process.env.STATETRAIL_DATA ?? "";
const read = (name) => readFileSync(join(folder, name));

describe.runIf(folder && existsSync(folder))("public data", () => {
  test("all six games of Kasparov against Deep Blue end on chess.js's boards", () => {
    const { status, stdout } = node([
      "--import",
      "tsx",
      "examples/chess/main.ts",
      join(folder, "kasparov-deep-blue-1997.pgn"),
    ]);
    expect([status, stdout.match(/final board matches/g).length]).toEqual([0, 6]);
  });

  test("the 108 enabled JSON Patch cases pass", () => {
    const cases = ["json-patch-tests.json", "json-patch-spec-tests.json"]
      .flatMap((name) => JSON.parse(read(name)))
      .filter((each) => !each.disabled);
    expect(cases.length).toBe(108);
    cases.forEach(checkPatchCase);
  });

  test("a recording of real typing replays, and seeks to its start and back", () => {
    const { txns, endContent } = JSON.parse(gunzipSync(read("sveltecomponent.json.gz")));
    const { s, store } = setup([]);
    const timeline = new Timeline(store, { capacity: Infinity });
    for (const { patches } of txns) {
      for (const [position, deleted, text] of patches) s.splice(position, deleted, ...text);
      timeline.commit();
    }
    expect(s.join("")).toBe(endContent);
    timeline.seek(0);
    expect(s.join("")).toBe("");
    timeline.seek(txns.length);
    expect(s.join("")).toBe(endContent);
  });
});
