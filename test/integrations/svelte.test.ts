// @vitest-environment happy-dom
// `toStore` as a Svelte store.
import { toStore } from "statetrail/svelte";
import { compile } from "svelte/compiler";
import { derived, get } from "svelte/store";
import { expect, test } from "vitest";
import { listenersOn, refusal, setup } from "../support/index.js";
import { run } from "../support/process.js";

/** Node would resolve "svelte" to its server build, so the component is bundled for a browser as in an app. */
function bundle(source) {
  const input = `${compile(source, { name: "View" }).js.code}
export { flushSync, mount, unmount } from "svelte";`;
  const { stdout } = run("npx", ["esbuild", "--bundle", "--global-name=app", "--conditions=production"], { input });
  return new Function(`${stdout}; return app;`)();
}

test("a real component binds to a field, follows the state, and lets go on unmount", async () => {
  const { s } = setup({ user: { name: "Ada" }, n: 0 });
  const {
    default: View,
    flushSync,
    mount,
    unmount,
  } = bundle(
    "<script>let { name, all } = $props();</script><p><input bind:value={$name}>{$all.user.name} {$all.n}</p>",
  );
  const target = document.createElement("div");
  const view = mount(View, { target, props: { name: toStore(s, "user.name"), all: toStore(s) } });
  flushSync();
  const input = target.querySelector("input");
  input.value = "Eve";
  input.dispatchEvent(new Event("input"));
  s.n++;
  flushSync();
  expect([s.user.name, target.textContent, listenersOn(s)]).toEqual(["Eve", "Eve 1", 2]);
  await unmount(view);
  expect(listenersOn(s)).toBe(0);
});

test("it keeps the store contract: at once, then synchronously, and never afterwards", () => {
  const { s } = setup({ map: new Map([[1, 1]]), none: null });
  const [store, seen] = [toStore(s, "map.1"), []];
  const stop = derived(store, (n) => n * 2).subscribe((n) => seen.push(n));
  store.update((n) => n + 1);
  stop();
  store.set(9);
  expect([seen, get(store), s.map.size, "set" in toStore(s)]).toEqual([[2, 4], 9, 1, false]);
  refusal("argument", () => toStore(s, "none.n").set(1));
});
