import { Decimal } from "decimal.js";
import { DateTime } from "luxon";
import {
  Audit,
  applyPatch,
  baseline,
  Container,
  catalog,
  define,
  diff,
  hash,
  load,
  opaque,
  Replica,
  raw,
  restore,
  save,
  snapshot,
  Timeline,
  Tracked,
  token,
  watch,
} from "statetrail";
import { edit } from "statetrail/drafts";
import { blindSpots } from "statetrail/testing";
import { describe, expect, test } from "vitest";
import { brief, refusal, setup } from "../support/index.js";

define(Decimal, { name: "decimal", codec: { encode: (n) => n.toString(), decode: (text) => new Decimal(text) } });
define(DateTime, {
  name: "date-time",
  codec: { encode: (time) => time.toISO(), decode: (text) => DateTime.fromISO(text, { setZone: true }) },
});

function copies(store, types) {
  const key = token("s", () => ({}));
  const [loaded, replicated] = [new Container([key]), new Container([key])];
  load(loaded, save(store), { types });
  new Replica(replicated, { types }).apply(new Audit(new Timeline(store)).checkpoint());
  expect([hash(loaded), hash(replicated)]).toEqual([hash(store), hash(store)]);
  return [loaded.get(key), replicated.get(key)];
}

describe("a value class", () => {
  test("is replaced whole by a patch and a load", () => {
    const ZERO = new Decimal(0);
    const [{ s, store }, other] = [setup({ total: ZERO }), setup({ total: new Decimal(5) })];
    const patch = diff(snapshot(s), snapshot(other.s));
    applyPatch(s, patch);
    expect([patch.map(({ op, path }) => op + path), `${ZERO} ${s.total}`]).toEqual([["replace/total"], "0 5"]);
    s.total = ZERO;
    load(store, save(other.store));
    expect([`${ZERO} ${s.total}`, hash(s) === hash(other.s), hash(ZERO) === hash(s.total)]).toEqual([
      "0 5",
      true,
      false,
    ]);
  });

  test("may cache as it is read, and compares by its data", () => {
    const due = DateTime.utc(2024, 3, 4);
    const { s, store, changes } = setup({ due, byDay: new Map([[due, 1]]) });
    const form = baseline(s);
    expect([snapshot(s).due.weekNumber, s.due.weekNumber, s.due === due, s.byDay.get(due)]).toEqual([10, 10, true, 1]);
    expect([store.check(), changes, form.dirty]).toEqual([[], [], false]);
    s.due = due.plus({ days: 1 }).minus({ days: 1 });
    expect(form.dirty).toBe(false);
    for (const copy of copies(store, [DateTime])) expect(+copy.due).toBe(+due);
  });
});

class Hidden {
  #hp = 10;
  get hp() {
    return this.#hp;
  }
  hit(n = 1) {
    this.#hp -= n;
    return this;
  }
}
class Hero extends Tracked {
  name = "Ada";
  #hp = 10;
  get hp() {
    return this.#hp;
  }
  hit(n = 1) {
    this.#hp -= n;
    return this;
  }
}
for (const type of [Hidden, Hero]) {
  const codec = {
    encode: ({ hp }) => ({ hp }),
    decode: ({ hp }) => new type().hit(10 - hp),
    restore: (it, { hp }) => it.hit(it.hp - hp),
  };
  define(type, { name: type.name, codec });
}

describe.each([Hidden, Hero])("hidden state in %o", (type) => {
  test.each([false, true])("is hashed and rolled back in place (scan: %s)", (scan) => {
    const { s, store } = setup({ it: new type() });
    const [timeline, it, before] = [new Timeline(store, { scan }), s.it, hash(s)];
    it.hit();
    timeline.commit();
    expect(hash(s)).not.toBe(before);
    it.hit(3);
    timeline.seek(0);
    expect([it.hp, s.it === it, hash(s)]).toEqual([10, true, before]);
    timeline.seek(1);
    expect(it.hp).toBe(9);
  });

  test("is saved, logged, restored and watched", () => {
    const { s, store } = setup({ it: new type() });
    const [it, text, taken, seen] = [s.it, save(store), snapshot(s), []];
    watch(
      s,
      (state) => state.it.hp,
      (hp) => seen.push(hp),
    );
    it.hit(2);
    store.check();
    for (const copy of copies(store, [type])) expect(copy.it.hit().hp).toBe(7);
    restore(s, taken);
    it.hit();
    store.check();
    load(store, text);
    expect([seen, it === s.it]).toEqual([[8, 10, 9, 10], true]);
  });
});

test("a Tracked class with a codec keeps its public fields tracked", () => {
  const { s, store, changes } = setup({ hero: new Hero() });
  s.hero.hit().name = "Eve";
  expect(brief(changes).at(-1)).toBe("set s.hero.name");
  store.check();
  for (const copy of copies(store, [Hero])) expect([copy.hero.name, copy.hero.hp]).toEqual(["Eve", 9]);
});

