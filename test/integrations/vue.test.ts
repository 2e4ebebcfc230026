// @vitest-environment happy-dom
import { useField, useSnapshot } from "statetrail/vue";
import { expect, test } from "vitest";
import { createApp, h, nextTick, vModelText, withDirectives } from "vue";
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
