import { createProxy, getUntracked, isChanged, markToTrack } from "proxy-compare";
import { useCallback, useEffect, useLayoutEffect, useMemo, useRef, useSyncExternalStore } from "react";
import { snapshot } from "../derive/snapshot.js";
import { foreign, sourceOf, targetNode } from "../graph/identity.js";
import { inspect } from "../graph/original.js";
import type { Read } from "../graph/reads.js";
import { shapeOf } from "../graph/shape.js";
import { isObject } from "../kinds.js";
import { isOutdated } from "../observe/getters.js";
import type { CheckedPath, PathInput, ValueAt } from "../observe/path-types.js";
import { evaluate, toSelector, watch } from "../observe/watch.js";
import type { Snapshot } from "../snapshot-type.js";
import { isEqual } from "../values/equal.js";

const prepared = new WeakSet<object>();
const copies = new WeakMap<object, never>();

/** proxy-compare must be told to follow reads into class instances, and to leave constants their identity. */
function prepare(top: object): void {
  const stack = [top];
  for (let part = stack.pop(); part; part = stack.pop()) {
    if (prepared.has(part)) continue;
    prepared.add(part);
    const follow = !!sourceOf(part) && ["object", "array"].includes(shapeOf(part).kind);
    markToTrack(part, follow);
    if (follow) inspect(part, (child) => stack.push(child));
  }
}

let originalKey: PropertyKey | undefined;

/**
 * Lets what a render read be assigned into state, like any snapshot. `getUntracked` passes over class instances, so
 * the key that it asks for is learnt from it once.
 */
function reveal(value: object): object {
  if (!originalKey)
    getUntracked(
      new Proxy(
        {},
        {
          get(_, key) {
            originalKey = key;
          },
        },
      ),
    );
  const inner = Reflect.get(value, originalKey as PropertyKey);
  return isObject(inner) && sourceOf(inner) ? inner : value;
}

const useCommitEffect = typeof document === "undefined" ? useEffect : useLayoutEffect;

/**
 * A snapshot of the target. The component renders again only when something that it read has changed. Write to the
 * target itself, in event handlers.
 * @example
 * const { name } = useSnapshot(player);
 * return <input value={name} onChange={(event) => (player.name = event.target.value)} />;
 */
export function useSnapshot<T extends object>(target: T): Snapshot<T> {
  const { affected, proxies } = useMemo(() => ({ affected: new WeakMap(), proxies: new WeakMap() }), [target]);
  const shown = useRef<object>(undefined);
  // A render may read fields that the last one did not, so it always gets the latest snapshot.
  let rendering = true;
  const read = (): Snapshot<T> => {
    const latest = snapshot(target);
    const last = shown.current;
    if (rendering || !last || sourceOf(last) !== sourceOf(latest)) return latest;
    return isChanged(last, latest, affected, new WeakMap()) ? latest : (last as Snapshot<T>);
  };
  // Notifying at once, not in a later task, keeps the caret in place in controlled inputs.
  const listen = useCallback((notify: () => void) => watch<object, []>(target, [], notify), [target]);
  const current = useSyncExternalStore(listen, read, read);
  rendering = false;
  useCommitEffect(() => {
    shown.current = current;
  });
  foreign.reveal = reveal;
  prepare(current);
  return createProxy(current, affected, proxies, copies);
}

/**
 * The value at a path, or a selector's result, as a snapshot. The component renders again only when that changes.
 * @example
 * const count = useWatch(player, (p) => p.bag.size);
 */
export function useWatch<T extends object, R>(target: T, selector: (target: T) => R): Snapshot<R>;
export function useWatch<T extends object, const P extends PathInput>(
  target: T,
  path: CheckedPath<T, P>,
): Snapshot<ValueAt<T, P>>;
export function useWatch(target: object, what: unknown): unknown {
  const isSame = typeof what === "function" ? isEqual : Object.is;
  const shown = useRef<unknown>(undefined);
  const [listen, read] = useMemo(() => {
    const node = targetNode(target);
    const select = toSelector(what);
    // These are only probed, never registered, so a render that React throws away leaves nothing behind.
    let reads: Read[] | undefined;
    let value = shown.current;
    const read = (): unknown => {
      if (reads && !isOutdated(reads)) return value;
      const fresh: Read[] = [];
      reads = undefined;
      const latest = evaluate(node.proxy, select, fresh);
      reads = fresh;
      if (!isSame(latest, value)) value = latest;
      return value;
    };
    const listen = (notify: () => void): (() => void) => {
      // A row's selector may throw once its row is gone. React then asks again, if the component is still there.
      const attempt = (live: object): unknown => {
        try {
          return select(live);
        } catch (error) {
          return error;
        }
      };
      return watch(target, attempt, notify, { equals: Object.is });
    };
    return [listen, read] as const;
  }, [target, what, isSame]);
  const current = useSyncExternalStore(listen, read, read);
  useCommitEffect(() => {
    shown.current = current;
  });
  return current;
}
