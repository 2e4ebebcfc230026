import { snapshotOf } from "../derive/snapshot.js";
import { sourceOf } from "../graph/identity.js";
import { eachChild } from "../graph/known.js";
import { climb } from "../graph/locate.js";
import { isRoot, type Node } from "../graph/node.js";
import { type Read, reading } from "../graph/reads.js";
import { Follower } from "../observe/follower.js";
import { isOutdated } from "../observe/getters.js";
import { Rendered, type Viewer } from "./rendered.js";

const clockOf = (node: Node): number => Math.max(0, ...node.home.stores.map((store) => store.clock));

/**
 * With back-references any write renews the snapshots of a whole world. This tells whether all that an object holds
 * without going through its own holders is unwritten since `time`. It gives up on a large one.
 */
function isUnwrittenBelow(top: Node, time: number): boolean {
  if (top.stamp > time) return false;
  const above = new Set(climb(top, isRoot) ?? [top]);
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
  readonly #past = new WeakMap<object, Rendered>();
  /** The views that are on screen. */
  #shown: Rendered[] = [];
  readonly #follower: Follower;
  #notify: (() => void) | undefined;
  #version = 0;
  #isDue = false;
  #checkedAt = -1;

  constructor(readonly node: Node) {
    this.#follower = new Follower(node, () => {
      if (this.#isDue) return;
      const before = this.#version;
      // A computed getter may have the same value, and read other slots for it.
      if (this.version() === before) this.#follow();
      else this.#notify?.();
    });
  }

  present(node: Node): Rendered {
    let view = this.#views.get(node);
    if (!view) {
      view = new Rendered(node, snapshotOf(node) as object, this, false);
      view.time = clockOf(node);
      this.#views.set(node, view);
    }
    return view;
  }

  past(snapshot: object): Rendered {
    const node = sourceOf(snapshot) as Node;
    const view = this.#views.get(node);
    if (view?.snapshot === snapshot) return view;
    if (!this.#past.has(snapshot)) this.#past.set(snapshot, new Rendered(node, snapshot, this, true));
    return this.#past.get(snapshot) as Rendered;
  }

  onRead(reads: readonly Read[]): void {
    if (this.#notify) this.#follower.follow(reads, true);
  }

  /** Grows when something that was read has changed, and then stands still until the next render. */
  readonly version = (): number => {
    if (this.#isDue || this.#checkedAt === reading.writes) return this.#version;
    this.#checkedAt = reading.writes;
    this.#isDue = [...new Set([...this.#shown, ...this.#views.values()])].some((view) => isOutdated(view.allReads()));
    return this.#isDue ? ++this.#version : this.#version;
  };

  /** The view of the target, for a render that is starting. */
  render(): object {
    const changed = new Set<Rendered>();
    const holders = new Map<Rendered, Rendered[]>();
    for (const view of this.#views.values()) {
      const latest = snapshotOf(view.node) as object;
      const isSame = latest === view.snapshot || isUnwrittenBelow(view.node, view.time);
      if (view.isPast || !isSame || isOutdated(view.allReads())) changed.add(view);
      for (const child of view.children.values()) if (!holders.get(child)?.push(view)) holders.set(child, [view]);
    }
    for (const view of changed) {
      view.isPast = this.#views.delete(view.node);
      for (const holder of holders.get(view) ?? []) changed.add(holder);
    }
    for (const view of this.#views.values()) view.snapshot = snapshotOf(view.node) as object;
    this.#isDue = false;
    this.#checkedAt = reading.writes;
    const view = this.present(this.node);
    return this.node.shape.isClosed ? view.snapshot : view.proxy;
  }

  /** Called when a render is on screen. It lets go of the views that this no longer reaches. */
  commit(): void {
    const reached = new Set(this.#views.has(this.node) ? [this.present(this.node)] : []);
    for (const view of reached) for (const child of view.children.values()) reached.add(child);
    for (const view of this.#views.values()) if (!reached.has(view)) view.isPast = this.#views.delete(view.node);
    this.#shown = [...reached].filter((view) => this.#views.get(view.node) === view);
    this.#follow();
  }

  #follow(): void {
    const views = this.#notify ? [...new Set([...this.#shown, ...this.#views.values()])] : [];
    this.#follower.follow(views.flatMap((view) => view.allReads()));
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
