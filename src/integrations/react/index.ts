// `statetrail/react`: the hooks. Each connects a feed to `useSyncExternalStore`.

import { useEffect, useLayoutEffect, useRef, useSyncExternalStore, useTransition } from "react";
import { snapshotOf } from "../../derive/snapshot.js";
import { type Draft, draftObjects } from "../../engine/graph/identity.js";
import type { Node } from "../../engine/graph/node.js";
import type { CheckedPath, PathInput, PlainKey, ValueAt } from "../../reactivity/path-types.js";
import type { Snapshot } from "../../shared/snapshot-type.js";
import { firstSnapshot } from "../views/hydration.js";
import { boundNode } from "../views/results.js";
import type { Feed } from "./feed.js";
import { renderedOf } from "./rendered.js";
import { Rendering } from "./rendering.js";
import { Selection } from "./selection.js";

/** React 18 warns of a layout effect on a server. */
const useCommitEffect = typeof document === "undefined" ? useEffect : useLayoutEffect;

const doNothing = (): void => {};
const EMPTY_FEED: Feed = { subscribe: () => doNothing, read: doNothing };

/** A feed, with what it was made for and the functions that React needs of it. */
interface Source<F extends Feed> {
  readonly node: Node | undefined;
  readonly detail: unknown;
  readonly feed: F;
  readonly readServerValue: () => unknown;
  readonly commit: () => void;
}

/** React asks for the server's value both on the server and while it hydrates. Only the latter gets the first snapshot. */
function serverValueReader(feed: Feed, node: Node | undefined, isServer: boolean): () => unknown {
  if (isServer || !node) return feed.read;
  let past: { value: unknown } | undefined;
  return () => {
    const first = firstSnapshot(node);
    if (first === snapshotOf(node)) return feed.read();
    past ??= { value: feed.readPast?.(first) };
    return past.value;
  };
}

/**
 * Keeps a feed for as long as `node` and `detail` stay the same. Each hook adds to every render of every row, so one ref
 * stands in for several memos.
 */
function useSource<N extends Node | undefined, D, F extends Feed>(
  node: N,
  detail: D,
  createFeed: (node: N, detail: D, previous: F | undefined) => F,
): Source<F> {
  const ref = useRef<Source<F>>(undefined);
  const [, startTransition] = useTransition();
  let source = ref.current;
  if (!source || source.node !== node || source.detail !== detail) {
    const feed = createFeed(node, detail, source?.feed);
    // Nothing else tells a server from a page that hydrates. A page gets a bound function, which has no prototype.
    const isServer = "prototype" in startTransition;
    // A render may be thrown away, so the ref is set only once one is on screen.
    const commit = (): void => {
      ref.current = source;
      feed.commit?.();
    };
    source = { node, detail, feed, readServerValue: serverValueReader(feed, node, isServer), commit };
  }
  useCommitEffect(source.commit);
  return source;
}

/** Feeds notify at once, and not in a later task, which keeps the caret in place in controlled inputs. */
function useValue({ feed, readServerValue }: Source<Feed>): unknown {
  return useSyncExternalStore(feed.subscribe, feed.read, readServerValue);
}

function createSnapshotFeed(node: Node | undefined, draft: Draft | undefined): Feed {
  if (draft) return { subscribe: (notify) => draft.listen(notify), read: () => draft.version };
  return node ? new Rendering(node) : EMPTY_FEED;
}

function createSelection(node: Node, what: unknown, previous: Selection | undefined): Selection {
  return new Selection(node, what, previous);
}

/** The node of a hook's target. If that is another component's view, this component follows the content from now on. */
function takeTarget(target: unknown): Node {
  const view = renderedOf(target);
  if (view) view.isPassedOn = true;
  return boundNode(target);
}

/**
 * A snapshot of the target. The component renders again only when something that it read has changed. Write to the
 * target itself, or to `live(row)`, in event handlers. The target may also be an object that a parent has rendered, a
 * draft or `null`.
 * @example
 * const { name } = useSnapshot(player);
 * return <input value={name} onChange={(event) => (player.name = event.target.value)} />;
 */
export function useSnapshot<T extends object | null | undefined>(target: T): Snapshot<T>;
export function useSnapshot(target: object | null | undefined): unknown {
  const isMissing = target === null || target === undefined;
  const draft = isMissing ? undefined : draftObjects.get(target);
  const source = useSource(isMissing || draft ? undefined : takeTarget(target), draft, createSnapshotFeed);
  const value = useValue(source);
  if (isMissing) return target;
  if (draft) return draft.copy(draft.viewFor(target) ?? target);
  // While React hydrates with an earlier state, the value is that state's view. Otherwise it is only a version.
  return source.feed instanceof Rendering && typeof value === "number" ? source.feed.render() : value;
}

/**
 * A selector's result, as a snapshot. The component renders again only when that changes.
 * @example
 * const count = useWatch(player, (p) => p.bag.size);
 */
export function useWatch<T extends object, R>(target: T, selector: (target: T) => R): Snapshot<R>;
/**
 * The value at a path, as a snapshot. The component renders again only when that changes.
 * @example
 * const city = useWatch(user, "address.city");
 */
export function useWatch<T extends object, const P extends PathInput>(
  target: T,
  path: CheckedPath<T, P>,
): Snapshot<ValueAt<T, P>>;
/** The value of one field, for a key of a type that is not known yet, such as that of `this`. */
export function useWatch<T extends object, K extends keyof T>(target: T, key: PlainKey<K>): Snapshot<T[K]>;
export function useWatch(target: object, what: unknown): unknown {
  return useValue(useSource(takeTarget(target), what, createSelection));
}