test("a snapshot holds the data, and a draft a copy of the object", () => {
  const { s } = setup({ it: new Hidden() });
  const { draft, commit } = edit(s);
  draft.it.hit();
  expect([snapshot(s).it.hp, s.it.hp]).toEqual([10, 10]);
  commit();
  expect([snapshot(s).it.hp, s.it.hp]).toEqual([9, 9]);
});

test("a wrong codec is refused", () => {
  refusal("argument", () => define(class {}, { codec: { encode: () => 1 } }));
  refusal("argument", () => define(class extends Tracked {}, { codec: { encode: () => 1, decode: () => ({}) } }));
  const Loop = define(class {}, {
    codec: { encode: (it) => ({ it, toJSON: undefined }), decode: () => new Loop(), restore() {} },
  });
  refusal("argument", () => setup({ it: new Loop() }));
});

test("a catalog's values keep their identity, and hash by name", () => {
  const make = () =>
    catalog("things", { chase: () => 1, flee: () => 2, sword: Object.freeze({ dmg: 9 }), cache: { hits: 0 } });
  const [A, B] = [make(), make()];
  const { s, store } = setup({ ai: A.flee, list: [A.chase, A.sword], counts: new Map([[A.cache, 1]]) });
  const before = hash(s);
  A.cache.hits++;
  s.ai = A.chase;
  expect([store.check(), s.list[1] === A.sword, hash(s) === before]).toEqual([[], true, false]);
  for (const copy of copies(store, [B]))
    expect([copy.ai === B.chase, copy.list[0] === B.chase, copy.list[1] === B.sword, copy.counts.get(B.cache)]).toEqual(
      [true, true, true, 1],
    );
  refusal("unknown-type", () => load(setup({}).store, save(store)));
  refusal("argument", () => catalog("late", { s }));
});

test("blindSpots lists what history or a save cannot see, with the way out", () => {
  class Orc {}
  class Secret extends Tracked {
    #n = 0;
    next() {
      return this.#n++;
    }
  }
  define(Secret, { name: "secret" });
  const buffer = new ArrayBuffer(8);
  const { s } = setup({
    orcs: [new Orc(), new Orc()],
    secret: new Secret(),
    random: () => 4,
    handle: opaque({}),
    weak: new WeakMap(),
    tagged: { [Symbol.for("id")]: 1 },
    list: Object.assign([], { cursor: 0 }),
    views: [new Uint8Array(buffer), new Int16Array(buffer)],
    fine: [new Hero(), new Hidden(), new Decimal(1), catalog("c", { f() {} }).f, new Date()],
  });
  const spots = Object.fromEntries(blindSpots(s).map(({ path, reason }) => [path.map(String).join("."), reason]));
  const reasons = {
    "s.orcs.0": /no name.*define/,
    "s.secret": /#private.*codec/,
    "s.random": /catalog.*codec/,
    "s.handle": /opaque.*codec/,
    "s.weak": /opaque/,
    "s.tagged.Symbol(id)": /symbol key/,
    "s.list.cursor": /field of a collection/,
    "s.views.1": /shares its buffer with s\.views\[0\]/,
  };
  expect(spots).toEqual(
    Object.fromEntries(Object.entries(reasons).map(([path, reason]) => [path, expect.stringMatching(reason)])),
  );
  expect(blindSpots(setup({ a: [raw(s).fine[2]] }).store)).toEqual([]);
});

test("restore takes back hidden state that nothing has looked at", () => {
  const { s } = setup({ it: new Hidden(), n: 0 });
  const before = snapshot(s);
  s.n = s.it.hit().hp;
  restore(s, before);
  expect([s.it.hp, s.n]).toEqual([10, 0]);
});

test("a Tracked class with a codec can be drafted and patched", () => {
  const [{ s, store }, copy] = [setup({ hero: new Hero() }), setup({ hero: new Hero() })];
  const [before, { draft, commit }] = [snapshot(s), edit(s)];
  draft.hero.name = "Eve";
  commit();
  s.second = Object.assign(new Hero().hit(5), { name: "Bo" });
  s.hero.hit();
  store.check();
  applyPatch(copy.s, diff(before, snapshot(s)));
  expect([copy.s.hero, copy.s.second].map(({ name, hp }) => name + hp)).toEqual(["Eve9", "Bo5"]);
  expect(hash(copy.s)).toBe(hash(s));
});

test("a JSON diff names a catalog's function, and has a buffer's bytes", () => {
  const AI = catalog("ai", { wait() {}, chase() {} });
  const [a, b] = [AI.wait, AI.chase].map((act, n) => ({ act, buffer: Uint8Array.of(n).buffer }));
  expect(diff(a, b, { json: true }).map(({ value }) => value)).toEqual(["chase", 1]);
});

test("blindSpots lists what a shallow freeze hides", () => {
  const { s } = setup({ config: Object.freeze({ limits: { most: 1 }, sizes: Object.freeze([1]) }) });
  expect(blindSpots(s).map(({ path }) => path.join("."))).toEqual(["s.config.limits"]);
});
