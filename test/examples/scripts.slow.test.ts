import { expect, test } from "vitest";
import { node, scratch, statetrail } from "../support/process.js";

const file = scratch();
const example = (name, ...args) => node(["--import", "tsx", `examples/${name}/main.ts`, ...args]);

test("the demo plays its own game, takes moves back, and writes a log that verifies", () => {
  const { status, stdout } = example("chess", "--log", file("chess.jsonl"), "--take-back", "5");
  expect(status).toBe(0);
  for (const text of [
    "Paul Morphy",
    "Took back 5",
    "(already-set)",
    "(frozen)",
    "matches chess.js: 1n1Rkb1r/p4ppp/4q3/4p1B1/4P3/8/PPP2PPP/2K5",
  ])
    expect(stdout).toContain(text);
  expect(statetrail(["verify", file("chess.jsonl")]).stdout).toContain("frame 35");
});

test("the demo plays several games, with repetition, en passant and promotion", () => {
  const pgn =
    '[White "A"]\r\n\r\n1. Nf3 Nf6 {1-0} 2. Ng1 Ng8 1/2-1/2\r\n\r\n[White "B"]\r\n1. e4 a6 2. e5 d5 3. exd6 a5 4. dxc7 a4 5. cxb8=N *';
  const { stdout } = example("chess", file("two.pgn", Buffer.from(`\ufeff${pgn}`, "utf16le")));
  expect(stdout).toMatch(/2\.\.\. Ng8.*repeats the start/);
  expect(stdout).toContain("matches chess.js: rNbqkbnr/1p2pppp/8/8/p7/8/PPPP1PPP/RNBQKBNR");
});

test.each([file("none.pgn"), file("empty.pgn", ""), file("broken.pgn", "1. e4 e5 2. Ke3")])(
  "a bad file gets one line (%#)",
  (path) => {
    expect(example("chess", path)).toEqual({
      status: 1,
      stdout: "",
      stderr: expect.stringMatching(/^Cannot play .+\n$/),
    });
  },
);

test("over WebSockets, a killed client joins again and all three processes end on one hash", () => {
  const { status, stdout } = example("network");
  expect([status, stdout]).toEqual([0, expect.stringContaining("checkpoint at frame 200")]);
  const hashes = stdout.match(/frame 300 hash \w{16}/g);
  expect([hashes.length, new Set(hashes).size]).toEqual([3, 1]);
});

test("without Redis, the spectators example says what to install", () => {
  expect(node(["--import", "tsx", "examples/spectators/main.ts"], { env: { PATH: "" } })).toEqual({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(/^This needs redis-server.*apt install redis-server.*\n$/),
  });
});
