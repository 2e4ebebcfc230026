// Runs the cases of the public JSON Patch test suites.
import jsonPatch from "fast-json-patch";
import { applyPatch, diff, raw, snapshot } from "statetrail";
import { expect } from "vitest";
import { refusal, setup } from "./index.js";

const under = (pointer) => (typeof pointer === "string" && /^(\/|$)/.test(pointer) ? `/doc${pointer}` : pointer);

/** Runs one case of the JSON Patch test suite, with the document under a field, since a case may replace the root. */
export function checkPatchCase({ doc, patch, expected, error }) {
  const { s } = setup({ doc: structuredClone(doc) });
  const before = snapshot(s);
  const operations = patch.map((each) => ({ ...each, path: under(each.path), from: under(each.from) }));
  if (error) refusal("patch", () => applyPatch(s, operations));
  else applyPatch(s, operations);
  const result = { doc: error || expected === undefined ? doc : expected };
  // Some cases give neither a result nor an error, and only have to be accepted.
  if (error || expected !== undefined) expect(raw(s)).toEqual(result);
  expect(jsonPatch.applyPatch({ doc }, diff(before, snapshot(s)), true, false).newDocument).toEqual(raw(s));
}
