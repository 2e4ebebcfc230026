import { snapshotOf } from "../../derive/snapshot.js";
import { eachChild } from "../../engine/graph/known.js";
import { findChainUp } from "../../engine/graph/locate.js";
import { sourceOf } from "../../engine/graph/marks.js";
import { isRoot, type Node } from "../../engine/graph/node.js";
import { isOutdated, type Read, reading } from "../../engine/graph/reads.js";
import { Follower, followAlso } from "../../reactivity/follower.js";
import { Rendered, type Viewer } from "./rendered.js";

/** No two share a version, or React would take a new target for no change. */
let lastVersion = 0;

const clockOf = ({ home }: Node): number => home.time;

/**
 * With back-references any write renews the snapshots of a whole world. This tells whether all that an object holds
 * without going through its own holders is unwritten since `time`. It gives up on a large one.
 */
function isUnwrittenBelow(top: Node, time: number): boolean {
  if (top.stamp > time) return false;
  const above = new Set(findChainUp(top, isRoot) ?? [top]);
  const below = new Set([top]);
  for (const node of below) {
    if (node.stamp > time || below.size > 200) return false;
    eachChild(node, (child) => above.has(child) || below.add(child));
  }
  return above.size > 1;
}

/**
 * What one component has rendered of one target. An object has one view in it, which stays from render to render for
 * as long as the object is unchanged. A write costs the component one flag, and the work is done when it renders.
 */
export class Rendering implements Viewer {
  readonly #views = new Map<Node, Rendered>();
  #past: WeakMap<object, Rendered> | undefined;
  /** The views that are on screen. */
  #shown: Rendered[] = [];
  /** A view has been made since. */
  #hasNew = false;
  readonly #follower: Follower;
  #notify: (() => void) | undefined;
  #version = ++lastVersion;
  #isDue = false;
  #checkedAt = -1;

  constructor(readonly node: Node) {
    this.#follower = new Follower(node, () => {
      if (this.#isDue) return;
      const before = this.#version;
      // A computed getter may have the same value, and read other slots for it.
      if (this.read() === before) this.#follow();
      else this.#notify?.();
    });
  }

  #results: Viewer["results"] | undefined;

  get results(): Viewer["results"] {
    this.#results ??= new WeakMap();
    return this.#results;
  }

  present(node: Node): Rendered {
    let view = this.#views.get(node);
    if (!view) {
      view = new Rendered(node, snapshotOf(node) as object, this, false);
      view.time = clockOf(node);
      this.#views.set(node, view);
      this.#hasNew = true;
    }
    return view;
  }

  past(snapshot: object): Rendered {
    const node = sourceOf(snapshot) as Node;
    const view = this.#views.get(node);
    if (view?.snapshot === snapshot) return view;
    this.#past ??= new WeakMap();
    if (!this.#past.has(snapshot)) this.#past.set(snapshot, new Rendered(node, snapshot, this, true));
    return this.#past.get(snapshot) as Rendered;
  }

  readPast(snapshot: object): object {
    return this.past(snapshot).proxy;
  }

  onRead(read: Read): void {
    if (this.#notify) followAlso(this.#follower, read);
  }

  /** The views that are on screen, and those of a render that is not yet. */
  #all(): readonly Rendered[] {
    return this.#hasNew ? [...new Set([...this.#shown, ...this.#views.values()])] : this.#shown;
  }

  /** A number that grows when something that was read has changed, and then stands still until the next render. */
  readonly read = (): number => {
    if (this.#isDue || this.#checkedAt === reading.writes) return this.#version;
    this.#checkedAt = reading.writes;
    this.#isDue = this.#all().some((view) => isOutdated(view.allReads()));
    if (this.#isDue) this.#version = ++lastVersion;
    return this.#version;
  };

  /** A view on screen goes on until the next render is, since that may be thrown away. */
  #drop(view: Rendered): boolean {
    view.isPast ||= !view.isShown;
    return this.#views.delete(view.node);
  }

  /** Ends the views that no longer show their objects, and those that hold such a view. */
  #dropChanged(): void {
    const changed: Rendered[] = [];
    for (const view of this.#views.values()) {
      const latest = snapshotOf(view.node) as object;
      const isSame = latest === view.snapshot || isUnwrittenBelow(view.node, view.time);
      if (view.isPast || !isSame || isOutdated(view.allReads())) changed.push(view);
    }
    if (changed.length === this.#views.size) {
      for (const view of changed) this.#drop(view);
      return;
    }
    const holders = new Map<Rendered, Rendered[]>();
    for (const view of changed.length ? this.#views.values() : [])
      for (const child of view.children?.values() ?? [])
        if (!holders.get(child)?.push(view)) holders.set(child, [view]);
    for (const view of changed) {
      if (!this.#drop(view)) continue;
      for (const holder of holders.get(view) ?? []) changed.push(holder);
    }
    for (const view of this.#views.values()) view.snapshot = snapshotOf(view.node) as object;
  }

  /** The view of the target, for a render that is starting. */
  render(): object {
    this.#dropChanged();
    this.#isDue = false;
    this.#checkedAt = reading.writes;
    const view = this.present(this.node);
    return this.node.shape.isClosed ? view.snapshot : view.proxy;
  }

  /** Called when a render is on screen. It lets go of the views that this no longer reaches. */
  readonly commit = (): void => {
    const top = this.#views.get(this.node);
    for (const view of this.#shown) view.isPast ||= this.#views.get(view.node) !== view;
    if (top && this.#views.size === 1) this.#shown = [top];
    else {
      const reached = new Set(top ? [top] : []);
      for (const view of reached) for (const child of view.children?.values() ?? []) reached.add(child);
      for (const view of this.#views.values()) if (!reached.has(view)) view.isPast = this.#views.delete(view.node);
      this.#shown = [...this.#views.values()];
    }
    for (const view of this.#shown) view.isShown = true;
    this.#hasNew = false;
    this.#follow();
  };

  #follow(): void {
    const views = this.#notify ? this.#all() : [];
    this.#follower.follow(views.length === 1 ? views[0].allReads() : views.flatMap((view) => view.allReads()));
  }

  readonly subscribe = (notify: () => void): (() => void) => {
    this.#notify = notify;
    this.#follow();
    return () => {
      this.#notify = undefined;
      this.#follow();
    };
  };
}
