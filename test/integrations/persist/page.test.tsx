// @vitest-environment happy-dom
// `persist` in a page: the storage event, and React's hydration.
import { act, lazy, Suspense } from "react";
import { hydrateRoot } from "react-dom/client";
import { renderToString } from "react-dom/server";
import { Container, live, save, token } from "statetrail";
import { useSnapshot, useWatch } from "statetrail/react";
import { describe, expect, test, vi } from "vitest";
import { connect, createDisk, flushInTurn, openTab, STORAGES, settle } from "./support.js";

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

test("a storage event for its key merges at once, and causes no write", async () => {
  const disk = createDisk();
  const other = await openTab(disk, () => ({ n: 0 }));
  const ours = await openTab(disk, () => ({ n: 0 }));
  other.s.n = 1;
  await flushInTurn(other);
  dispatchEvent(new StorageEvent("storage", { key: "another" }));
  expect(ours.s.n).toBe(0);
  dispatchEvent(new StorageEvent("storage", { key: "k" }));
  expect(ours.s.n).toBe(1);
  await settle();
  expect(disk.writes).toBe(1);

  ours.kept.dispose();
  other.s.n = 2;
  await flushInTurn(other);
  dispatchEvent(new StorageEvent("storage", { key: "k" }));
  expect(ours.s.n).toBe(1);
});

test("a tab on a slow storage catches up when it is shown again", async () => {
  const disk = createDisk(() => 20);
  const other = await openTab(disk, () => ({ n: 0 }));
  const ours = await openTab(disk, () => ({ n: 0 }));
  other.s.n = 1;
  await settle();
  document.dispatchEvent(new Event("visibilitychange"));
  await settle();
  expect(ours.s.n).toBe(1);
});

test("in localStorage, a write that another process has overwritten unseen is repeated", async () => {
  const disk = { storage: localStorage };
  const first = await openTab(disk, () => ({ a: 0, b: 0 }));
  await flushInTurn(first);
  const second = await openTab(disk, () => ({ a: 0, b: 0 }));
  const old = localStorage.getItem("k");
  first.s.a = 1;
  await flushInTurn(first);
  // The second tab's process has not been told of that write yet.
  localStorage.setItem("k", old);
  second.s.b = 1;
  await flushInTurn(second);
  dispatchEvent(new StorageEvent("storage", { key: "k" }));
  expect([JSON.parse(localStorage.getItem("k")).state.s, first.errors]).toEqual([{ a: 1, b: 1 }, []]);
});

describe.each(STORAGES)("hydration after a load from %s", (_, latency) => {
  const Settings = token("settings", () => ({ theme: "light", font: { size: 10 }, rows: [{ text: "default" }] }));
  const Row = ({ row }) => (
    <button type="button" onClick={() => (live(row).text += "!")}>
      {useSnapshot(row).text}
    </button>
  );
  function View({ store }) {
    const settings = store.get(Settings);
    const { theme, rows } = useSnapshot(settings);
    const sizes = [
      useSnapshot(settings.font).size,
      useWatch(settings, "font.size"),
      useSnapshot(store).settings.font.size,
    ];
    return (
      <p>
        {`${theme} ${sizes} `}
        <Row row={rows[0]} />
      </p>
    );
  }

  async function load(keys, types?) {
    const earlier = new Container();
    Object.assign(earlier.get(Settings), { theme: "dark", font: { size: 12 }, rows: [{ text: "stored" }] });
    const { store, kept } = connect(new Container(keys), createDisk(latency, save(earlier)), { types });
    await settle(kept.ready);
    return store;
  }

  async function hydrate(onServer, inPage) {
    const host = document.createElement("div");
    host.innerHTML = renderToString(onServer);
    const onRecoverableError = vi.fn();
    await act(async () => hydrateRoot(host, inPage, { onRecoverableError }));
    return { host, mismatches: onRecoverableError.mock.calls };
  }

  test.each([
    ["the container had", [Settings], []],
    ["is listed in types", [], [Settings]],
    ["the render is the first to ask for", [], []],
  ])("matches the server and then updates, for a key that %s", async (_, keys, types) => {
    const store = await load(keys, types);
    const { host, mismatches } = await hydrate(<View store={new Container()} />, <View store={store} />);
    await act(async () => host.querySelector("button").click());
    expect([host.textContent, mismatches]).toEqual(["dark 12,12,12 stored!", []]);
  });

  test("matches the server in a boundary that hydrates later", async () => {
    const Menu = token("menu", () => ({ isOpen: false }));
    const store = await load([]);
    const Shell = ({ store, Late }) => (
      <Suspense>
        {useSnapshot(store.get(Menu)).isOpen}
        <Late store={store} />
      </Suspense>
    );
    let arrive: (module: object) => void;
    const Late = lazy(() => new Promise((resolve) => (arrive = resolve)));
    const { host, mismatches } = await hydrate(
      <Shell store={new Container()} Late={View} />,
      <Shell store={store} Late={Late} />,
    );
    await act(async () => arrive({ default: View }));
    expect([host.textContent, mismatches]).toEqual(["dark 12,12,12 stored", []]);
  });
});
