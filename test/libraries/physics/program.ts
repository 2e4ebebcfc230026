// Runs one task on one scene, and prints its result as JSON: `program.ts SCENE recipe|plain TASK`.
// Each task has a process of its own, because a recipe changes its engine's module, and because an engine whose state
// was restored wrongly may loop for ever.
import { readFileSync } from "node:fs";
import { Audit, Container, hash, load, Replica, raw, save, Timeline, token } from "statetrail";
import { Rollback } from "statetrail/rollback";
import { blindSpots, syncTest } from "statetrail/testing";
import { seededPicker } from "../../support/random.js";
import { jumpScene, matterScene, plainPhysics, planckScene } from "./scenes.js";

const FRAMES = 120;
const SAVED_FRAME = 60;
const [sceneName, way, task] = process.argv.slice(2);
const hasRecipe = way === "recipe";

async function loadScene() {
  if (sceneName === "matter-js") {
    const { default: Matter } = await import("matter-js");
    const recipe = hasRecipe ? await import("../../../examples/recipes/matter.js") : undefined;
    return { scene: matterScene(Matter, recipe?.Physics ?? plainPhysics(Matter)), types: recipe?.MATTER_TYPES };
  }
  const planck = await import("planck");
  const recipe = hasRecipe ? await import("../../../examples/recipes/planck.js") : undefined;
  const scene = sceneName === "jump" ? jumpScene(planck) : planckScene(planck);
  // Without the recipe, a user would list the classes that planck exports.
  return { scene, types: recipe?.preparePlanck() ?? Object.values(planck).filter((each) => each?.prototype) };
}

const { scene, types } = await loadScene();
const State = token("state", scene.create);
const pick = seededPicker(process.env.SEED ?? 1997);
/** The true input of each frame. */
const inputs = Array.from({ length: FRAMES + 1 }, () => (pick(6) ? 0 : 1 + pick(2)));

/** Runs frames with their true inputs, and gives what the engine shows after each. */
function play(state, first, last, afterFrame = () => {}) {
  const views = [];
  for (let frame = first; frame <= last; frame++) {
    scene.step(state, frame, inputs[frame]);
    afterFrame();
    views.push(scene.read(state));
  }
  return views;
}

function start(key = State) {
  const store = new Container([key]);
  return { store, state: raw(store.get(key)) };
}

/** Plays through `Rollback`, with each input up to eight frames late. */
function playWithRollback(store, state, onStart, onConfirm) {
  let steps = 0;
  const game = new Rollback(store, {
    players: 1,
    idle: 0,
    step([input], frame) {
      steps++;
      scene.step(state, frame, input);
    },
    onConfirm,
  });
  onStart(game.timeline);
  const arrivals = inputs.map((_, frame) => frame + pick(9));
  for (let now = 1; game.confirmed < FRAMES; now++) {
    for (const [frame, arrival] of arrivals.entries()) {
      if (arrival <= now) game.add(0, frame, inputs[frame]);
    }
    game.advance();
  }
  return steps;
}

/** Loads the save on standard input, and plays on. */
function resume(key) {
  const { store, state } = start(key);
  try {
    load(store, readFileSync(0), { types, strict: true });
  } catch ({ code, path, message }) {
    return { refusal: { code, path, message } };
  }
  if (key !== State) scene.listen(state);
  const timeline = new Timeline(store, { scan: true, capacity: 1 });
  const hashes = [hash(store)];
  const views = play(state, SAVED_FRAME + 1, FRAMES, () => {
    timeline.commit();
    hashes.push(hash(store));
  });
  return { views, hashes };
}

const TASKS = {
  untracked: () => ({ views: play(scene.create(), 1, FRAMES) }),

  /** The hashes of a run that never goes back. */
  straight() {
    const { store, state } = start();
    const timeline = new Timeline(store, { scan: true, capacity: 1 });
    const hashes = [];
    let saved: string;
    play(state, 1, FRAMES, () => {
      if (timeline.commit() === SAVED_FRAME) saved = save(store);
      hashes.push(hash(store));
    });
    return { hashes, saved, savedFrame: SAVED_FRAME, blindSpots: blindSpots(store) };
  },

  rollback() {
    const { store, state } = start();
    const [views, hashes] = [[], []];
    const onConfirm = () => {
      views.push(scene.read(state));
      hashes.push(hash(store));
    };
    const steps = playWithRollback(store, state, () => {}, onConfirm);
    return { views, hashes, steps };
  },

  /** Commits frames with wrong inputs, and seeks back over them and over some true ones. */
  seek() {
    const { store, state } = start();
    const timeline = new Timeline(store, { scan: true, capacity: 30 });
    const views = [];
    while (timeline.frame < FRAMES) {
      const { frame } = timeline;
      if (pick(8) === 0) {
        for (let wrong = 1 + pick(8); wrong > 0; wrong--) {
          scene.step(state, timeline.frame + 1, pick(3));
          timeline.commit();
        }
        timeline.seek(Math.max(timeline.first, frame - pick(6)));
      }
      const next = timeline.frame + 1;
      [views[next - 1]] = play(state, next, next, () => timeline.commit());
    }
    return { views };
  },

  /** Plays to frame 20, goes back to frame 1, and plays on. */
  seekOnce() {
    const { store, state } = start();
    const timeline = new Timeline(store, { scan: true });
    const [first] = play(state, 1, 20, () => timeline.commit());
    timeline.seek(1);
    return { views: [first, ...play(state, 2, FRAMES, () => timeline.commit())] };
  },

  resume: () => resume(State),

  /** The load has to make the engine and all that is in it. */
  resumeFromNothing: () => resume(token("state", () => ({}))),

  /** A replica follows half of a game that rolls back, and then plays on by itself. */
  replica() {
    const { store, state } = start();
    const mirror = start();
    const replica = new Replica(mirror.store, { types });
    const views = [];
    const hashes = [];
    const write = (record) => {
      if (views.length === SAVED_FRAME) return;
      replica.apply(record);
      if (replica.frame === 0) return;
      views.push(scene.read(mirror.state));
      hashes.push(hash(mirror.store));
    };
    playWithRollback(store, state, (timeline) => new Audit(timeline, { format: "binary", capacity: 1, write }));
    return { views: [...views, ...play(mirror.state, SAVED_FRAME + 1, FRAMES)], hashes };
  },

  syncTest() {
    const { store, state } = start();
    return { drift: syncTest(store, (frame) => scene.step(state, frame, inputs[frame]), { frames: 40 }) ?? null };
  },
};

console.log(JSON.stringify(TASKS[task]()));
