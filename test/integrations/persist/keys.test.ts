// Stored keys that a container has not met, and keys that come and go while tabs are open.
import { Container, define, save, Timeline, token, watch } from "statetrail";
import { describe, expect, test, vi } from "vitest";
import { chain, lastOf } from "../../support/index.js";
import { connect, createDisk, flushInTurn, STORAGES, settle } from "./support.js";

const Home = token("home", () => ({ visits: 0, cards: [{ text: "a" }, { text: "b" }] }));
class Line {
  text = "";
}
class Page {
  n = 0;
  m = 0;
  lines = [new Line()];
  chosen = null;
}

describe.each(STORAGES)("%s", (_, latency) => {
  async function visit(disk, keys = [Home]) {
    const tab = connect(new Container(keys), disk);
    await settle(tab.kept.ready);
    return tab;
  }

  /** A storage in which an earlier visit has left both keys. */
  function visited(edit = () => {}) {
    const store = new Container([Home, Page]);
    store.get(Home).visits = 1;
    store.get(Page).n = 5;
    edit(store.get(Page), store.get(Home));
    return createDisk(latency, save(store));
  }

  test("a lazily loaded page is kept through a visit without it, and loads when it is asked for", async () => {
    const disk = visited((page) => Object.assign(page, { deep: chain(200), html: "</script>" }));
    const second = await visit(disk);
    second.store.get(Home).visits++;
    await settle();
    expect([second.errors, second.store.has(Page), disk.text.includes("</")]).toEqual([[], false, false]);

    const third = await visit(disk);
    const { writes } = disk;
    const page = third.store.get(Page);
    expect([third.store.get(Home).visits, page.n, lastOf(page.deep).n]).toEqual([2, 5, 199]);
    expect(page.lines[0]).toBeInstanceOf(Line);
    await settle();
    expect(disk.writes).toBe(writes);
    page.n++;
    await settle();
    expect([disk.state().Page.n, third.errors]).toEqual([6, []]);
  });

  test("the load of a key is never undone, and is done before the caller's first write", async () => {
    const disk = visited();
    const { store, errors } = await visit(disk);
    const timeline = new Timeline(store);
    const fail = () => {
      expect(++store.get(Page).n).toBe(6);
      throw new Error("no");
    };
    expect(() => store.transaction(fail)).toThrow("no");
    timeline.undo();
    await settle();
    expect([store.get(Page).n, disk.state().Page.n, errors]).toEqual([5, 5, []]);
  });

  test("a selector can be the first to ask for a key", async () => {
    const { store } = await visit(visited());
    const listener = vi.fn();
    watch(store, () => store.get(Page).n, listener, { immediate: true });
    expect(listener.mock.calls).toEqual([[5, undefined]]);
  });

  test("an object that a kept key shares with another stays shared, and keeps up with edits", async () => {
    const disk = visited((page, home) => (page.chosen = home.cards[1]));
    const second = await visit(disk);
    second.store.get(Home).cards.reverse();
    await settle();
    const { store, errors } = await visit(disk);
    const [card] = store.get(Home).cards;
    card.text = "edited";
    expect([store.get(Page).chosen === card, card.text, errors]).toEqual([true, "edited", []]);
  });

  test("a key whose constructor gets another key holds that very object", async () => {
    let store = new Container();
    class Editor {
      page = store.get(Page);
    }
    store.get(Editor).page.n = 5;
    const disk = createDisk(latency, save(store));
    for (const types of [[], [Editor]]) {
      store = new Container();
      const tab = connect(store, disk, { types });
      await settle(tab.kept.ready);
      const { page } = store.get(Editor);
      expect([page === store.get(Page), page.n, tab.errors]).toEqual([true, 5, []]);
    }
  });

  test("a kept key is migrated, and its loaded hook runs, only when it is asked for", async () => {
    const disk = createDisk(latency, save(new Container([Home, token("hero", () => ({ hp: 7 }), { version: 2 })])));
    const { store, errors } = await visit(disk);
    store.get(Home).visits++;
    await settle();
    const loaded = vi.fn();
    const migrate = ({ hp }, from) => ({ health: hp, from });
    const hero = store.get(token("hero", () => ({ health: 0 }), { version: 3, migrate, loaded }));
    expect([hero, loaded.mock.calls, errors]).toEqual([{ health: 7, from: 2 }, [[hero]], []]);
  });

  test("a kept key that fails to load gives its defaults, and is never overwritten", async () => {
    const disk = visited();
    const { text } = disk;
    class Stricter extends Page {}
    define(Stricter, { name: "Page", fields: { n: { validate: (n) => n < 5 } } });
    const { store, kept, problems } = await visit(disk);
    expect(store.get(Stricter).n++).toBe(0);
    await settle(kept.flush());
    expect([disk.text, problems()]).toEqual([text, ["invalid Page.n"]]);
  });

  test("a key that is set later gets the stored state, and keeps its later edits", async () => {
    const disk = visited();
    const { store, errors } = await visit(disk);
    const page = store.set(Page, new Page());
    page.m = 1;
    await settle();
    expect([page.n, disk.state().Page.n, disk.state().Page.m, errors]).toEqual([5, 5, 1, []]);
  });

  test("a key that is asked for while the first read is pending loads with the rest", async () => {
    const disk = visited();
    const { store, errors } = connect(new Container(), disk);
    const page = store.get(Page);
    page.m = 1;
    await settle();
    expect([page.n, disk.state().Page.m, disk.state().home.visits, errors]).toEqual([5, 1, 1, []]);
  });

  test("two tabs that each make the same key keep both their edits", async () => {
    const disk = createDisk(latency);
    const [first, second] = [await visit(disk), await visit(disk)];
    first.store.get(Page).n = 1;
    second.store.get(Page).m = 2;
    await flushInTurn(first, second);
    expect([disk.state().Page, second.errors]).toMatchObject([{ n: 1, m: 2 }, []]);
  });

  test("a key that only this tab has is left alone by a merge, and is then stored", async () => {
    const disk = createDisk(latency);
    const [first, second] = [await visit(disk), await visit(disk)];
    let made = 0;
    const device = second.store.get(token("device", () => ({ id: ++made })));
    first.store.get(Home).visits++;
    await flushInTurn(first);
    await settle();
    expect([device.id, disk.state().device.id, disk.state().home.visits]).toEqual([1, 1, 1]);
  });

  test("a deleted key leaves the storage, and goes back to its defaults in other tabs", async () => {
    const disk = visited();
    const [first, second] = [await visit(disk), await visit(disk)];
    const page = second.store.get(Page);
    first.store.get(Page);
    first.store.delete(Page);
    await settle();
    expect(Object.keys(disk.state())).toEqual(["home"]);
    await flushInTurn(second);
    expect([page.n, second.store.get(Page) === page]).toEqual([0, true]);
  });
});
