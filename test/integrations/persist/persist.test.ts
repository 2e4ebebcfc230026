// @vitest-environment happy-dom
// When `persist` loads and saves.
import { save } from "statetrail";
import { persist } from "statetrail/persist";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { listenersOn, setup } from "../../support/index.js";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

describe.each([
  ["a synchronous storage", (answer) => answer()],
  ["an asynchronous one", (answer) => new Promise((resolve) => setTimeout(resolve, 20)).then(answer)],
])("%s", (_, reply) => {
  async function open(text) {
    const state = setup({ n: 0, busy: false }, { fields: { busy: { volatile: true } } });
    const disk = { text, writes: 0, isFull: false };
    const write = (next) => {
      if (disk.isFull) throw new Error("full");
      Object.assign(disk, { text: next, writes: disk.writes + 1 });
    };
    const storage = { getItem: () => reply(() => disk.text), setItem: (_key, next) => reply(() => write(next)) };
    const errors = [];
    const kept = persist(state.store, {
      storage,
      key: "k",
      onError: (error) => errors.push(error.code ?? error.message),
    });
    await Promise.all([kept.ready, vi.advanceTimersByTimeAsync(20)]);
    return { ...state, disk, errors, kept, stored: () => JSON.parse(disk.text).state.s.n };
  }

  test("it loads, saves a burst once, and leaves out what is volatile", async () => {
    const { s, disk, stored, kept } = await open(save(setup({ n: 5 }).store));
    s.busy = true;
    await vi.runAllTimersAsync();
    expect([s.n, disk.writes]).toEqual([5, 0]);
    s.n++;
    s.n++;
    await vi.runAllTimersAsync();
    expect([stored(), disk.writes]).toEqual([7, 1]);
    s.n++;
    kept.dispose();
    s.n++;
    await vi.runAllTimersAsync();
    expect([stored(), listenersOn(s)]).toEqual([8, 0]);
  });

  test("it saves at once when the page is hidden", async () => {
    const { s, stored, kept } = await open(null);
    s.n++;
    dispatchEvent(new Event("pagehide"));
    // One read, and one write.
    await vi.advanceTimersByTimeAsync(40);
    expect(stored()).toBe(1);
    kept.dispose();
  });

  test("what it stores last is the state at dispose", async () => {
    const { s, store, kept, stored } = await open(null);
    s.n = 1;
    kept.flush();
    s.n = 2;
    kept.dispose();
    store.clear();
    const last = kept.flush().then(stored);
    await vi.runAllTimersAsync();
    expect(await last).toBe(2);
  });

  test("a text that fails to load is never overwritten", async () => {
    const { s, disk, errors, kept } = await open('{"format":');
    s.n++;
    await Promise.all([kept.flush(), vi.runAllTimersAsync()]);
    kept.dispose();
    expect([disk.text, errors]).toEqual(['{"format":', ["malformed"]]);
  });

  test("a full storage is reported, and tried again", async () => {
    const { s, disk, errors, kept, stored } = await open(null);
    disk.isFull = true;
    s.n++;
    await vi.runAllTimersAsync();
    disk.isFull = false;
    await Promise.all([kept.flush(), vi.runAllTimersAsync()]);
    expect([errors, stored()]).toEqual([["full"], 1]);
    kept.dispose();
  });
});

test("it saves after `delay`, or as soon as the tab is switched away from", async () => {
  const [{ s, store }, setItem] = [setup({ n: 0 }), vi.fn()];
  const kept = persist(store, { storage: { getItem: () => null, setItem }, key: "k", delay: 5000 });
  const writesAfter = (ms) => vi.advanceTimersByTimeAsync(ms).then(() => setItem.mock.calls.length);
  s.n++;
  expect([await writesAfter(4999), await writesAfter(1)]).toEqual([0, 1]);
  s.n++;
  const hidden = vi.spyOn(document, "visibilityState", "get").mockReturnValue("hidden");
  document.dispatchEvent(new Event("visibilitychange", { bubbles: true }));
  hidden.mockRestore();
  expect(await writesAfter(0)).toBe(2);
  kept.dispose();
});
