// Random writes, commits, seeks, saves and replicas. Each frame must come back exactly, and each getter must stay right.
import fc from "fast-check";
import {
  Audit,
  Container,
  compareLogs,
  define,
  hash,
  load,
  Replica,
  raw,
  save,
  snapshot,
  Timeline,
  token,
  watch,
} from "statetrail";
import { expect, test } from "vitest";
import { runs } from "../support/index.js";
import { copyOf, initial, isLeaf, operate, partsOf, picture, step, Unit } from "./world.js";

const Key = token("s", initial);
const KINDS = ["frame", "frame", "frame", "raw", "uncommitted", "failure", "seek", "seek", "save", "load", "join"];

function checkFrames({ kinds = [...KINDS, "raw", "numbers", "numbers"], scan = false, isAudited = true, format }) {
  const property = fc.property(fc.array(step(kinds), { maxLength: 30, size: "max" }), (steps) => {
    const store = new Container([Key]);
    const s = store.get(Key);
    const timeline = new Timeline(store, { scan });
    const lines = [];
    const replicas = [];
    const join = (line) => {
      const copy = new Container();
      const replica = new Replica(copy, { types: [Key, Unit] });
      replica.apply(line);
      replicas.push({ copy, replica });
    };
    const write = (line) => {
      if (lines.push(line) === 1) return join(line);
      for (const { copy, replica } of replicas) {
        replica.apply(line);
        expect(picture(copy.get(Key))).toBe(picture(s));
      }
    };
    const audit = isAudited && new Audit(timeline, { format, write });
    const note = () => ({ picture: picture(s), parts: partsOf(s), hash: hash(copyOf(s)) });
    const frames = [note()];
    const saves = [];
    const held = [];
    const commit = () => {
      frames.length = timeline.commit();
      frames.push(note());
    };

    for (const { kind, ops, n } of steps) {
      if (kind === "frame" || kind === "uncommitted") for (const op of ops) operate(s, held, op);
      if (kind === "raw") {
        for (const op of ops) operate(raw(s), [], op);
        if (!scan) store.check();
      }
      if (kind === "numbers") {
        for (const part of partsOf(raw(s))) {
          for (const key of isLeaf(part) ? [] : Object.keys(part))
            if (typeof part[key] === "number") part[key] += n / 8;
        }
        if (!scan) store.check();
      }
      if (kind === "failure") {
        const fail = () => {
          for (const op of ops) operate(s, held, op);
          throw new Error("stop");
        };
        expect(() => store.transaction(fail)).toThrow("stop");
      }
      if (kind === "save") {
        saves.push({ text: save(store), picture: picture(s) });
        const fresh = new Container();
        load(fresh, saves.at(-1).text, { types: [Key, Unit] });
        expect(picture(fresh.get(Key))).toBe(picture(s));
        expect(hash(fresh)).toBe(hash(store));
      }
      if (kind === "load" && saves.length) {
        load(store, saves[n % saves.length].text);
        expect(picture(s)).toBe(saves[n % saves.length].picture);
      }
      if (kind === "join" && audit) {
        // The checkpoint also goes into the log, where it must not look like a gap or a new run.
        lines.push(audit.checkpoint());
        join(lines.at(-1));
      }
      if (kind === "frame" || kind === "raw" || kind === "numbers" || kind === "load") commit();
      if (kind === "seek") {
        const frame = n % (timeline.last + 1);
        // A scanning timeline drops these.
        if (scan && n % 2) for (const op of ops) operate(raw(s), [], op);
        timeline.seek(frame);
        expect(picture(s)).toBe(frames[frame].picture);
        expect(partsOf(s).every((part, index) => part === frames[frame].parts[index])).toBe(true);
        expect(hash(s)).toBe(frames[frame].hash);
        expect(picture(snapshot(s))).toBe(frames[frame].picture);
        expect(store.check()).toEqual([]);
      }
    }
    commit();
    if (audit) expect(compareLogs(lines, lines)).toBeUndefined();
    for (const frame of [0, timeline.last]) {
      timeline.seek(frame);
      expect(picture(s)).toBe(frames[frame].picture);
    }
  });
  fc.assert(property, runs(8, { slow: 200 }));
}

test("seeks, saves and replicas keep content, order, sharing and hash at every frame", () => {
  checkFrames({ kinds: KINDS });
});

test.each([
  ["a timeline", {}],
  ["a scanning timeline", { scan: true }],
  ["a timeline with a binary log", { format: "binary" }],
  ["a scanning timeline with a binary log", { scan: true, format: "binary" }],
  ["a scanning timeline that nobody hears", { scan: true, isAudited: false }],
])("with more raw writes they do so on %s", (_, options) => checkFrames(options));

const GETTERS = {
  whole: (view) => picture(view.data),
  count: (view) => Object.keys(view.data).length,
  first: (view) => (Array.isArray(view.data.list) ? picture([view.data.list[0], view.data.list.length]) : "none"),
  entry: (view) =>
    view.data.map instanceof Map && `${view.data.map.has("a")} ${view.data.map.size} ${typeof view.data.map.get("b")}`,
  members: (view) => view.data.set instanceof Set && [...view.data.set].filter(isLeaf).length,
  nested: (view) => (view.count > 4 ? view.first : view.entry),
  hashed: (view) => hash(view.data.unit),
};

class View {
  data = initial();
}
for (const [name, get] of Object.entries(GETTERS)) {
  Object.defineProperty(View.prototype, name, {
    configurable: true,
    get() {
      return get(this);
    },
  });
}
define(View, { fields: Object.fromEntries(Object.keys(GETTERS).map((name) => [name, { computed: true }])) });

test("every computed value, and every watcher of one, equals the uncached getter", () => {
  const property = fc.property(
    fc.array(step(["write", "write", "transaction", "failure", "seek"]), { maxLength: 25, size: "max" }),
    (steps) => {
      const store = new Container([View]);
      const view = store.get(View);
      const timeline = new Timeline(store);
      const names = Object.keys(GETTERS);
      const watched = {};
      for (const name of names.filter((_, index) => (index + steps.length) % 2)) {
        watch(view, name, (value) => (watched[name] = value), { immediate: true });
      }
      const verify = (name) => expect(view[name], name).toBe(GETTERS[name](copyOf(view)));
      const held = [];
      for (const { kind, ops, n } of steps) {
        const edit = () => {
          for (const op of ops) {
            operate(view.data, held, op);
            store.check();
            verify(names[op.j % names.length]);
          }
          if (kind === "failure") throw new RangeError("stop");
        };
        if (kind === "write") edit();
        if (kind === "transaction") store.transaction(edit);
        if (kind === "failure") expect(() => store.transaction(edit)).toThrow(RangeError);
        if (kind === "seek") timeline.seek(n % (timeline.last + 1));
        else timeline.commit();
        for (const [name, value] of Object.entries(watched)) expect(value, name).toBe(GETTERS[name](copyOf(view)));
        if (n % 2) names.forEach(verify);
      }
    },
  );
  fc.assert(property, runs(10, { slow: 150 }));
});
