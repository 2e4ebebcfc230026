// A storage that several tabs share, for the tests of `persist`. They run under fake timers.
import { Container, load, token } from "statetrail";
import { persist } from "statetrail/persist";
import { afterEach, beforeEach, vi } from "vitest";

const opened = [];

beforeEach(() => vi.useFakeTimers());
afterEach(async () => {
  for (const each of opened.splice(0)) each.dispose();
  await vi.runAllTimersAsync();
  vi.useRealTimers();
});

/** The two kinds of storage, with the ms that each call takes. */
export const STORAGES = [
  ["a synchronous storage", undefined],
  ["a slow storage", () => 20],
];

export const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** With `latency`, each call takes that long to reach the disk, and as long again to answer. */
export function createDisk(latency?, text = null) {
  const disk = { text, writes: 0, isFull: false };
  const reply = (run) =>
    latency
      ? wait(latency())
          .then(run)
          .then((answer) => wait(latency()).then(() => answer))
      : run();
  const write = (next) => {
    if (disk.isFull) throw new Error("full");
    disk.text = next;
    disk.writes++;
  };
  return Object.assign(disk, {
    storage: { getItem: () => reply(() => disk.text), setItem: (_key, next) => reply(() => write(next)) },
    state: () => JSON.parse(disk.text).state,
  });
}

/** Lets all timers run, and waits for `promises`. */
export const settle = (...promises) => Promise.all([...promises, vi.runAllTimersAsync()]);

/** Starts `persist` on a container. `errors` gets what it reports. */
export function connect(store, disk, options?) {
  const errors = [];
  const kept = persist(store, { storage: disk.storage, key: "k", onError: (error) => errors.push(error), ...options });
  opened.push(kept);
  return { store, kept, errors, problems: () => errors.map((error) => `${error.code} ${error.path?.join(".")}`) };
}

/** Opens a tab whose container has one key, "s", and waits until it is loaded. */
export async function openTab(disk, create, { types, ...keyOptions } = {}) {
  const key = token("s", create, keyOptions);
  const tab = connect(new Container([key]), disk, { types });
  await settle(tab.kept.ready);
  return { ...tab, key, s: tab.store.get(key) };
}

/** Flushes the tabs one after the other. */
export async function flushInTurn(...tabs) {
  for (const { kept } of tabs) {
    let isDone = false;
    kept.flush().then(() => (isDone = true));
    // Running all timers would let the other tabs save meanwhile.
    while (!isDone) await vi.advanceTimersByTimeAsync(1);
  }
}

/** The object of `key` in a text. */
export function loadedFrom(text, key, types = []) {
  const store = new Container([key]);
  load(store, text, { types });
  return store.get(key);
}
