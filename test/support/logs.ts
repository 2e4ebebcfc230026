// A ready-made log, for the tests of what reads one.
import { Audit, define, Timeline } from "statetrail";
import { range, setup } from "./index.js";

const Unit = define(
  class {
    hp = 100;
  },
  { name: "unit" },
);

/** The log of a small battle with one mispredicted frame. `bug` is a frame with one wrong field. */
export function battleLog({ frames = 10, bug = 0, text = "trap" } = {}) {
  const units = range(3, () => new Unit());
  const { s, store } = setup({ units, leader: units[0], notes: new Map([[text, text]]) });
  const timeline = new Timeline(store);
  const lines = [];
  new Audit(timeline, { capacity: 1, write: (line) => lines.push(line) });
  for (let frame = 1; frame <= frames; frame++) {
    if (frame === 3) {
      store.transaction(() => (s.units[0].hp = 0), "mispredicted");
      timeline.commit();
      timeline.undo();
    }
    store.transaction(() => s.units[frame % 3].hp--, text);
    if (frame === bug) s.units[2].hp = -1;
    timeline.commit(frame === 1 ? text : undefined);
  }
  return `${lines.join("\n")}\n`;
}
