// `statetrail/vue`: composables that show tracked objects in Vue.

import {
  computed,
  getCurrentInstance,
  getCurrentScope,
  inject,
  isRef,
  onScopeDispose,
  type Ref,
  shallowRef,
  ssrContextKey,
  toRaw,
  toValue,
  triggerRef,
  type WritableComputedRef,
  watch,
} from "vue";
import type { Node } from "../../engine/graph/node.js";
import type { Read } from "../../engine/graph/reads.js";
import { EagerFollower } from "../../reactivity/follower.js";
import type { CheckedPath, PathInput, PlainKey, ValueAt } from "../../reactivity/path-types.js";
import { evaluate, toSelector } from "../../reactivity/selectors.js";
import { assertArgument } from "../../shared/errors.js";
import type { Snapshot } from "../../shared/snapshot-type.js";
import { writePath } from "../views/field.js";
import { forward } from "../views/forward.js";
import { LiveViews, viewedNode } from "../views/live.js";
import { guardWrite, listenToInputs } from "./input-errors.js";
import { createSignal, useContainer } from "./signals.js";

/** A tracked object, or a ref or a getter that gives one. */
type Target<T> = Readonly<Ref<T>> | (() => T) | T;

const nodeFor = (target: unknown): Node => viewedNode(toValue(target));
const mayChange = (target: unknown): boolean => isRef(target) || typeof target === "function";
const isOnServer = (): boolean => getCurrentInstance() !== null && inject(ssrContextKey, null) !== null;

/** Calls `start` for the present object of a target, and calls its result when there is another or the scope ends. */
function whileBound(target: unknown, start: (node: Node) => () => void): void {
  assertArgument(
    getCurrentScope(),
    "Nothing would ever stop this binding. Call it in setup(), or inside an effectScope().",
  );
  const first = nodeFor(target);
  // A server never ends its components' scopes.
  if (isOnServer()) return;
  let stop = start(first);
  const restart = (next: unknown): void => {
    // A prop may be emptied just before its component goes.
    if (next === null || next === undefined) return;
    const stopPrevious = stop;
    stop = start(viewedNode(next));
    stopPrevious();
  };
  if (mayChange(target)) watch(() => toValue(target), restart, { flush: "sync" });
  onScopeDispose(() => stop());
}

/** The getter of a `computed` that has the snapshot at `path`. A write only marks that dirty, so a loop stays linear. */
function followPath(target: unknown, path: unknown): () => unknown {
  const select = toSelector(path);
  const changed = shallowRef();
  /** The target's last object. It is missing on a server. */
  let bound: Node | undefined;
  /** It is missing on a server too, and once the scope has ended. */
  let follower: EagerFollower | undefined;
  whileBound(target, (node) => {
    const onWrite = (): void => {
      own.follow([]);
      triggerRef(changed);
    };
    const own = new EagerFollower(node, onWrite);
    bound = node;
    follower = own;
    triggerRef(changed);
    return () => {
      own.follow([]);
      if (follower === own) follower = undefined;
    };
  });
  return () => {
    // Reading the ref makes the `computed` depend on it.
    changed.value;
    const reads: Read[] = [];
    try {
      return evaluate((bound ?? nodeFor(target)).proxy, select, reads);
    } finally {
      follower?.follow(reads);
    }
  };
}

/**
 * A read-only ref to the target's latest snapshot. It stops with the component.
 * @example
 * const player = useSnapshot(store.get(Player)); // {{ player.score }}
 */
export function useSnapshot<T extends object>(target: Target<T>): Readonly<Ref<Snapshot<T>>> {
  return computed(followPath(target, [])) as Readonly<Ref<Snapshot<T>>>;
}

/**
 * A ref to one field, for `v-model`. If a rule refuses a write of `v-model`, the app's error handler gets the error.
 * @example
 * const name = useField(() => props.player, "name"); // <input v-model="name">
 */
export function useField<T extends object, const P extends PathInput>(
  target: Target<T>,
  path: CheckedPath<T, P>,
): WritableComputedRef<Snapshot<ValueAt<T, P>>>;
/** A ref to one field, for a key of a type that is not known yet, such as that of `this`. */
export function useField<T extends object, K extends keyof T>(
  target: Target<T>,
  key: PlainKey<K>,
): WritableComputedRef<Snapshot<T[K]>>;
export function useField(target: unknown, path: unknown): WritableComputedRef<unknown> {
  const get = followPath(target, path);
  const component = getCurrentInstance();
  const set = (value: unknown): void => {
    guardWrite(() => writePath(nodeFor(target).proxy, path, toRaw(value)), component);
  };
  listenToInputs();
  return computed({ get, set });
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
  listenToInputs();
  const current = (): object => views.viewOf(nodeFor(target));
  if (!mayChange(target)) return current() as T;
  // Passing for a ref makes a template take the object's own view, which `===` can compare with others.
  return forward(current, (view) => ("value" in view ? undefined : { __v_isRef: true, value: view })) as T;
}
