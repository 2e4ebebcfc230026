import { useEffect, useLayoutEffect, useRef, useSyncExternalStore, useTransition } from "react";
import { snapshotAny, snapshotOf } from "../../derive/snapshot.js";
import type { Draft } from "../../engine/graph/identity.js";
import { draftObjects } from "../../engine/graph/identity.js";
import type { Node } from "../../engine/graph/node.js";
import { NO_HOME } from "../../engine/graph/node.js";
import type { Read } from "../../engine/graph/reads.js";
import { isOutdated } from "../../engine/graph/reads.js";
import { hasReplaced } from "../../engine/values/equal.js";
import { Follower, slotsRead } from "../../reactivity/follower.js";
import type { CheckedPath, PathInput, PlainKey, ValueAt } from "../../reactivity/path-types.js";
import { evaluate, isSameResult, toSelector } from "../../reactivity/selectors.js";
import { later } from "../../shared/later.js";
import type { Snapshot } from "../../shared/snapshot-type.js";
import { firstSnapshot, isAsAtFirst } from "../views/hydration.js";
import { boundNode } from "../views/results.js";
import { renderedOf } from "./rendered.js";
import { Rendering } from "./rendering.js";

const useCommitEffect = typeof document === "undefined" ? useEffect : useLayoutEffect;

/** One source of values for `useSyncExternalStore`. */
interface Feed {
  subscribe(notify: () => void): () => void;
  read(): unknown;
  /** The value for a snapshot that is no longer the present one. */
  readPast?(snapshot: object): unknown;
  /** Called when a render is on screen. */
  commit?(): void;
}

const ignore = (): void => {};
const NOTHING: Feed = { subscribe: () => ignore, read: ignore };

/** React asks for a server's value both on the server and while it hydrates. Only the latter gets the first snapshot. */
function firstReader(feed: Feed, node: Node | undefined, isServer: boolean): () => unknown {
  let past: [unknown] | undefined;
  return () => {
    const first = isServer || !node ? undefined : firstSnapshot(node);
    if (!first || first === snapshotOf(node)) return feed.read();
    past ??= [feed.readPast?.(first)];
    return past[0];
  };
}

/** A feed, and what it was made for. */
interface Source<F> {
  readonly node: Node | undefined;
  readonly what: unknown;
  readonly feed: F;
  readonly readFirst: () => unknown;
  commit(): void;
}

/** Each hook adds to every render of every row, so one ref stands in for several memos. */
function useSource<F extends Feed>(
  node: Node | undefined,
  what: unknown,
  create: (node: never, what: never, before: F | undefined) => F,
): Source<F> {
  const ref = useRef<Source<F>>(undefined);
  const start = useTransition()[1];
  let source = ref.current;
  if (!source || source.node !== node || source.what !== what) {
    const feed = create(node as never, what as never, source?.feed);
    // Nothing else tells a server from a page that hydrates: there a transition is a plain function, and here a bound one.
    const readFirst = firstReader(feed, node, "prototype" in start);
    // A render may be thrown away, so the ref is set only once one is on screen.
    const commit = (): void => {
      ref.current = source;
      feed.commit?.();
    };
    source = { node, what, feed, readFirst, commit };
  }
  useCommitEffect(source.commit);
  return source;
}

/** Notifying at once, not in a later task, keeps the caret in place in controlled inputs. */
const useValue = ({ feed, readFirst }: Source<Feed>): unknown =>
  useSyncExternalStore(feed.subscribe, feed.read, readFirst);

function createFeed(node: Node | undefined, draft: Draft | undefined): Feed {
  if (draft) return { subscribe: (notify) => draft.listen(notify), read: () => draft.version };
  return node ? new Rendering(node) : NOTHING;
}

function nodeFor(target: unknown): Node {
  const view = renderedOf(target);
  if (view) view.isPassedOn = true;
  return boundNode(target);
}

/**
 * A snapshot of the target. The component renders again only when something that it read has changed. Write to the
 * target itself, or to `live(part)`, in event handlers. The target may also be a rendered part, a draft or `null`.
 * @example
 * const { name } = useSnapshot(player);
 * return <input value={name} onChange={(event) => (player.name = event.target.value)} />;
 */
export function useSnapshot<T extends object | null | undefined>(target: T): Snapshot<T> {
  const draft = draftObjects.get(target as object);
  const part = draft && (draft.viewFor(target as object) ?? target);
  const node = draft || target === null || target === undefined ? undefined : nodeFor(target);
  const source = useSource(node, draft, createFeed);
  const value = useValue(source);
  if (draft) return draft.copy(part as object) as Snapshot<T>;
  return (!node ? target : typeof value === "number" ? (source.feed as Rendering).render() : value) as Snapshot<T>;
}

interface Selection extends Feed {
  /** The result that is on screen. An inline selector is a new one in each render, and an equal result must stay the same. */
  shown: unknown;
}

/** Follows a selector. Its reads are only probed until React subscribes, so a render that is thrown away leaves nothing. */
function selection(node: Node, what: unknown, before: Selection | undefined): Selection {
  const select = toSelector(what);
  // A look-alike is another result, since `live` must lead from it to the object that is there now.
  const isSame = (a: unknown, b: unknown): boolean =>
    Object.is(a, b) ||
    (typeof what === "function" && isSameResult(b, a) && !hasReplaced(b, a, (old) => old.home !== NO_HOME));
  let reads: Read[] = [];
  let value = before?.shown;
  let hasValue = false;
  let notify: (() => void) | undefined;
  /** React has been told, and will read. Working the value out at each write until then would make a loop quadratic. */
  let isDue = false;
  const read = (): unknown => {
    isDue = false;
    try {
      if (hasValue && !isOutdated(reads)) return value;
      [reads, hasValue] = [[], false];
      const latest = evaluate(node.proxy, select, reads);
      hasValue = true;
      if (!isSame(latest, value)) value = latest;
      return value;
    } finally {
      follower.follow(notify ? reads : []);
    }
  };
  const recheck = (): unknown => isDue && check(true);
  const check = (isForced?: boolean): void => {
    if (!notify || (isDue && !isForced)) return;
    const last = value;
    try {
      if (Object.is(read(), last)) return;
    } catch {
      // A row's selector may throw once its row is gone. React then asks again, if the component is still there.
    }
    notify();
    isDue = !isForced;
    later(recheck);
  };
  const follower = new Follower(node, check);
  const feed: Selection = {
    shown: value,
    read,
    commit() {
      feed.shown = value;
    },
    readPast(first) {
      const now = read();
      try {
        return slotsRead(reads).every(isAsAtFirst) ? now : snapshotAny(select(first));
      } catch {
        // The selector needs the live object. React renders anew if that differs from the server's.
        return now;
      }
    },
    subscribe(listener) {
      notify = listener;
      follower.follow(reads);
      return () => {
        notify = undefined;
        follower.follow([]);
      };
    },
  };
  return feed;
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
export function useWatch<T extends object, K extends keyof T>(target: T, key: PlainKey<K>): Snapshot<T[K]>;
export function useWatch(target: object, what: unknown): unknown {
  return useValue(useSource(nodeFor(target), what, selection));
}
