// Statetrail, MobX and Vue behind one small interface, so that each graph of derived values is written only once.
import { importBuild } from "../harness/builds.js";

/**
 * @typedef {object} GraphLibrary
 * @property {(value: unknown) => { value: unknown }} signal A value that can be written.
 * @property {(compute: () => unknown) => { value: unknown }} computed A cached value that is worked out from others.
 * @property {(read: () => unknown, act: (value: unknown) => void) => void} effect Calls `act` now, and whenever `read`
 *   gives another result.
 * @property {(write: () => void) => void} batch Holds the effects back until `write` has ended.
 * @property {(Class: Function, getters: string[]) => object} model A deeply tracked instance, with these getters cached.
 */

/** Statetrail has no signals, so each one is an object with one field. Every read then goes through a proxy. */
export async function statetrail(build) {
  const { Container, define, token, watch } = await importBuild(build);
  class Cell {
    constructor(value) {
      this.value = value;
    }
  }
  class Derived {
    constructor(compute) {
      this.compute = compute;
    }
    get value() {
      return this.compute();
    }
  }
  define(Derived, { fields: { value: { computed: true } } });
  const store = new Container();
  const all = store.get(token("all", () => []));
  const track = (object) => all[all.push(object) - 1];
  return {
    signal: (value) => track(new Cell(value)),
    computed: (compute) => track(new Derived(compute)),
    effect: (read, act) => watch(all, read, act, { immediate: true }),
    batch: (write) => store.transaction(write),
    model(Class, getters) {
      define(Class, { fields: Object.fromEntries(getters.map((name) => [name, { computed: true }])) });
      return store.get(Class);
    },
  };
}

export async function mobx() {
  const { computed, configure, makeAutoObservable, observable, reaction, runInAction } = await import("mobx");
  configure({ enforceActions: "never", disableErrorBoundaries: true });
  class Box {
    constructor(box) {
      this.box = box;
    }
    get value() {
      return this.box.get();
    }
    set value(next) {
      this.box.set(next);
    }
  }
  return {
    signal: (value) => new Box(observable.box(value)),
    computed: (compute) => new Box(computed(compute)),
    effect: (read, act) => reaction(read, act, { fireImmediately: true }),
    batch: runInAction,
    model: (Class) => makeAutoObservable(new Class()),
  };
}

export async function vue() {
  const { computed, reactive, ReactiveEffect, shallowRef } = await import("@vue/reactivity");
  // Vue has no public batch. As in its own runtime, a scheduler holds the effects back.
  const due = new Set();
  let depth = 0;
  return {
    signal: shallowRef,
    computed: (compute) => computed(() => compute()),
    effect(read, act) {
      const effect = new ReactiveEffect(read);
      let last = effect.run();
      function job() {
        if (!effect.dirty) return;
        const previous = last;
        last = effect.run();
        if (!Object.is(last, previous)) act(last);
      }
      effect.scheduler = () => (depth > 0 ? due.add(job) : job());
      act(last);
    },
    batch(write) {
      depth++;
      write();
      depth--;
      if (depth > 0) return;
      for (const job of due) job();
      due.clear();
    },
    model(Class, getters) {
      const model = reactive(new Class());
      for (const name of getters) {
        const ref = computed(() => Reflect.get(Class.prototype, name, model));
        Object.defineProperty(model, name, { get: () => ref.value, configurable: true });
      }
      return model;
    },
  };
}
