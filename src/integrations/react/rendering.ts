// The feed behind `useSnapshot`: the views that one component has rendered of one target, and when it must render again.
//
// An object has one view here, which stays from render to render for as long as the object is unchanged. A write costs
// the component one flag, and the rest of the work is done when it renders.

import { snapshotOf } from "../../derive/snapshot.js";
import { eachChild } from "../../engine/graph/known.js";
import { findChainUp } from "../../engine/graph/locate.js";
import { sourceOf } from "../../engine/graph/marks.js";
import { isRoot, type Node } from "../../engine/graph/node.js";
import { isOutdated, type Read, reading } from "../../engine/graph/reads.js";
import { Follower, followAlso } from "../../reactivity/follower.js";
import { addToGroup } from "../../shared/groups.js";
import type { Feed } from "./feed.js";
import { Rendered, type ShownResult, type ViewOwner } from "./rendered.js";

/** No two feeds share a version, or React would take a new target for no change. */
let lastVersion = 0;

/** Past this many objects, making new views is cheaper than proving that the old ones still hold. */
const MAX_CHECKED_DESCENDANTS = 200;

/**
 * With back-references, any write renews the snapshots of a whole world. This tells whether all that an object holds,
 * without going through its own ancestors, is unwritten since `time`.
 */
function isUnwrittenBelow(top: Node, time: number): boolean {
  if (top.stamp > time) return false;
  const ancestors = new Set(findChainUp(top, isRoot) ?? [top]);
  const descendants = new Set([top]);
  for (const node of descendants) {
    if (node.stamp > time || descendants.size > MAX_CHECKED_DESCENDANTS) return false;
    eachChild(node, (child) => {
      if (!ancestors.has(child)) descendants.add(child);
    });
  }
  // For an object outside any container, the new snapshot has to be believed.
  return ancestors.size > 1;
}

function isUpToDate(view: Rendered): boolean {
  const isUnchanged = snapshotOf(view.node) === view.snapshot || isUnwrittenBelow(view.node, view.time);
  return isUnchanged && !view.isPast && !isOutdated(view.allReads());
}

/** For each view, those that have given it. */
function parentsAmong(views: Iterable<Rendered>): Map<Rendered, Rendered[]> {
  const parents = new Map<Rendered, Rendered[]>();
  for (const view of views) {
    for (const child of view.children?.values() ?? []) addToGroup(parents, child, view);
  }
  return parents;
}

export class Rendering implements Feed, ViewOwner {
  readonly #target: Node;
  /** The live views of the latest render. */
  readonly #views = new Map<Node, Rendered>();
  #pastViews: WeakMap<object, Rendered> | undefined;
  #shownResults: WeakMap<object, ShownResult> | undefined;
  /** The views that are on screen. */
  #shown: Rendered[] = [];
  /** A view has been made since the last render came on screen. */
  #hasNewViews = false;
  readonly #follower: Follower;
  /** Set while React is subscribed. */
  #notify: (() => void) | undefined;
  #version = ++lastVersion;
  /** Something that was read has changed, and no render has started since. */
  #needsRender = false;
  /** The count of writes when the reads were last checked. */
  #checkedAt = -1;

  constructor(target: Node) {
    this.#target = target;
    this.#follower = new Follower(target, () => this.#onWrite());
  }

  get shownResults(): WeakMap<object, ShownResult> {
    this.#shownResults ??= new WeakMap();
    return this.#shownResults;
  }

  liveView(node: Node): Rendered {
    let view = this.#views.get(node);
    if (!view) {
      view = new Rendered(node, snapshotOf(node) as object, this, false);
      view.time = node.home.time;
      this.#views.set(node, view);
      this.#hasNewViews = true;
    }
    return view;
  }

  pastView(snapshot: object): Rendered {
    const node = sourceOf(snapshot) as Node;
    const live = this.#views.get(node);
    if (live?.snapshot === snapshot) return live;
    this.#pastViews ??= new WeakMap();
    const view = this.#pastViews.get(snapshot) ?? new Rendered(node, snapshot, this, true);
    this.#pastViews.set(snapshot, view);
    return view;
  }

  onRead(read: Read): void {
    if (this.#notify) followAlso(this.#follower, read);
  }

  readonly subscribe = (notify: () => void): (() => void) => {
    this.#notify = notify;
    this.#followReads();
    return () => {
      this.#notify = undefined;
      this.#followReads();
    };
  };

  /** A number that grows when something that was read has changed, and then stands still until the next render. */
  readonly read = (): number => {
    if (this.#needsRender || this.#checkedAt === reading.writes) return this.#version;
    this.#checkedAt = reading.writes;
    this.#needsRender = this.#allViews().some((view) => isOutdated(view.allReads()));
    if (this.#needsRender) this.#version = ++lastVersion;
    return this.#version;
  };

  readPast(snapshot: object): object {
    return this.pastView(snapshot).proxy;
  }

  /** The view of the target, for a render that is starting. */
  render(): object {
    this.#dropChangedViews();
    this.#needsRender = false;
    this.#checkedAt = reading.writes;
    const view = this.liveView(this.#target);
    return this.#target.shape.isClosed ? view.snapshot : view.proxy;
  }

  commit(): void {
    for (const view of this.#shown) view.isPast ||= this.#views.get(view.node) !== view;
    this.#dropUnreachedViews();
    this.#shown = [...this.#views.values()];
    for (const view of this.#shown) view.isShown = true;
    this.#hasNewViews = false;
    this.#followReads();
  }

  #onWrite(): void {
    if (this.#needsRender) return;
    const before = this.#version;
    if (this.read() !== before) this.#notify?.();
    // A computed getter may have the same value, and yet have read other slots for it.
    else this.#followReads();
  }

  /** The views that are on screen, and those of a render that is not yet. */
  #allViews(): readonly Rendered[] {
    return this.#hasNewViews ? [...new Set([...this.#shown, ...this.#views.values()])] : this.#shown;
  }

  #followReads(): void {
    const views = this.#notify ? this.#allViews() : [];
    // Most components are rows with one view, and are spared the copy.
    this.#follower.follow(views.length === 1 ? views[0].allReads() : views.flatMap((view) => view.allReads()));
  }

  /** Tells whether the view was still in use. One on screen stays live for now, since the render may be thrown away. */
  #drop(view: Rendered): boolean {
    view.isPast ||= !view.isShown;
    return this.#views.delete(view.node);
  }

  /** Drops the views that no longer show their objects, and those that have given such a view. */
  #dropChangedViews(): void {
    const changed: Rendered[] = [];
    for (const view of this.#views.values()) {
      if (!isUpToDate(view)) changed.push(view);
    }
    const isPartial = changed.length > 0 && changed.length < this.#views.size;
    const parents = isPartial ? parentsAmong(this.#views.values()) : undefined;
    for (const view of changed) {
      if (!this.#drop(view)) continue;
      for (const parent of parents?.get(view) ?? []) changed.push(parent);
    }
    for (const view of this.#views.values()) view.snapshot = snapshotOf(view.node) as object;
  }

  /** Lets go of the views to which the target's view no longer leads. */
  #dropUnreachedViews(): void {
    const top = this.#views.get(this.#target);
    if (top && this.#views.size === 1) return;
    const reached = new Set(top ? [top] : []);
    for (const view of reached) {
      for (const child of view.children?.values() ?? []) reached.add(child);
    }
    for (const view of this.#views.values()) {
      if (reached.has(view)) continue;
      view.isPast = true;
      this.#views.delete(view.node);
    }
  }
}
