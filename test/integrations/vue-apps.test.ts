// @vitest-environment happy-dom
// The Vue composables in compiled single-file components.
import { transformSync } from "esbuild";
import { define, snapshot, subscribe } from "statetrail";
import * as binding from "statetrail/vue";
import { afterEach, expect, test } from "vitest";
import * as vue from "vue";
import { compileScript, parse } from "vue/compiler-sfc";
import * as server from "vue/server-renderer";
import { listenersOn, range, refusal, setup } from "../support/index.js";

/** Compiles a single-file component whose one prop is `p`. */
function component(script, template, ssr = false) {
  const source = `<script setup>
    import { useField, useSnapshot, useTracked } from "statetrail/vue";
    const props = defineProps(["p"]);
    ${script}</script><template>${template}</template>`;
  const { content } = compileScript(parse(source).descriptor, {
    id: "x",
    inlineTemplate: true,
    templateOptions: { ssr, ssrCssVars: [] },
  });
  const [module, modules] = [{}, { vue, "vue/server-renderer": server, "statetrail/vue": binding }];
  new Function("module", "require", transformSync(content, { format: "cjs" }).code)(module, (name) => modules[name]);
  return module.exports.default;
}

const apps = [];
function unmountAll() {
  for (const app of apps.splice(0)) app.unmount();
}
afterEach(unmountAll);

function mount(View, first) {
  const [p, errors] = [vue.shallowRef(first), []];
  const app = vue.createApp(() => vue.h(View, { p: p.value }));
  app.config.errorHandler = (error) => errors.push(error.code);
  const host = document.body.appendChild(document.createElement("div"));
  app.mount(host);
  apps.push(app);
  const type = (text, index = 0) =>
    Object.assign(host.querySelectorAll("input")[index], { value: text }).dispatchEvent(new Event("input"));
  const text = () => vue.nextTick().then(() => host.textContent);
  return { p, host, errors, type, text };
}

test("useTracked is writable at any depth, and follows collections, getters and identity", async () => {
  class Form {
    address = { city: "Oslo" };
    items = [{ name: "a" }, { name: "b" }];
    tags = new Map();
    picked = new Set();
    due = new Date(0);
    selected = null;
    get names() {
      return this.items.map((item) => item.name).join("");
    }
    remove(item) {
      this.items.splice(this.items.indexOf(item), 1);
    }
  }
  const { s, store } = setup(new (define(Form, { fields: { names: { computed: true } } }))());
  const View = component(
    "const vm = useTracked(props.p);",
    `<input v-model="vm.address.city">
    <p v-for="item in vm.items" @click="vm.selected = item; vm.picked.add(item)" @keyup="vm.remove(item)"><input v-model="item.name">{{ item === vm.selected ? "*" : "-" }}{{ +vm.picked.has(item) }}</p>
    <i v-for="[key, n] in vm.tags">{{ key }}{{ n }}</i> {{ vm.address.city }} {{ vm.names }} {{ +vm.due }}`,
  );
  const { host, type, text } = mount(View, s);
  type("Rome");
  type("x", 2);
  host.querySelectorAll("p")[1].click();
  expect([await text(), s.selected === s.items[1]]).toEqual(["-0*1 Rome ax 0", true]);
  s.tags.set("k", 1);
  s.address = { city: "Bern" };
  s.due.setTime(5);
  store.check();
  host.querySelector("p").dispatchEvent(new Event("keyup"));
  expect([await text(), host.querySelector("input").value]).toEqual(["*1k1 Bern x 5", "Bern"]);
  unmountAll();
  expect(listenersOn(s)).toBe(0);
});

test("given a getter, each binding follows its prop", async () => {
  const { s } = setup({ rows: [{ n: "a" }, { n: "b" }] });
  const View = component(
    'const n = useField(() => props.p, "n"), row = useTracked(() => props.p), taken = useSnapshot(() => props.p);',
    '<input v-model="n"><input v-model="row.n">{{ n }}{{ row.n }}{{ taken.n }}',
  );
  const { p, type, text } = mount(View, s.rows[0]);
  p.value = s.rows[1];
  expect(await text()).toBe("bbb");
  type("c");
  expect(await text()).toBe("ccc");
  type("d", 1);
  expect([await text(), s.rows[0].n]).toEqual(["ddd", "a"]);
  unmountAll();
  expect(listenersOn(s)).toBe(0);
});

