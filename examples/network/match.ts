// The match that a server or a publisher runs, with two scripted players.
import { Container, hash, Timeline } from "statetrail";
import { Arena, inputOf } from "./arena.js";

const store = new Container([Arena]);
export const timeline = new Timeline(store, { capacity: 1 });

// The launcher says how far to run, so that the story is the same on a slow machine.
process.on("message", ({ until }: { until: number }) => {
  const timer = setInterval(() => {
    const frame = timeline.frame + 1;
    store.transaction(() => store.get(Arena).step([inputOf(0, frame), inputOf(1, frame)]), "step");
    timeline.commit();
    if (frame < until) return;
    clearInterval(timer);
    process.send?.({ frame, hash: hash(store) });
  }, 2);
});
process.on("disconnect", () => process.exit());
