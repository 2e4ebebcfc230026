// The recipes in examples/recipes, against the engines as they come: untracked, and without a recipe.
import { beforeAll, describe, expect, test } from "vitest";
import { node } from "../../support/process.js";

function runTask(scene, way, task, input = "") {
  const program = ["--import", "tsx", "test/libraries/physics/program.ts"];
  const { status, stdout, stderr } = node([...program, scene, way, task], { input, timeout: 120_000 });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  return JSON.parse(stdout);
}

describe.each(["matter-js", "planck"])("%s with its recipe", (engine) => {
  const withRecipe = (task, input?) => runTask(engine, "recipe", task, input);
  /** What the engine shows after each frame, with no library and no recipe in its process. */
  let truth: string[];
  /** The hashes, and a save, of a tracked run that never goes back. */
  let straight: { hashes: string[]; saved: string; savedFrame: number; blindSpots: unknown[] };

  beforeAll(() => {
    truth = runTask(engine, "plain", "untracked").views;
    straight = withRecipe("straight");
  }, 240_000);

  test("the scene has contacts that begin and end, and bodies that come and go", () => {
    const views = truth.map((view) => JSON.parse(view));
    const { contacts, ended } = views[straight.savedFrame - 1];
    expect(contacts).toBeGreaterThan(3);
    expect(ended).toBeGreaterThan(20);
    expect(views.at(-1).ended).toBeGreaterThan(ended + 20);
    expect(new Set(views.map(({ bodies }) => bodies.length)).size).toBeGreaterThan(5);
  });

  test("every frame that Rollback confirms is right, with inputs up to eight frames late", () => {
    const { views, hashes, steps } = withRecipe("rollback");
    expect(views).toEqual(truth);
    expect(hashes).toEqual(straight.hashes);
    expect(steps).toBeGreaterThan(2 * truth.length);
  });

  test("a timeline seeks back over wrong frames, to random depths", () => {
    expect(withRecipe("seek").views).toEqual(truth);
  });

  test("another process loads a save strictly, has the saver's hash, and plays on", () => {
    const { saved, savedFrame, hashes } = straight;
    expect(withRecipe("resume", saved)).toEqual({
      views: truth.slice(savedFrame),
      hashes: hashes.slice(savedFrame - 1),
    });
  });

  test("so does a process that has not built a world of its own", () => {
    const { saved, savedFrame, hashes } = straight;
    const { views, hashes: resumed } = withRecipe("resumeFromNothing", saved);
    expect([views, resumed]).toEqual([truth.slice(savedFrame), hashes.slice(savedFrame - 1)]);
  });

  test("a replica follows a game that rolls back, and can play on by itself", () => {
    expect(withRecipe("replica")).toEqual({ views: truth, hashes: straight.hashes.slice(0, straight.savedFrame) });
  });

  test("syncTest and blindSpots find nothing", () => {
    expect([withRecipe("syncTest").drift, straight.blindSpots]).toEqual([null, []]);
  });
});

test("planck: a box that jumps in frame 2 lands as it should after a seek from frame 20 to frame 1", () => {
  const { views } = runTask("jump", "plain", "untracked");
  expect([0, 19, 119].map((index) => JSON.parse(views[index]).contacts)).toEqual([1, 1, 2]);
  expect(runTask("jump", "recipe", "seekOnce").views).toEqual(views);
});

describe("without a recipe, in a process that loads a save,", () => {
  test("a strict load of planck is refused, by the path of a function", () => {
    const { saved } = runTask("jump", "plain", "straight");
    const { refusal } = runTask("jump", "plain", "resume", saved);
    expect(refusal.path.at(-1)).toMatch(/^m_(evaluateFcn|callback)$/);
  });

  test("matter-js goes on differently", () => {
    const truth = runTask("matter-js", "plain", "untracked").views;
    const { saved, savedFrame } = runTask("matter-js", "plain", "straight");
    const { views } = runTask("matter-js", "plain", "resume", saved);
    expect(views).toHaveLength(truth.length - savedFrame);
    expect(views.at(-1)).not.toEqual(truth.at(-1));
  });
});

test("matter-js: a body that is created outside run() is refused, since its id would not be state", async () => {
  const { Physics } = await import("../../../examples/recipes/matter.js");
  const { default: Matter } = await import("matter-js");
  const createBody = () => Matter.Bodies.circle(0, 0, 1);
  const [first, second] = [new Physics(), new Physics()];
  expect(createBody).toThrow("inside physics.run()");
  expect([first, first, second].map((physics) => physics.run(createBody).id)).toEqual([1, 2, 1]);
});