test("given a ref, each binding follows it", async () => {
  const { s } = setup({ rows: [{ n: "a" }, { n: "b" }] });
  const View = component(
    `import { toRef } from "vue";
    const p = toRef(props, "p"), n = useField(p, "n"), row = useTracked(p), taken = useSnapshot(p);`,
    '<input v-model="n">{{ n }}{{ row.n }}{{ taken.n }}',
  );
  const { p, type, text } = mount(View, s.rows[0]);
  p.value = s.rows[1];
  expect(await text()).toBe("bbb");
  type("c");
  expect([await text(), s.rows[0].n]).toEqual(["ccc", "a"]);
});

test("a refused v-model write goes to the app's error handler", () => {
  const { s } = setup({ n: "a" }, { fields: { n: { validate: (text) => text.length < 2 } } });
  const { errors, type } = mount(
    component(
      'const n = useField(props.p, "n"), vm = useTracked(props.p);',
      '<input v-model="n"><input v-model="vm.n">',
    ),
    s,
  );
  type("long");
  type("long", 1);
  expect([errors, s.n]).toEqual([["invalid", "invalid"], "a"]);
});

test("server renders leave no watcher", async () => {
  const { s } = setup({ n: 0 });
  const View = component(
    'const n = useField(props.p, "n"), vm = useTracked(props.p), all = useSnapshot(props.p);',
    "<p>{{ n }}{{ vm.n }}{{ all.n }}</p>",
    true,
  );
  for (const n of range(100)) {
    s.n = n;
    expect(await server.renderToString(vue.createSSRApp(View, { p: s }))).toBe(`<p>${n}${n}${n}</p>`);
  }
  expect(listenersOn(s)).toBe(0);
});

test("Vue's own proxy is seen through, and a ref is named as the mistake", () => {
  const { s } = setup({ map: new Map([["a", 1]]), list: [{ n: 1 }] });
  s.selected = vue.ref(s.list[0]).value;
  s.list[0].n++;
  expect([vue.ref(s).value.map.get("a"), s.selected === s.list[0], snapshot(vue.reactive(s)).selected.n]).toEqual([
    1,
    true,
    2,
  ]);
  expect(refusal("argument", () => subscribe(vue.ref(s), () => {})).message).toContain("Vue ref");
});

test("a view's methods take views at any depth, and what they give later is followed", async () => {
  class List {
    items = [{ n: 1 }, { n: 2 }, { n: 3 }];
    *all() {
      yield* this.items;
    }
    drop({ item }) {
      this.items.splice(this.items.indexOf(item), 1);
    }
    dropIf(test) {
      this.items = this.items.filter((item) => !test(item));
    }
  }
  const { s } = setup(new List());
  const View = component(
    "const vm = useTracked(props.p);",
    '<p v-for="item in vm.all()" @click="vm.drop({ item })" @keyup="vm.dropIf((each) => each === item)">{{ item.n }}</p>',
  );
  const { host, text } = mount(View, s);
  s.items[2].n = 9;
  expect(await text()).toBe("129");
  host.children[0].click();
  host.children[1].dispatchEvent(new Event("keyup"));
  expect(await text()).toBe("9");
});

test("deep watchers, snapshots of a view and own keys are followed, and a reactive object can be stored", () => {
  const { s } = setup({ address: { city: "Oslo" }, list: [] });
  const scope = vue.effectScope();
  scope.run(() => {
    const vm = binding.useTracked(s);
    let calls = 0;
    vue.watch(
      () => vm.address,
      () => calls++,
      { deep: true, flush: "sync" },
    );
    const seen = [() => snapshot(vm).address.city, () => Object.hasOwn(vm.address, "city")].map((read) =>
      vue.computed(read),
    );
    expect(seen.map(({ value }) => value)).toEqual(["Oslo", true]);
    s.address.city = "Rome";
    delete s.address.city;
    expect([calls, ...seen.map(({ value }) => value)]).toEqual([2, undefined, false]);
    s.list.push(vue.reactive({ tags: ["a"] }));
    s.list[0].tags.push("b");
    expect(snapshot(s).list).toEqual([{ tags: ["a", "b"] }]);
  });
  scope.stop();
});

test("a view's method takes a Set of views, and a generator that is left early ends", () => {
  class List {
    items = [{}, {}];
    isBusy = false;
    *all() {
      this.isBusy = true;
      try {
        yield* this.items;
      } finally {
        this.isBusy = false;
      }
    }
    dropAll(set) {
      this.items = this.items.filter((item) => !set.has(item));
    }
  }
  const { s } = setup(new List());
  const scope = vue.effectScope();
  const vm = scope.run(() => binding.useTracked(s));
  const [first] = vm.all();
  vm.dropAll(new Set([first]));
  expect([s.isBusy, s.items.length]).toEqual([false, 1]);
  scope.stop();
});
