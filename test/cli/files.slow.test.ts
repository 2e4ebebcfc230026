import { mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { constants, gzipSync } from "node:zlib";
import { transformSync } from "esbuild";
import { Audit, compareLogs, Timeline } from "statetrail";
import { describe, expect, test } from "vitest";
import { examplesIn } from "../support/docs.js";
import { range, refusal, setup } from "../support/index.js";
import { battleLog } from "../support/logs.js";
import { node, root, scratch, statetrail } from "../support/process.js";

const file = scratch();
mkdirSync(join(root, ".scratch"), { recursive: true });
const inPackage = scratch(join(root, ".scratch"));
let count = 0;
const write = (...pieces) => file(`${count++}.log`, Buffer.concat(pieces.flat().map((piece) => Buffer.from(piece))));
const json = (...args) => JSON.parse(statetrail([...args, "--json"]).stdout);

describe.each(["text", "binary"])("%s files as they are really kept", (format) => {
  /** The records of one run that has these amounts of gold, or makes these writes. `null` is a checkpoint. */
  function run(...frames) {
    const { s, store } = setup({
      gold: 0,
      map: new Map([
        ["a", 1],
        ["b", 2],
      ]),
    });
    const [timeline, records] = [new Timeline(store), []];
    const keep = (record) => records.push(format === "text" ? `${record}\n` : record);
    const audit = new Audit(timeline, { format, write: keep });
    for (const frame of frames) {
      if (frame === null) keep(audit.checkpoint());
      else {
        store.transaction(() => (typeof frame === "number" ? Object.assign(s, { gold: frame }) : frame(s)), "loot");
        timeline.commit();
      }
    }
    return records;
  }
  const [a, b] = [write(run(1, 2, 3), run(7, 8)), write(run(1, 99, 3), run(7, 8))];

  test("two runs are told apart, and compared in pairs", () => {
    expect(statetrail(["verify", a])).toMatchObject({ status: 0, stdout: expect.stringContaining("in 2 runs") });
    expect(statetrail(["compare", a, b])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/In run 1 the logs first differ at frame 2.*In run 2 the logs agree/s),
    });
    expect([
      statetrail(["compare", a, b, "--run", "2"]).status,
      statetrail(["compare", a, write(run(1, 2, 3))]).status,
    ]).toEqual([0, 1]);
    expect(compareLogs(readFileSync(a), readFileSync(b))).toEqual({
      run: 1,
      frame: 2,
      differences: [{ path: ["s", "gold"], a: 2, b: 99 }],
    });
    const golds = (...args) =>
      json("blame", a, "s.gold", ...args)
        .map((row) => `${row.run}:${row.value}`)
        .join(" ");
    expect([golds(), golds("--run", "2")]).toEqual(["1:0 1:1 1:2 1:3 2:0 2:7 2:8", "2:0 2:7 2:8"]);
    expect(statetrail(["verify", a, "--run", "3"])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("no run 3"),
    });
  });

  test("a crash in the middle of a record loses only that, and turns no gate green", () => {
    const first = run(1, 2, 3);
    const crashed = write(first.with(3, first[3].slice(0, 30)), run(7, 8));
    const blamed = statetrail(["blame", crashed, "s.gold"]);
    expect([blamed.status, blamed.stderr, blamed.stdout]).toEqual([
      0,
      expect.stringContaining("warning"),
      expect.stringMatching(/run 1, frame 2 .*run 2, frame 2 /s),
    ]);
    expect([statetrail(["verify", crashed]).status, statetrail(["compare", crashed, a]).status]).toEqual([1, 2]);
    refusal("malformed", () => compareLogs(readFileSync(crashed), readFileSync(a)));
  });

  test.each([
    ["a rotated file that begins before a checkpoint", (records) => records.slice(2), /a checkpoint was expected/],
    ["one that begins inside a record", (records) => [records[1].slice(20), ...records.slice(2)], /warning/],
    [
      "other output in the middle",
      (records) => records.toSpliced(2, 0, "Listening on 8080\n"),
      /not part of a Statetrail log/,
    ],
  ])("%s is read, with a warning", (_, damage, warning) => {
    const log = write(damage(run(1, 2, null, 3, 4)));
    expect(statetrail(["blame", log, "s.gold"])).toEqual({
      status: 0,
      stdout: expect.stringContaining("3 -> 4"),
      stderr: expect.stringMatching(warning),
    });
    expect(json("compare", log, write(run(1, 2, 3, 5))).frame).toBe(4);
    expect([statetrail(["view", log, "-o", file("page.html")]).status, statetrail(["verify", log]).status]).toEqual([
      0, 1,
    ]);
  });

  const whole = write(run(1, 2, 3, 4, null, 5, 6));

  test.each([
    ["zeros", (record) => [Buffer.alloc(record.length - 1), "\n"]],
    ["its first half", (record) => [record.slice(0, 30), "\n"]],
    ["other output", () => "Disk full\n"],
  ])("a record that gave way to %s turns no gate green, and the frames before it count", (_, damage) => {
    const [same, other] = [2, 99]
      .map((gold) => run(1, gold, 3, 4, null, 5, 6))
      .map((records) => write(records.with(4, damage(records[4])).flat()));
    expect([statetrail(["compare", whole, same]).status, json("compare", whole, other).frame]).toEqual([2, 2]);
    expect([
      json("blame", same, "s.gold").map((row) => row.value),
      statetrail(["convert", same, "-o", file("out")]).status,
    ]).toEqual([[0, 1, 2, 3, 4, 5, 6], 1]);
  });

  test("output that only looks like a record is no loss, while the records follow each other", () => {
    const noise = [
      '{"level":30,"hash":"abc","seq":1}\n',
      "{\n  a: 1\n}\n",
      "/tmp/statetrail-demo\n",
      Buffer.from("café\n", "latin1"),
    ];
    expect(statetrail(["compare", whole, write(run(1, 2, 3, 4).toSpliced(2, 0, ...noise))]).status).toBe(0);
  });

  test("a later run is found after a long cut record or without its start, and --run judges it alone", () => {
    const crashed = run(1, 2, (s) => Object.assign(s, { text: "x".repeat(2000) }));
    const log = write(crashed.with(3, crashed[3].slice(0, 30)), battleLog({ frames: 1 }));
    expect([statetrail(["verify", log]).status, json("verify", log, "--run", "2").ok]).toEqual([1, true]);
    const headless = write(run(1, 2), run(5, 6, 7, 8, null, 9).slice(1));
    expect(
      json("blame", headless, "s.gold")
        .map((row) => `${row.run}:${row.value}`)
        .join(" "),
    ).toBe("1:0 1:1 1:2 2:8 2:9");
  });

  test("gzip with an unfinished member gives both runs", () => {
    const [first, second] = [run(1, 2, 3), run(7, 8)].map((records) => readFileSync(write(records)));
    const log = write(gzipSync(first, { finishFlush: constants.Z_SYNC_FLUSH }), gzipSync(second));
    expect(json("blame", log, "s.gold")).toEqual(json("blame", a, "s.gold"));
  });

  test("gzip is read from a file and from a pipe, also in two members", () => {
    const zipped = Buffer.concat([run(1, 2, 3), run(7, 8)].map((records) => gzipSync(readFileSync(write(records)))));
    const log = file("a.gz", zipped);
    expect(JSON.parse(statetrail(["verify", "-", "--json"], { input: zipped }).stdout)).toEqual(json("verify", a));
    expect([json("blame", log, "s"), json("compare", log, b).frame, json("view", log).runs]).toEqual([
      json("blame", a, "s"),
      2,
      2,
    ]);
  });

  test("convert gives the other format, and back the same bytes", () => {
    const log = write(
      run(
        1,
        0.5,
        null,
        (s) => s.map.set({ id: 1 }, [new Date(0)]),
        (s) => [...s.map.values()][2].push(-0),
      ),
      run(7),
    );
    expect([
      json("convert", log, "-o", file("other")).format === format,
      json("convert", file("other"), "-o", file("back")).format,
    ]).toEqual([false, format]);
    expect(readFileSync(file("back"), "latin1")).toBe(readFileSync(log, "latin1"));
    expect([json("blame", file("other"), "s"), statetrail(["compare", log, file("other")]).status]).toEqual([
      json("blame", log, "s"),
      0,
    ]);
  });

  test("compare warns of the frame from which keys stand in different orders", () => {
    const peer = (keys) =>
      write(
        run(
          ...range(9),
          (s) => keys.map((key) => s.map.set(key, 0)),
          ...range(49),
          (s) => (s.gold = [...s.map.keys()][2]),
        ),
      );
    expect(statetrail(["compare", peer(["x", "y"]), peer(["y", "x"])])).toEqual({
      status: 1,
      stdout: expect.stringContaining("frame 60"),
      stderr: expect.stringMatching(/from frame 10 the keys of s\.map/),
    });
  });
});

