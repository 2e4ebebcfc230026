import {
  type ComponentInternalInstance,
  computed,
  getCurrentInstance,
  getCurrentScope,
  handleError,
  inject,
  isRef,
  onMounted,
  onScopeDispose,
  type Ref,
  shallowRef,
  ssrContextKey,
  toRaw,
  toValue,
  type WritableComputedRef,
  watch as watchSource,
} from "vue";
import { snapshotAny } from "../../derive/snapshot.js";
import type { Node } from "../../engine/graph/node.js";
import type { CheckedPath, PathInput, PlainKey, ValueAt } from "../../reactivity/path-types.js";
import { readPath } from "../../reactivity/read-path.js";
import { watch } from "../../reactivity/watch.js";
import { assertArgument } from "../../shared/errors.js";
import { toPath } from "../../shared/paths.js";
import type { Snapshot } from "../../shared/snapshot-type.js";
import { writePath } from "../views/field.js";
import { forward, LiveViews, viewedNode } from "../views/live.js";
import { createSignal, useContainer } from "./signals.js";

/** A tracked object, or a ref or a getter that gives one. */
type Target<T> = Readonly<Ref<T>> | (() => T) | T;

const nodeFor = (target: unknown): Node => viewedNode(toValue(target));

/** Calls `start` for the present object of a target, and its result when there is another or the scope ends. */
function whileBound(target: unknown, start: (node: Node) => () => void): boolean {
  assertArgument(
    getCurrentScope(),
    "Nothing would ever stop this binding. Call it in setup(), or inside an effectScope().",
  );
  // A server never ends its components' scopes.
  if (nodeFor(target) && getCurrentInstance() && inject(ssrContextKey, null)) return false;
  let stop = start(nodeFor(target));
  const restart = (now: unknown): void => {
    // A prop may be emptied just before its component goes.
    if (now === null || now === undefined) return;
    const before = stop;
    stop = start(viewedNode(now));
    before();
  };
  if (isRef(target) || typeof target === "function") watchSource(() => toValue(target), restart, { flush: "sync" });
  onScopeDispose(() => stop());
  return true;
}

function follow(target: unknown, path: unknown): () => unknown {
  const ref = shallowRef<unknown>();
  const update = (value: unknown): void => {
    ref.value = value;
  };
  const isFollowed = whileBound(target, (node) =>
    watch<object, [], true>(node.proxy, path as [], update, { immediate: true }),
  );
  return () => (isFollowed ? ref.value : snapshotAny(readPath(nodeFor(target).proxy, toPath(path))));
}

/** The last input event in an app that has a binding, and a component of that app. */
let input: { event: Event; instance: ComponentInternalInstance } | undefined;
const owners = new WeakMap<EventTarget, ComponentInternalInstance>();

function noteInput(event: Event): void {
  input = { event, instance: owners.get(event.currentTarget as EventTarget) as ComponentInternalInstance };
  setTimeout(() => {
    if (input?.event === event) input = undefined;
  });
}

function noteInputs(): ComponentInternalInstance | null {
  const instance = getCurrentInstance();
  if (!instance) return null;
  onMounted(() => {
    const element: HTMLElement | undefined = Reflect.get(instance, "root").subTree.el?.parentNode;
    // What is teleported stands outside the app's element.
    for (const each of element?.ownerDocument ? [element.ownerDocument, element] : []) {
      owners.set(each, instance);
      for (const type of ["input", "change", "compositionend"]) each.addEventListener(type, noteInput, true);
    }
  });
  return instance;
}

/** Vue does not guard the listeners of `v-model` on elements, so an error in one is handed to the app here. */
function guardWrite(write: () => unknown, own?: ComponentInternalInstance | null): boolean {
  try {
    return write() !== false;
  } catch (error) {
    const element = (input?.event.eventPhase && input.event.currentTarget) || {};
    const isModel = Reflect.ownKeys(element).some((key) => String(key).includes("_assign"));
    const instance = own ?? input?.instance;
    if (!isModel || !instance) throw error;
    handleError(error, instance, NATIVE_EVENT_HANDLER);
    return true;
  }
}

const NATIVE_EVENT_HANDLER = 5;

/** A read-only ref to the target's latest snapshot. It stops with the component. */
export function useSnapshot<T extends object>(target: Target<T>): Readonly<Ref<Snapshot<T>>> {
  return computed(follow(target, [])) as Readonly<Ref<Snapshot<T>>>;
}

/**
 * A ref to one field, for `v-model`. A write of that which is refused goes to the app's error handler.
 * @example
 * const name = useField(() => props.player, "name"); // <input v-model="name">
 */
export function useField<T extends object, const P extends PathInput>(
  target: Target<T>,
  path: CheckedPath<T, P>,
): WritableComputedRef<Snapshot<ValueAt<T, P>>>;
export function useField<T extends object, K extends keyof T>(
  target: Target<T>,
  key: PlainKey<K>,
): WritableComputedRef<Snapshot<T[K]>>;
export function useField(target: unknown, path: unknown): WritableComputedRef<unknown> {
  const get = follow(target, path);
  const instance = noteInputs();
  return computed({
    get,
    set: (value) => guardWrite(() => writePath(nodeFor(target).proxy, path, toRaw(value)), instance),
  });
}

const views = /* @__PURE__ */ new LiveViews(createSignal, guardWrite);

/**
 * A writable view of the target at any depth, whose reads Vue follows. Given a ref or a getter, it shows whichever
 * object that has now.
 * @example
 * const vm = useTracked(store.get(Form)); // <input v-model="vm.address.city">
 */
export function useTracked<T extends object>(target: Target<T>): T {
  whileBound(target, useContainer);
  noteInputs();
  const current = (): object => views.viewOf(nodeFor(target));
  if (!isRef(target) && typeof target !== "function") return current() as T;
  // Passing for a ref makes a template take the object's own view, which `===` can compare with others.
  return forward(current, (value) => ("value" in value ? undefined : { __v_isRef: true, value })) as T;
}
