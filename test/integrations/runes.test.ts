// @vitest-environment happy-dom
// `useTracked` in compiled Svelte components.
import { compile } from "svelte/compiler";
import { expect, test } from "vitest";
import { run } from "../support/process.js";

/** Bundles a component and the built library for a browser, as an app does, and mounts it over this state. */
function mount(source, initial) {
  const input = `${compile(source, { name: "View" }).js.code}
export { flushSync, mount, tick, unmount } from "svelte";
export { Container, token } from "statetrail";`;
  const { stdout } = run("npx", ["esbuild", "--bundle", "--global-name=app", "--conditions=production"], { input });
  const app = new Function(`${stdout}; return app;`)();
  const store = new app.Container();
  const s = store.get(app.token("s", () => initial));
  const target = document.body.appendChild(document.createElement("div"));
  const view = app.mount(app.default, { target, props: { s, store } });
  app.flushSync();
  const type = (text, index) =>
    Object.assign(target.querySelectorAll("input")[index], { value: text }).dispatchEvent(new Event("input"));
  return {
    s,
    target,
    type,
    text: () => app.tick().then(() => target.textContent.replace(/\s+/g, " ").trim()),
    stop: () => app.unmount(view),
  };
}

test("useTracked binds at any depth, and follows lists, Maps, identity and a changing target", async () => {
  let reads = 0;
  const { s, target, type, text, stop } = mount(
    `<script>
      import { useTracked } from "statetrail/runes";
      let { s } = $props();
      const vm = useTracked(s);
      const chosen = useTracked(() => vm.selected ?? vm.items[0]);
    </script>
    <input bind:value={vm.address.city}>
    {#each vm.items as item (item)}
      <input bind:value={item.name}><button onclick={() => (vm.selected = item)}>{item.name}{item === vm.selected ? "*" : ""}</button>
    {/each}
    {#each vm.tags as [key, n]}{key}{n}{/each} {vm.shout} {chosen.name}`,
    {
      address: { city: "Oslo" },
      items: [{ name: "a" }, { name: "b" }],
      tags: new Map(),
      get shout() {
        return ++reads && this.address.city.toUpperCase();
      },
    },
  );
  type("Rome", 0);
  type("x", 2);
  target.querySelectorAll("button")[1].click();
  expect([await text(), s.selected === s.items[1]]).toEqual(["ax* ROME x", true]);
  s.items.reverse().push({ name: "c" });
  s.tags.set("k", 1);
  s.selected.name = "y";
  expect([await text(), target.querySelectorAll("input")[1].value]).toEqual(["y*ac k1 ROME y", "y"]);
  await stop();
  reads = 0;
  s.address.city = "Bern";
  expect([await text(), reads]).toEqual(["", 0]);
});

test("a $state value is named as the mistake, and one around a tracked object is seen through", async () => {
  const { text } = mount(
    `<script>
      import { pathOf, snapshot } from "statetrail";
      let { s } = $props();
      let own = $state({ n: 1 }), row = $state(s.row), message = $state();
      try { snapshot(own); } catch (error) { message = error.message; }
    </script>{message} {pathOf(row)}`,
    { row: { n: 1 } },
  );
  expect(await text()).toMatch(/got a \$state value.* s,row$/);
});

test("a row that is kept in $state is still the view", async () => {
  const { s, target, type, text } = mount(
    `<script>
      import { useTracked } from "statetrail/runes";
      let { s } = $props();
      const vm = useTracked(s);
      let picked = $state(null);
    </script>
    {#each vm.items as item}<button onclick={() => (picked = item)}>{item.name}{item === picked ? "*" : ""}</button>{/each}
    {#if picked}<input bind:value={picked.name}>{/if}`,
    { items: [{ name: "a" }, { name: "b" }] },
  );
  target.querySelector("button").click();
  await text();
  type("x", 0);
  expect([await text(), s.items[0].name]).toEqual(["x*b", "x"]);
});

test.each([
  ["the template shows", "{count}"],
  ["only an event handler reads", "{vm.n}"],
])("inside a transaction, a $derived that %s sees each write, and a rollback", async (_, template) => {
  const { s, target, text } = mount(
    `<script>
      import { useTracked } from "statetrail/runes";
      let { s, store } = $props();
      const vm = useTracked(s);
      const count = $derived(vm.n);
      function addTwo() {
        vm.n = count + 1;
        s.n = count + 1;
      }
      function run() {
        store.transaction(addTwo);
        try {
          store.transaction(() => { addTwo(); throw count; });
        } catch (thrown) {
          vm.seen = [thrown, count];
        }
      }
    </script><button onclick={run}>${template}</button>`,
    { n: 0, seen: [] },
  );
  target.querySelector("button").click();
  expect([await text(), [...s.seen]]).toEqual(["2", [4, 2]]);
});
