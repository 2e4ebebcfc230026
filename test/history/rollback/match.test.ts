import { expect, test } from "vitest";
import { runs } from "../../support/index.js";
import { scratch, statetrail } from "../../support/process.js";
import { playMatch } from "./match.js";

const file = scratch();
const { seed } = runs(1);
const names = (effects) => effects.map(({ frame, key }) => `${frame} ${key}`).sort();

test.each([
  { players: 2, window: 8 },
  { players: 3, window: 8 },
  { players: 4, window: 12 },
  { players: 3, window: 2 },
  { players: 2, window: 0 },
])("$players peers and a late joiner agree with an untracked run, with a window of $window", ({ players, window }) => {
  const { peers, truth } = playMatch({ seed: `${seed} ${players} ${window}`, players, window, frames: 120 });
  expect(peers.map((peer) => peer.firstFrame > 0)).toEqual([...Array(players).fill(false), true]);

  for (const { firstFrame, frames, confirmedSteps, played, cancelled, log } of peers) {
    const expected = truth.frames.slice(firstFrame);
    expect(frames).toEqual(expected);
    expect(confirmedSteps).toEqual(expected.map(({ frame }) => frame));
    expect(log).toHaveLength(1 + expected.length);

    const trueEffects = names(truth.effects.filter(({ frame }) => frame > firstFrame));
    expect(names(played).filter((name) => trueEffects.includes(name))).toEqual(trueEffects);
    expect(names(played).filter((name) => !trueEffects.includes(name))).toEqual(names(cancelled));
  }
  // Without wrong predictions the match would have tested nothing.
  expect(peers.some((peer) => peer.cancelled.some(({ frame }) => frame <= 120))).toBe(window > 0);
});

test("statetrail compare names the frame and the field of a planted non-determinism", () => {
  // The count of effects played is outside the state, and depends on how often this peer has mispredicted.
  const afterStep = (peer, world, frame) => {
    if (frame === 70) world.ships[1].hp += peer.played.length;
  };
  const compare = (options) => {
    const { peers } = playMatch({ seed: 1, players: 2, frames: 90, ...options });
    const logs = peers.slice(0, 2).map((peer) => file(`${peer.id}.jsonl`, `${peer.log.join("\n")}\n`));
    return statetrail(["compare", ...logs]);
  };
  expect(compare({}).status).toBe(0);
  expect(compare({ afterStep })).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/frame 70\b.*world\.ships\[1\]\.hp/s),
  });
});
