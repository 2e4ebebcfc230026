import { later } from "../../shared/later.js";

interface Holding {
  /** Whether the container holds nothing and records nothing, and so has no claim on what it once held. */
  isIdle(): boolean;
}

/** The containers that have held an object. The home of a child covers those of its holders. */
export class Home<Store extends Holding> {
  /** The one container, which the object keeps alive. Of several it keeps none, or sharing would leak them. */
  only: Store | undefined;
  #stores: readonly Store[] | undefined;
  #refs: readonly WeakRef<Store>[] = [];
  readonly #joins = new WeakMap<Home<Store>, Home<Store>>();

  constructor(stores: readonly Store[]) {
    this.only = stores[0];
    this.#stores = stores;
    if (stores.length > 1) this.weaken();
  }

  /** From now on the objects of this home keep no container alive. */
  weaken(): void {
    this.#refs = this.stores.map((store) => new WeakRef(store));
    this.only = this.#stores = undefined;
  }

  /** Engines keep what a weak reference gave until the running code ends, so the list is kept as long. */
  get stores(): readonly Store[] {
    if (!this.#stores) {
      this.#stores = this.#refs.flatMap((ref) => ref.deref() ?? []);
      later(() => {
        this.#stores = undefined;
      });
    }
    return this.#stores;
  }

  overlaps(other: Home<Store>): boolean {
    return other === this || other.stores.some((store) => this.stores.includes(store));
  }

  /** The home of an object of this one that gets a holder of the `other`. */
  join(other: Home<Store>): Home<Store> {
    const all = [...new Set([...other.stores, ...this.stores.filter((store) => !store.isIdle())])];
    const fits = (home: Home<Store> | undefined): boolean =>
      home?.stores.length === all.length && all.every((store) => home.stores.includes(store));
    if (!other.stores.length) return this;
    const joined = [other.only && other, this, other, this.#joins.get(other)].find(fits) ?? new Home(all);
    this.#joins.set(other, joined);
    return joined;
  }
}
