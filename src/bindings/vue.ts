import { computed, getCurrentScope, onScopeDispose, type Ref, shallowRef, toRaw, type WritableComputedRef } from "vue";
import { need } from "../errors.js";
import type { CheckedPath, PathInput, ValueAt } from "../observe/path-types.js";
import { watch } from "../observe/watch.js";
import type { Snapshot } from "../snapshot-type.js";
import { writePath } from "./field.js";

function follow(target: object, path: unknown): Ref<unknown> {
  need(getCurrentScope(), "Nothing would ever stop this binding. Call it in setup(), or inside an effectScope().");
  const ref = shallowRef<unknown>();
  const update = (value: unknown): void => {
    ref.value = value;
  };
  onScopeDispose(watch<object, [], true>(target, path as [], update, { immediate: true }));
  return ref;
}

/** A read-only ref to the target's latest snapshot. It stops with the component. */
export function useSnapshot<T extends object>(target: T): Readonly<Ref<Snapshot<T>>> {
  const ref = follow(target, []);
  return computed(() => ref.value as Snapshot<T>);
}

/**
 * A ref to one field, for `v-model`. A refused write throws to Vue's error handler.
 * @example
 * const name = useField(player, "name"); // <input v-model="name">
 */
export function useField<T extends object, const P extends PathInput>(
  target: T,
  path: CheckedPath<T, P>,
): WritableComputedRef<Snapshot<ValueAt<T, P>>> {
  const ref = follow(target, path);
  return computed({ get: () => ref.value as never, set: (value) => writePath(target, path, toRaw(value)) });
}
