// What `flush`, `dispose` and the first read store and keep, with one tab.
import { Container, raw, save, token, watch } from "statetrail";
import { persist } from "statetrail/persist";
import { describe, expect, test, vi } from "vitest";
import { setup } from "../../support/index.js";
import { connect, createDisk, openTab, STORAGES, settle } from "./support.js";

const textOf = (state) => save(setup(state).store);
const fail = (message) => () => {
  throw new Error(message);
};

describe.each(STORAGES)("%s", (_, latency) => {
  describe.each([
    ["flush", (kept) => kept.flush()],
    ["dispose", (kept) => kept.dispose()],
  ])("%s", (_, finish) => {
    test("stores an edit from before persist", async () => {
      const { s, store } = setup({ n: 0 });
      const disk = createDisk(latency);
      s.n = 1;
      await settle(finish(connect(store, disk).kept));
      expect(disk.state().s.n).toBe(1);
    });

    test("stores a migration, which loading alone does not", async () => {
      const disk = createDisk(latency, textOf({ hp: 7 }));
      const { kept } = await openTab(disk, () => ({ life: 0 }), { version: 2, migrate: ({ hp }) => ({ life: hp }) });
      expect(disk.writes).toBe(0);
      await settle(finish(kept));
      expect(JSON.parse(disk.text)).toMatchObject({ versions: { s: 2 }, state: { s: { life: 7 } } });
    });

    test("stores the edit of a write that failed", async () => {
      const disk = createDisk(latency);
      const { s, kept, errors } = await openTab(disk, () => ({ n: 0 }));
      disk.isFull = true;
      s.n = 1;
      await settle();
      disk.isFull = false;
      await settle(finish(kept));
      expect([disk.state().s.n, errors.map(String)]).toEqual([1, ["Error: full"]]);
    });

    test("stores a write to the original, and stores again what was removed from the storage", async () => {
      const disk = createDisk(latency, textOf({ n: 1, m: 1 }));
      const { s, kept } = await openTab(disk, () => ({ n: 0, m: 0 }));
      raw(s).n++;
      disk.text = null;
      await settle(finish(kept));
      expect(disk.state().s).toEqual({ n: 2, m: 1 });
    });

    test("writes nothing if the storage lacks nothing", async () => {
      const disk = createDisk(latency, textOf({ n: 1 }));
      await settle(finish((await openTab(disk, () => ({ n: 0 }))).kept));
      expect(disk.writes).toBe(0);
    });

    test.each([
      ["fails", fail("no"), 1],
      ["succeeds", () => {}, 2],
    ])("inside a transaction that %s stores what is left after it", async (_, end, expected) => {
      const disk = createDisk(latency);
      const { s, store, kept } = await openTab(disk, () => ({ n: 0 }));
      const setItem = vi.spyOn(disk.storage, "setItem");
      s.n = 1;
      try {
        store.transaction(() => {
          s.n = 2;
          finish(kept);
          end();
        });
      } catch {
        // The transaction has been undone.
      }
      await settle();
      expect(setItem.mock.calls.map(([, text]) => JSON.parse(text).state.s.n)).toEqual([expected]);
    });
  });

  test("a transaction that disposes and then clears the container stores the state at dispose", async () => {
    const disk = createDisk(latency);
    const { s, store, kept } = await openTab(disk, () => ({ n: 0 }));
    store.transaction(() => {
      s.n = 1;
      kept.dispose();
      store.clear();
    });
    await settle();
    expect(disk.state().s.n).toBe(1);
  });

  test("a watcher that throws during the load is reported, and saving goes on", async () => {
    const { s, store } = setup({ n: 0 });
    watch(s, "n", vi.fn().mockImplementationOnce(fail("watcher")));
    const disk = createDisk(latency, textOf({ n: 5 }));
    const { errors } = connect(store, disk);
    await settle();
    s.n++;
    await settle();
    expect([disk.state().s.n, errors.map(String)]).toEqual([6, ["Error: watcher"]]);
  });

  test("saving goes on once a damaged text has been removed", async () => {
    const disk = createDisk(latency, textOf({ n: 5 }).replace('"n":5', '"n":6'));
    const { s, problems } = await openTab(disk, () => ({ n: 0 }));
    s.n++;
    await settle();
    expect(disk.writes).toBe(0);
    disk.text = null;
    s.n++;
    await settle();
    expect([disk.state().s.n, problems()]).toEqual([2, ["malformed s"]]);
  });

  test("a read that fails is reported, and the next one merges", async () => {
    const disk = createDisk(latency, textOf({ a: 1, b: 0 }));
    vi.spyOn(disk.storage, "getItem").mockImplementationOnce(fail("locked"));
    const { s, errors } = await openTab(disk, () => ({ a: 0, b: 0 }));
    s.b = 2;
    await settle();
    expect([disk.state().s, errors.map(String)]).toEqual([{ a: 1, b: 2 }, ["Error: locked"]]);
  });

  test("state that cannot be saved is reported, and stored once it is mended", async () => {
    const disk = createDisk(latency);
    const { s, problems } = await openTab(disk, () => ({ n: 0, list: [] }));
    s.list.push(() => {});
    await settle();
    Object.assign(s, { n: 1, list: [] });
    await settle();
    expect([disk.state().s.n, problems()]).toEqual([1, ["unsavable s.list.0"]]);
  });

  test("`using` disposes it", async () => {
    const { s, store } = setup({ n: 0 });
    const disk = createDisk(latency);
    {
      using _kept = persist(store, { storage: disk.storage, key: "k" });
      s.n++;
    }
    s.n++;
    await settle();
    expect(disk.state().s.n).toBe(1);
  });
});

