import { compareLogs } from "statetrail";
import { expect, test } from "vitest";
import { range, runs } from "../../support/index.js";
import { scratch, statetrail } from "../../support/process.js";
import { playMatch } from "./match.js";

const FRAMES = 120;
const file = scratch();
const { seed, numRuns } = runs(1, { slow: 6 });

/** The effects of the match itself, as text. A peer also predicts a few frames beyond its end. */
const names = (effects) =>
  effects
    .filter(({ frame }) => frame <= FRAMES)
    .map(({ frame, key }) => `${frame} ${key}`)
    .sort();

const SETTINGS = [
  { founders: 2, window: 8 },
  { founders: 3, window: 8 },
  { founders: 4, window: 12 },
  { founders: 3, window: 2 },
  { founders: 2, window: 0 },
];

test.each(range(numRuns).flatMap((round) => SETTINGS.map((setting) => ({ ...setting, round }))))(
  "$founders peers and a late joiner agree with an untracked run, with a window of $window (round $round)",
  ({ founders, window, round }) => {
    const { peers, link, truth } = playMatch({
      seed: `${seed} ${founders} ${window} ${round}`,
      founders,
      window,
      frames: FRAMES,
    });

    for (const { firstFrame, frames, confirmedSteps, played, cancelled, log } of peers) {
      const expected = truth.frames.slice(firstFrame);
      expect(frames).toEqual(expected);
      expect(confirmedSteps).toEqual(expected.map(({ frame }) => frame));
      expect(log).toHaveLength(1 + expected.length);

      const trueEffects = names(truth.effects.filter(({ frame }) => frame > firstFrame));
      expect(names(played).filter((name) => trueEffects.includes(name))).toEqual(trueEffects);
      expect(names(played).filter((name) => !trueEffects.includes(name))).toEqual(names(cancelled));
    }
    const joiner = peers[founders];
    expect(compareLogs(peers[1].log, joiner.log)).toBeUndefined();

    // The match would have tested little without a bad link, wrong predictions, and a joiner who played.
    const { sent, lost, repeated } = link.counts;
    expect(lost / sent).toBeCloseTo(0.15, 1);
    expect(repeated).toBeGreaterThan(10);
    expect(peers.some((peer) => peer.overtakenPackets > 0)).toBe(true);
    expect(peers.some((peer) => names(peer.cancelled).length > 0)).toBe(window > 0);
    expect(joiner.firstFrame).toBeGreaterThan(30);
    expect(joiner.sent.length).toBeGreaterThan(60);
  },
);

test("statetrail compare names the frame and the field of a planted non-determinism", () => {
  // The number of effects played is outside the state, and depends on how often a peer has mispredicted.
  const afterStep = (peer, world, frame) => {
    if (frame === 70) world.ships[1].hp += peer.played.length;
  };
  const compare = (options) => {
    const { peers } = playMatch({ seed: 1, founders: 2, frames: 90, ...options });
    const logs = peers.slice(0, 2).map((peer) => file(`${peer.id}.jsonl`, `${peer.log.join("\n")}\n`));
    return statetrail(["compare", ...logs]);
  };
  expect(compare({}).status).toBe(0);
  const { status, stdout } = compare({ afterStep });
  expect([status, stdout.match(/frame \d+/)[0], stdout.match(/world\.\S+\w/g)]).toEqual([
    1,
    "frame 70",
    ["world.ships[1].hp"],
  ]);
});
