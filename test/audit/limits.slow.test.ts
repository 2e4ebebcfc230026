// Each limit of a log, just below and just above. Every program runs under a 512 MB heap, and none may abort.
import { statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { node, scratch } from "../support/process.js";

const MiB = 2 ** 20;
const MAX_SIZE = 256 * MiB;
const MAX_HOLES = 2 ** 22;
const HEAP = "--max-old-space-size=512";
const file = scratch();

const PRELUDE = `
  import { closeSync, openSync, readSync, writeSync } from "node:fs";
  import { Audit, Container, hash, Replica, Timeline, token } from "statetrail";
  const MiB = 2 ** 20;
  const store = new Container();
  const s = store.get(token("s", () => ({ n: 0, text: "", list: [], bytes: new Uint8Array() })));`;

function runScript(code) {
  const { status, stdout, stderr } = node([HEAP, "--input-type=module", "-e", PRELUDE + code]);
  expect(status, stderr.slice(0, 2000)).toBe(0);
  return JSON.parse(stdout);
}

/** Runs `before`, starts the audit, and runs each step. Then one more small frame shows that the log goes on. */
function writeLog(format, steps, before = "") {
  return runScript(`
    const log = openSync(${JSON.stringify(file("log"))}, "w");
    const sizes = [];
    const write = (record) => sizes.push(writeSync(log, record) + (typeof record === "string" ? writeSync(log, "\\n") : 0));
    const outcomeOf = (step) => {
      try {
        step();
        return "ok";
      } catch (error) {
        if (error.code !== "limit") throw error;
        return error.message;
      }
    };
    ${before};
    const timeline = new Timeline(store, { capacity: 1 });
    const start = () => new Audit(timeline, { format: "${format}", capacity: 1, write });
    const commit = () => timeline.commit();
    const outcomes = [start, ${steps.map((step) => `() => { ${step}; }`)}].map(outcomeOf);
    s.n++;
    commit();
    closeSync(log);
    console.log(JSON.stringify({ outcomes, sizes, hash: hash(store) }));`);
}

/** Applies the log to a replica in another process, and gives its hash. */
function replay(sizes) {
  return runScript(`
    const log = openSync(${JSON.stringify(file("log"))}, "r");
    const replica = new Replica(store);
    for (const size of ${JSON.stringify(sizes)}) {
      const record = Buffer.alloc(size);
      readSync(log, record);
      replica.apply(record[0] === 0x7b ? record.subarray(0, -1) : record);
    }
    console.log(JSON.stringify(hash(store)));`);
}

const verify = () => node([HEAP, "dist/cli/main.js", "verify", file("log")]);

describe.each(["text", "binary"])("a %s log", (format) => {
  /** What stands around a record's counted bytes: a line break, or a header. */
  const framing = format === "text" ? 1 : 14;

  /** Writes a log, and expects these outcomes of the start and the steps, and that it can be read to its end. */
  function expectLog(steps, outcomes, { before = "", hasGap = false, byCommand = hasGap } = {}) {
    const written = writeLog(format, steps, before);
    expect(written.outcomes).toEqual(outcomes.map((outcome) => expect.stringMatching(outcome)));
    expect(replay(written.sizes)).toBe(written.hash);
    if (byCommand) {
      const { status, stdout, stderr } = verify();
      expect([status, /gap/i.test(stdout + stderr)], stdout + stderr).toEqual([hasGap ? 1 : 0, hasGap]);
    }
    return written.sizes.map((size) => size - framing);
  }

  function expectNoLog(before) {
    expect(writeLog(format, [], before).outcomes).toEqual([expect.stringMatching(/256 MiB|holes/)]);
    expect(statSync(file("log")).size).toBe(0);
  }

  const OK = /^ok$/;
  const LOST = /^The timeline is at frame 1, but the log has a gap there/;

  describe("with many writes in one frame", () => {
    // Each text has 1 MiB in UTF-8. The state stays small, and the last write brings the record to its size.
    const frame = (letter, last) => `
      const texts = ["a", "b"].map((start) => start + "${letter}".repeat((MiB - 1) / ${Buffer.byteLength(letter)}));
      for (let index = 0; index < 255; index++) s.text = texts[index % 2];
      s.text = "c".repeat(${last})`;

    test.each(["x", "€"])("takes a record of exactly 256 MiB of %s, and has a gap for one more byte", (letter) => {
      const probe = 100_000;
      const size = writeLog(format, [frame(letter, probe), "commit()"]).sizes[1] - framing;
      const last = probe + MAX_SIZE - size;
      expect(expectLog([frame(letter, last), "commit()"], [OK, OK, OK], { byCommand: true })[1]).toBe(MAX_SIZE);
      expectLog([frame(letter, last + 1), "commit()"], [OK, OK, LOST], { hasGap: true });
    });

    test("has a gap for a transaction of 600 MiB", () => {
      const step = `store.transaction(() => { ${frame("x", 1).replace("255", "600")} })`;
      expectLog([step, "commit()"], [OK, OK, LOST], { hasGap: true });
    });

    test("has a gap for a label or causes that are too long", () => {
      expectLog(['timeline.commit("\\n".repeat(129 * MiB))'], [OK, LOST], { hasGap: true });
      const causes = `const causes = ["a", "b"].map((letter) => letter.repeat(MiB));
        for (let index = 0; index < 257; index++) store.transaction(() => s.n++, causes[index % 2])`;
      expectLog([causes, "commit()"], [OK, OK, LOST], { hasGap: true });
    });

    test("says at each commit that the gap lasts, until the state fits into a checkpoint", () => {
      const grow = 'const text = "x".repeat(MiB); for (let index = 0; index < 257; index++) s.list.push(text)';
      const steps = [grow, "commit()", "commit()", "s.list.length = 0", "commit()"];
      expectLog(steps, [OK, OK, LOST, /frame 2, but the log has a gap.*checkpoint is larger/, OK, OK], {
        hasGap: true,
      });
    });
  });

  const references = (count) => `s.list = new Array(${count}).fill("x".repeat(MiB))`;
  const binary = (mebibytes) => `s.bytes = new Uint8Array(${mebibytes} * MiB).fill(7)`;
  const holes = (count) => `s.list[${count}] = 1`;

  describe.each([
    ["references to one text", references(255), references(256), /^s\.list would make a record/],
    ["binary data", binary(191), binary(193), /^s\.bytes makes the file larger/],
    ["holes", holes(MAX_HOLES), holes(MAX_HOLES + 1), /^s\.list brings the holes/],
  ])("with %s", (_, below, above, refusal) => {
    test("takes one write below the limit", () => void expectLog([below, "commit()"], [OK, OK, OK]));
    test("refuses one write above the limit", () => void expectLog([above, "commit()"], [OK, refusal, OK]));
    test("starts on a state below the limit", () => void expectLog([], [OK], { before: below }));
    test("refuses to start on a state above the limit", () => expectNoLog(above));
  });

  test("takes an edit of binary data below the limit, and refuses one above", () => {
    const edit = (mebibytes) => [`s.bytes.fill(1, 0, ${mebibytes} * MiB)`, "commit()"];
    expectLog(edit(191), [OK, OK, OK], { before: binary(191), byCommand: true });
    // Data that is larger than one record can only come about by growing.
    const before = "s.bytes = new Uint8Array(new ArrayBuffer(0, { maxByteLength: 200 * MiB }))";
    expectLog(["s.bytes.buffer.resize(193 * MiB)", "commit()"], [OK, OK, /^s\.bytes would make a record/], { before });
  });

  test("counts the holes of a whole frame", () => {
    const steps = [holes(MAX_HOLES / 2), "s.list = []", holes(MAX_HOLES / 2 + 1), "s.list = []", "commit()"];
    expectLog(steps, [OK, OK, OK, OK, OK, LOST], { hasGap: true });
  });

  test("refuses the longest sparse array that the state takes", () => {
    expectLog([holes(2 ** 25 - 2), "commit()"], [OK, /holes|mostly empty/, OK]);
  });

  test("takes a bigint of 100,000 digits, and refuses a longer one", () => {
    const steps = ["s.list.push(10n ** 100000n)", "s.list.push(10n ** 100000n - 1n)", "commit()"];
    expectLog(steps, [OK, /^s\.list\[0\] is a bigint/, OK, OK]);
  });

  test("writes state of any depth within the reader's limit on nesting", () => {
    const deep =
      'let top = new Map(); for (let level = 0; level < 5000; level++) top = new Map([["in", top]]); s.list.push(top)';
    expectLog([deep, "commit()"], [OK, OK, OK], { before: deep });
  });
});
