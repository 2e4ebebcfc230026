import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { Audit, subscribe, Timeline, watch } from "statetrail";
import { Rollback } from "statetrail/rollback";
import { expect, test, vi } from "vitest";
import { compile } from "../support/compile.js";
import { setup } from "../support/index.js";
import { root, scratch } from "../support/process.js";

test.each([
  ["subscribe", ({ s }, listener) => subscribe(s, listener)],
  ["watch", ({ s }, listener) => watch(s, "n", listener)],
  ["store.on", ({ store }, listener) => store.on("change", listener)],
])("`using` ends %s with its block", (_, start) => {
  const state = setup({ n: 0 });
  const listener = vi.fn();
  {
    using _stop = start(state, listener);
    state.s.n++;
  }
  state.s.n++;
  expect(listener).toHaveBeenCalledTimes(1);
});

test("`using` ends an audit", () => {
  const { s, store } = setup({ n: 0 });
  const audit = new Audit(new Timeline(store));
  {
    using _audit = audit;
    s.n++;
  }
  s.n++;
  expect(audit.query().map((entry) => entry.value)).toEqual([1]);
});

test("`using` ends a game, which takes back its predicted frames", () => {
  const state = { n: 0 };
  {
    using game = new Rollback(setup(state).store, { players: 1, idle: 0, step: () => void state.n++ });
    game.advance();
    expect(state.n).toBe(1);
  }
  expect(state.n).toBe(0);
});

mkdirSync(join(root, ".scratch"), { recursive: true });
const file = scratch(join(root, ".scratch"));
const program = (keyword) => `
  import { Audit, Container, subscribe, Timeline } from "statetrail";
  import { Rollback } from "statetrail/rollback";
  const store = new Container();
  ${keyword} stop = subscribe(store, () => {});
  ${keyword} audit = new Audit(new Timeline(store));
  ${keyword} game = new Rollback(store, { players: 1, idle: 0, step() {} });
  export const cleanUp: () => void = stop;`;

test.each([
  ["es2022,dom", "const"],
  ["es2022,dom,esnext.disposable", "using"],
])("the types compile with the lib %s", (lib, keyword) => {
  // Node's types would declare the symbol too.
  const flags = ["--lib", lib, "--types", "mitt"];
  expect(compile("typescript", [file(`${keyword}.ts`, program(keyword))], flags)).toEqual({ status: 0, stdout: "" });
});
