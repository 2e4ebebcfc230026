import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { node, root } from "../support/process.js";

const WRITES = {
  number: "s.n++",
  text: 's.text += "x"',
  item: "s.list[0]++",
  push: "s.list.push(1)",
  sort: "s.list.sort()",
  length: "s.list.length = 1",
  mapSet: "s.map.set(1, 2)",
  mapClear: "s.map.clear()",
  deletion: "delete s.inner.a",
  inTransaction: "store.transaction(function inTransaction() { s.n++; })",
  commitOfNumber: "raw(s).n++; timeline.commit()",
  commitOfText: 'raw(s).text = "y"; timeline.commit()',
  commitOfItem: "raw(s).list.push(2); timeline.commit()",
  commitOfBytes: "s.bytes[0]++; timeline.commit()",
  check: 'raw(s).text = "z"; store.check()',
  rawWithCause: 'store.transaction(() => { raw(s).text = "w"; }, "cause")',
  restoring: "restore(s.inner, { a: 5 })",
  loading: "load(store, saved)",
  patching: 'applyPatch(s, [{ op: "replace", path: "/n", value: 7 }])',
  creation: 'store.get(token("late", () => ({})))',
};

const script = `
  import { Audit, Container, Timeline, applyPatch, load, raw, restore, save, token } from "statetrail";
  const create = () => ({ n: 0, text: "", list: [3, 1, 2], map: new Map(), inner: { a: 1 }, bytes: new Uint8Array(1) });
  const store = new Container();
  const s = store.get(token("s", create));
  const saved = save(store);
  const timeline = new Timeline(store, { scan: true });
  const audit = new Audit(timeline, { stacks: true });
  const writes = [${Object.entries(WRITES).map(([name, code]) => `function ${name}() { ${code}; }`)}];
  for (const write of writes) {
    write();
    console.log(audit.query().at(-1).stack.split(" ")[1]);
  }
  console.log(Error.stackTraceLimit);`;

test.each([[[]], [["--frozen-intrinsics"]]])("a stack starts at the caller for each way to write, with %j", (flags) => {
  const { stdout, stderr } = node([...flags, "--no-warnings", "--input-type=module", "-e", script]);
  expect(stdout.trim().split("\n"), stderr).toEqual([...Object.keys(WRITES), "10"]);
});

test("in a bundle, where the library's frames cannot be told apart, the caller is still in the stack", () => {
  const contents = script.replace('stack.split(" ")[1]', 'stack.includes("at " + write.name + " ")');
  const [bundle] = buildSync({ stdin: { contents, resolveDir: root }, bundle: true, write: false }).outputFiles;
  const { stdout, stderr } = node(["-"], { input: bundle.text });
  expect(stdout.trim().split("\n"), stderr).toEqual([...Object.keys(WRITES).map(() => "true"), "10"]);
});