test("edits made while the first read is pending are kept, unless the stored text changes the same field", async () => {
  const disk = createDisk(() => 20, textOf({ a: "stored", b: "", c: "stored", list: [] }));
  const { s, store } = setup({ a: "", b: "", c: "", list: [] });
  const { problems } = connect(store, disk);
  Object.assign(s, { a: "early", b: "early" });
  s.list.push({ n: 1 });
  const [item] = s.list;
  await settle();
  const expected = { a: "stored", b: "early", c: "stored", list: [{ n: 1 }] };
  expect([s, disk.state().s, s.list[0] === item, problems()]).toEqual([expected, expected, true, ["conflict s.a"]]);
});

test("where no write can overlap, the stored text is exactly what save gives", async () => {
  const disk = createDisk();
  const { s, store } = await openTab(disk, () => ({ n: 0 }));
  s.n++;
  await settle();
  expect(disk.text).toBe(save(store));
});

test("a storage that writes behind, and so still gives the old text, undoes no edit", async () => {
  const disk = { text: textOf({ n: 0 }) };
  const setItem = async (_key, text) => void setTimeout(() => (disk.text = text), 1000);
  const { s, errors } = await openTab({ storage: { getItem: async () => disk.text, setItem } }, () => ({ n: 0 }));
  s.n = 1;
  await settle();
  expect([s.n, JSON.parse(disk.text).state.s.n, errors]).toEqual([1, 1, []]);
});

test("a text lists only the latest writers, and a tab that has dropped off the list sees no conflict", async () => {
  const disk = createDisk(() => 1);
  const first = await openTab(disk, () => ({ n: 0 }));
  first.s.n++;
  await settle();
  for (let visit = 0; visit < 20; visit++) {
    const { s, kept } = await openTab(disk, () => ({ n: 0 }));
    s.n++;
    await settle(kept.dispose());
  }
  await settle(first.kept.flush());
  expect([Object.keys(JSON.parse(disk.text).writers).length, first.s.n, first.errors]).toEqual([16, 21, []]);
});

test("a write that comes on top of more writes than a tab remembers is a conflict", async () => {
  const disk = createDisk(() => 1);
  const slow = await openTab(disk, () => ({ a: 0, n: 0 }));
  const quick = await openTab(disk, () => ({ a: 0, n: 0 }));
  let arrive: () => void;
  vi.spyOn(disk.storage, "setItem").mockImplementationOnce(async (_key, text) => {
    await new Promise((resolve) => (arrive = resolve));
    disk.text = text;
  });
  slow.s.a = 1;
  await settle();
  for (let count = 0; count < 10; count++) await settle(quick.s.n++);
  await settle(arrive());
  await settle(quick.kept.flush());
  expect([disk.state().s, quick.problems()]).toEqual([{ a: 1, n: 10 }, ["conflict ", "conflict s.n"]]);
});

test("a thousand keys that are asked for one by one are each encoded about once", async () => {
  const keys = Array.from({ length: 1000 }, (_, index) => token(`key ${index}`, () => ({ n: index })));
  const disk = createDisk(undefined, save(new Container(keys)));
  const { store } = connect(new Container(), disk);
  const stringify = vi.spyOn(JSON, "stringify");
  expect(keys.map((key) => store.get(key).n).at(-1)).toBe(999);
  const size = stringify.mock.results.reduce((sum, { value }) => sum + value.length, 0);
  stringify.mockRestore();
  expect(size).toBeLessThan(5 * disk.text.length);
});
