// A home is the set of containers that have held an object. Most objects have been in one container, and share its home.
// A child's home covers those of all its parents, so a write knows at once which containers it may concern.

import { later } from "../../shared/later.js";
import { type WeakReference, weakReference } from "../../shared/weak-ref.js";

/** Counts one container's writes. It is never turned back, even by an undo: a repeated time would revive a stale cache. */
export interface Clock {
  time: number;
}

interface Member {
  readonly clock: Clock;
  /** Whether the container holds nothing and records nothing, and so has no claim on what it once held. */
  isIdle(): boolean;
}

export class Home<Store extends Member> {
  /** The container, if there is just one. Its objects keep it alive. Of several they keep none, or sharing would leak. */
  only: Store | undefined;
  /** The containers. While they are held weakly, this is only a cache. */
  #stores: readonly Store[] | undefined;
  #weakStores: readonly WeakReference<Store>[] = [];
  /** The clocks outlive their containers, so that revisions go on growing whenever the collector has run. */
  readonly #clocks: readonly Clock[];
  /** The results of `join`, so that the objects which move together also share their new home. */
  readonly #joins = new WeakMap<Home<Store>, Home<Store>>();

  constructor(stores: readonly Store[]) {
    this.only = stores[0];
    this.#stores = stores;
    this.#clocks = stores.length > 0 ? stores.map((store) => store.clock) : [{ time: 0 }];
    if (stores.length > 1) this.weaken();
  }

  /** From now on the objects of this home keep no container alive. */
  weaken(): void {
    this.#weakStores = this.stores.map((store) => weakReference(store));
    this.only = undefined;
    this.#stores = undefined;
  }

  get stores(): readonly Store[] {
    return this.#stores ?? this.#dereference();
  }

  /** Engines keep what a weak reference gave until the running code ends, so the list may be cached for as long. */
  #dereference(): readonly Store[] {
    this.#stores = this.#weakStores.flatMap((reference) => reference.deref() ?? []);
    later(() => {
      this.#stores = undefined;
    });
    return this.#stores;
  }

  /** The latest time of its containers' clocks. */
  get time(): number {
    const clocks = this.#clocks;
    let latest = clocks[0].time;
    for (let at = 1; at < clocks.length; at++) latest = Math.max(latest, clocks[at].time);
    return latest;
  }

  /** Moves each of its clocks that is behind forward to `time`. */
  advanceTo(time: number): void {
    const clocks = this.#clocks;
    for (let at = 0; at < clocks.length; at++) if (clocks[at].time < time) clocks[at].time = time;
  }

  /** Counts this many writes, and returns the time after them. */
  tick(writes: number): number {
    const clock = this.only?.clock;
    if (clock === undefined) return this.#tickAll(writes);
    clock.time += writes;
    return clock.time;
  }

  #tickAll(writes: number): number {
    const time = this.time + writes;
    this.advanceTo(time);
    return time;
  }

  /** Whether the two homes have a container in common. */
  overlaps(other: Home<Store>): boolean {
    return other === this || other.stores.some((store) => this.stores.includes(store));
  }

  /** The new home of an object of this home that gets a parent of the `other`. Idle containers are left behind. */
  join(other: Home<Store>): Home<Store> {
    if (other.stores.length === 0) return this;
    const active = this.stores.filter((store) => !store.isIdle());
    const wanted = [...new Set([...other.stores, ...active])];
    const hasWantedStores = (home: Home<Store> | undefined): boolean =>
      home?.stores.length === wanted.length && wanted.every((store) => home.stores.includes(store));
    // A container's own home is preferred, since a weakened one with the same container would not keep it alive.
    const candidates = [other.only && other, this, other, this.#joins.get(other)];
    const joined = candidates.find(hasWantedStores) ?? new Home(wanted);
    this.#joins.set(other, joined);
    return joined;
  }
}