test("under a 512 MB heap, view writes a page of 2,000,000 changes, and refuses 3,002,000", () => {
  const script = `
    import { Audit, Container, raw, Timeline, token } from "statetrail";
    import { appendFileSync } from "node:fs";
    const key = token("s", () => ({ list: Array.from({ length: 1000 }, (_, n) => ({ x: n, y: n })) })), store = new Container([key]);
    const timeline = new Timeline(store, { capacity: 1, scan: true }), [small, large] = process.argv.slice(1);
    const write = (record) => [large, ...(timeline.frame > 1000 ? [] : [small])].map((file) => appendFileSync(file, record));
    new Audit(timeline, { capacity: 1, format: "binary", write });
    while (timeline.frame < 1501) { for (const each of raw(store.get(key)).list) { each.x += 0.37; each.y += 0.21; } timeline.commit(); }`;
  expect(node(["--input-type=module", "-e", script, file("small.bin"), file("large.bin")]).status).toBe(0);
  const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=512" };
  const view = (name) => statetrail(["view", file(name), "-o", file("large.html"), "--json"], { env });
  expect(JSON.parse(view("large.bin").stdout).code).toBe("limit");
  expect([view("small.bin").status, statSync(file("large.html")).size > 5e7]).toEqual([0, true]);
});

