// A model test of links: objects leave the state, come back and stand in two containers, while listeners come and go.
import fc from "fast-check";
import { Container, hash, pathOf, raw, revision, snapshot, subscribe, Timeline, token, watch } from "statetrail";
import { expect, test } from "vitest";
import { sweep } from "../../src/engine/graph/sweep.js";
import { range, runs } from "../support/index.js";
import { copyOf, initial, isLeaf, operate, partsOf, picture, step } from "./world.js";

const KINDS = [
  ...["write", "write", "write", "write", "write", "failure", "hold", "hold", "sweep", "sweep"],
  ...["subscribe", "unsubscribe", "watch", "share", "clear", "crowd", "seek"],
];
const [Key, Other] = [token("s", initial), token("other", () => ({}))];

test("objects that left, or that two containers share, are derived and heard as a walk of the graph says", () => {
  const property = fc.property(fc.array(step(KINDS), { maxLength: 40, size: "max" }), (steps) => {
    const [store, second] = [new Container([Key]), new Container()];
    const s = store.get(Key);
    const timeline = steps.length % 2 ? new Timeline(store) : undefined;
    const [held, subscribers, watchers] = [[], [], []];
    let told = [];
    let writes = 100;
    for (const [name, each] of Object.entries({ store, second })) each.on("change", () => told.push(name));
    const reaches = (top, part) => partsOf(top).includes(part);

    for (const { kind, ops, n } of steps) {
      const all = partsOf([s, held, second.has(Other) && second.get(Other)]).slice(1);
      const parts = all.filter((each) => each !== held && !isLeaf(each));
      const part = parts[n % parts.length];
      // Edits inside Dates and binary data are not found outside the state.
      const write = () => {
        for (const op of ops) operate(s, held, op, (each) => (isLeaf(each) ? s : each));
      };
      if (kind === "write") write();
      if (kind === "failure") expect(() => store.transaction(() => write() ?? s.no.such)).toThrow(TypeError);
      if (kind === "hold") held.push(part);
      if (kind === "sweep") sweep();
      if (kind === "subscribe") {
        const name = `subscriber ${n} ${subscribers.length}`;
        subscribers.push({ part, name, stop: subscribe(part, () => told.push(name)) });
      }
      if (kind === "unsubscribe") subscribers.shift()?.stop();
      if (kind === "watch") {
        const watcher = { part };
        watch(part, [], (value) => Object.assign(watcher, { value }), { immediate: true });
        watchers.push(watcher);
      }
      if (kind === "share") second.get(Other)[n % 2] = part;
      if (kind === "clear") second.clear();
      // Enough holders of one object for the search of its subscribers to be remembered.
      if (kind === "crowd") Object.assign(s, { crowd: range(40, () => ({ part })) });
      if (kind === "seek") timeline?.seek(n % (timeline.commit() + 1));

      const probed = parts.filter((each) => Object.getPrototypeOf(each) === Object.prototype);
      const probe = probed[(n * 7) % probed.length];
      const before = subscribers.map((each) => revision(each.part));
      told = [];
      probe.probe = ++writes + 0.125;
      const hearers = subscribers.filter((each) => reaches(each.part, probe));
      const stores = [reaches(s, probe) && "store", second.has(Other) && reaches(second.get(Other), probe) && "second"];
      expect(told.sort()).toEqual([...hearers.map((each) => each.name), ...stores.filter(Boolean)].sort());
      expect(subscribers.filter((each, at) => revision(each.part) !== before[at])).toEqual(hearers);
      expect(pathOf(probe) !== undefined).toBe(stores.some(Boolean));
      for (const watcher of watchers) expect(picture(watcher.value)).toBe(picture(watcher.part));
      for (const each of [part, ...(n % 3 ? [] : held)]) {
        if (n % 2) expect(hash(each)).toBe(hash(copyOf(raw(each))));
        else if (!isLeaf(each)) expect(picture(snapshot(each))).toBe(picture(each));
      }
    }
  });
  fc.assert(property, runs(25, { slow: 150 }));
});
