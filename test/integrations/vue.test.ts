// @vitest-environment happy-dom
// The Vue composables with Vue's own reactivity: `v-model`, `computed` and `watch`.
import { load, restore, save, snapshot } from "statetrail";
import { useField, useSnapshot, useTracked } from "statetrail/vue";
import { describe, expect, test, vi } from "vitest";
import { computed, createApp, effectScope, h, nextTick, renderList, vModelText, watch, withDirectives } from "vue";
import { listenersOn, refusal, setup } from "../support/index.js";

test("useField works with v-model, useSnapshot follows, and unmounting lets go", async () => {
  const { s } = setup({ user: { name: "Ada" }, bag: new Map() });
  const app = createApp({
    setup() {
      const [name, state] = [useField(s, "user.name"), useSnapshot(s)];
      // This is what the compiler makes of <input v-model="name">.
      const input = () =>
        withDirectives(h("input", { "onUpdate:modelValue": (text) => (name.value = text) }), [
          [vModelText, name.value],
        ]);
      return () => h("p", [input(), `${state.value.user.name} ${state.value.bag.size}`]);
    },
  });
  const host = document.createElement("div");
  app.mount(host);
  const input = host.querySelector("input");
  input.value = "Eve";
  input.dispatchEvent(new Event("input"));
  s.bag.set("rope", 1);
  await nextTick();
  expect([s.user.name, host.textContent]).toEqual(["Eve", "Eve 1"]);
  s.user = { name: "Zoe" };
  await nextTick();
  expect([input.value, listenersOn(s)]).toEqual(["Zoe", 2]);
  app.unmount();
  expect(listenersOn(s)).toBe(0);
});

test("outside a scope, where nothing would stop it, a binding is refused", () => {
  refusal("argument", () => useSnapshot(setup({}).s));
});

const over = (source, read) => computed(() => read(source));

/** Runs `body` in a scope, and checks that nothing follows the state once that has ended. */
function inScope(s, body) {
  const scope = effectScope();
  scope.run(body);
  scope.stop();
  expect(listenersOn(s)).toBe(0);
}

describe.each([
  ["useField", (s) => useField(s, "n")],
  ["a computed over useField", (s) => over(useField(s, "n"), (field) => field.value)],
  ["a computed over useSnapshot", (s) => over(useSnapshot(s), (taken) => taken.value.n)],
  ["a computed over a view", (s) => over(useTracked(s), (view) => view.n)],
  ["a computed over a view's computed getter", (s) => over(useTracked(s), (view) => view.same)],
  ["a computed over a snapshot of a view", (s) => over(useTracked(s), (view) => snapshot(view).n)],
])("inside a transaction, %s", (_, bind) => {
  const create = () =>
    setup(
      {
        n: 0,
        get same() {
          return this.n;
        },
      },
      { fields: { same: { computed: true } } },
    );

  test("sees each write at once", () => {
    const { s, store, changes } = create();
    inScope(s, () => {
      const n = bind(s);
      store.transaction(() => {
        s.n = n.value + 1;
        s.n = n.value + 1;
        restore(s, { n: n.value + 1 });
        expect([n.value, changes]).toEqual([3, []]);
      });
    });
  });

  test("goes back with a rollback, also that of an inner transaction", () => {
    const { s, store } = create();
    inScope(s, () => {
      const n = bind(s);
      const fail = () => {
        s.n = n.value + 1;
        throw new Error(`at ${n.value}`);
      };
      const failTwice = () => {
        s.n = n.value + 1;
        expect(() => store.transaction(fail)).toThrow("at 2");
        throw new Error(`then ${n.value}`);
      };
      expect(() => store.transaction(failTwice)).toThrow("then 1");
      expect(n.value).toBe(0);
    });
  });
});

test("n.value++ twice in a transaction adds two, and an ordinary watcher runs once, afterwards", async () => {
  const { s, store } = setup({ n: 0 });
  const listener = vi.fn();
  const scope = effectScope();
  scope.run(() => {
    const n = useField(s, "n");
    watch(n, (value) => listener(value));
    store.transaction(() => {
      n.value++;
      n.value++;
    });
  });
  await nextTick();
  expect([s.n, listener.mock.calls]).toEqual([2, [[2]]]);
  scope.stop();
});

test("a synchronous watcher never sees half of a load", () => {
  const { s, store } = setup({ a: 0, b: 0 });
  const seen = [];
  inScope(s, () => {
    const view = useTracked(s);
    watch(
      () => `${view.a}${view.b}`,
      (text) => seen.push(text),
      { flush: "sync" },
    );
    store.transaction(() => load(store, save(setup({ a: 1, b: 1 }).store)));
  });
  expect(seen).toEqual(["11"]);
});

test("a view can be given to watch, which fires for a change at any depth", () => {
  const { s } = setup({ user: { tags: new Set() }, other: 0 });
  const warn = vi.spyOn(console, "warn");
  const calls = [];
  inScope(s, () => {
    const view = useTracked(s);
    const changing = useTracked(() => s.user);
    watch(view, () => calls.push("all"), { flush: "sync" });
    watch(view.user, () => calls.push("user"), { flush: "sync" });
    watch(changing, () => calls.push("changing"), { flush: "sync", deep: true });
    s.user.tags.add("a");
    s.other++;
  });
  expect([calls.sort(), warn.mock.calls]).toEqual([["all", "all", "changing", "user"], []]);
  warn.mockRestore();
});

test("v-for over a view does not make the list depend on what is inside its rows", () => {
  const { s } = setup({ rows: [{ n: 0 }] });
  inScope(s, () => {
    const view = useTracked(s);
    const render = vi.fn(() => renderList(view.rows, (row) => row));
    const rows = computed(render);
    expect(rows.value[0]).toBe(view.rows[0]);
    s.rows[0].n++;
    expect([rows.value.length, render.mock.calls.length]).toEqual([1, 1]);
  });
});