test("the memory of verify follows the state, not the length of the log", () => {
  const script = `
      import { Audit, Container, Timeline, token } from "statetrail";
      import { openSync, writeSync } from "node:fs";
      const key = token("s", () => ({ kind: {}, list: [] })), store = new Container([key]), s = store.get(key);
      const timeline = new Timeline(store, { capacity: 1 }), out = openSync(process.argv[1], "w");
      new Audit(timeline, { capacity: 1, write: (line) => writeSync(out, line + "\\n") });
      for (let n = 0; n < 12000; n++) timeline.commit(void s.list.splice(0, 1, { kind: s.kind, text: "x".repeat(8000) + n }));`;
  expect(node(["--input-type=module", "-e", script, file("long.jsonl")]).status).toBe(0);
  const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=48" };
  expect(statetrail(["verify", file("long.jsonl")], { env }).stdout).toContain("12001 lines");
});

test("the manual's rotated files, joined by name past frame 1,000, are one whole run", () => {
  const { code } = examplesIn("docs/auditing.md").find((example) => example.code.includes("log-"));
  // The script must stand inside the package, where "statetrail" resolves to the build.
  const script = inPackage("rotate.js", transformSync(code, { loader: "ts" }).code);
  expect(node([script], { cwd: inPackage("") }).status).toBe(0);
  const names = readdirSync(inPackage("")).filter((name) => name.endsWith(".bin"));
  const files = names.sort().map((name) => readFileSync(inPackage(name)));
  const whole = json("verify", write(files));
  expect([whole.ok, whole.frame, whole.runs]).toEqual([true, 1250, undefined]);

  const [warning] = statetrail(["verify", "-"], { input: Buffer.concat([files[0], files[2]]) }).stderr.split("\n");
  expect(readFileSync(join(root, "docs/auditing.md"), "utf8")).toContain(`\n${warning}\n`);
});
