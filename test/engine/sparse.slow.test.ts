// One stray index makes an array of 33 million holes. A dense copy of it takes 256 MB, so two would end a small process.
import { expect, test } from "vitest";
import { node } from "../support/process.js";

function runUnderSmallHeap(code) {
  const script = `
    import { Container, Timeline, hash, raw, snapshot, token } from "statetrail";
    const store = new Container(), s = store.get(token("s", () => ({ list: [7] })));
    const timeline = new Timeline(store), FAR = 2 ** 25 - 2;
    store.on("change", (change) => console.log(change.type, Object.keys(change.added).join()));
    try { ${code} } catch (error) { console.log(error.code); }`;
  const { status, stdout, stderr } = node(["--max-old-space-size=512", "--input-type=module", "-e", script]);
  expect(status, stderr).toBe(0);
  return stdout.trim().split("\n");
}

test("an index just below the limit is written, shown, hashed and undone", () => {
  const output = runUnderSmallHeap(`
    s.list[FAR] = 1;
    const first = snapshot(s), before = hash(s);
    s.list.push(2);
    console.log(Object.keys(first.list).join(), snapshot(s).list.length, hash(s) !== before);
    timeline.undo();
    console.log(JSON.stringify(s));`);
  expect(output).toEqual([
    "splice 33554429",
    "splice 0",
    "0,33554430 33554432 true",
    "splice ",
    "splice ",
    '{"list":[7]}',
  ]);
});

test("so is a length, and a raw write that a scan finds", () => {
  expect(runUnderSmallHeap("s.list.length = FAR; console.log(snapshot(s).list.length)")).toEqual([
    "splice ",
    "33554430",
  ]);
  expect(runUnderSmallHeap("raw(s).list[FAR] = 1; store.check()")).toEqual(["splice 33554429"]);
});

test("an index above the limit is refused", () => {
  expect(runUnderSmallHeap("s.list[FAR + 2] = 1")).toEqual(["limit"]);
  expect(runUnderSmallHeap("raw(s).list[FAR + 2] = 1; store.check()")).toEqual(["limit"]);
});
