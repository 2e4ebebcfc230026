// Where an object stood when it was written. A game writes to the same objects in every frame, and they seldom move, so
// the rows of an object share one `Place` for as long as it holds.
import { storedToProxy } from "../engine/graph/identity.js";
import { isLasting } from "../engine/graph/lasting.js";
import { findChainUp, followsFirstParents, pathTo } from "../engine/graph/locate.js";
import { isShared, type Node, type Owner } from "../engine/graph/node.js";
import { keyIn } from "../engine/graph/parents.js";
import { rulesInUse } from "../engine/graph/shape.js";
import type { Path } from "../shared/paths.js";

export interface Place {
  readonly node: Node;
  /** One path from the container to the node. */
  readonly path: Path;
  /** The nodes on that path, from the node itself up to the container's root. */
  readonly chain: readonly Node[];
  /** Whether one of those had several parents, so that other paths may have led to the node too. */
  readonly isShared: boolean;
  /** The store's count of link changes when the place was last known to hold. */
  checkedAt: number;
  /** The node's id and the path as a log has them. The log's writer fills this in at the first number. */
  inLog: { readonly id: number; readonly path: Path | undefined } | undefined;
}

/** The cache is dropped this often, because an outdated place keeps the node's former ancestors alive. */
const CACHE_FRAMES = 64;

function stillHolds(place: Place): boolean {
  const { chain, path } = place;
  const depth = chain.length - 1;
  if (path.length !== depth || !followsFirstParents(chain)) return false;
  for (let level = 0; level < depth; level++) {
    const child = chain[level];
    if (isShared(child) && !place.isShared) return false;
    if (storedToProxy(keyIn(chain[level + 1], child)) !== path[depth - 1 - level]) return false;
  }
  return true;
}

export class Places {
  readonly #store: Owner;
  #cache = new WeakMap<Node, Place>();
  /** The number of frames since the cache was made, and the store's count of link changes then. */
  #age = 0;
  #createdAt: number;

  constructor(store: Owner) {
    this.#store = store;
    this.#createdAt = store.relinks;
  }

  /** Where the node stands now, or `undefined` if it is out of the state or is reached only through volatile fields. */
  of(node: Node): Place | undefined {
    const store = this.#store;
    const cached = this.#cache.get(node);
    if (cached?.checkedAt === store.relinks) return cached;
    if (rulesInUse.hasVolatile && !isLasting(node, store)) return undefined;
    if (cached !== undefined && stillHolds(cached)) {
      cached.checkedAt = store.relinks;
      return cached;
    }
    const chain = findChainUp(node, this.#isRoot, undefined, store);
    if (chain === undefined) return undefined;
    const path = pathTo(node, store) ?? [];
    const place = { node, path, chain, isShared: chain.some(isShared), checkedAt: store.relinks, inLog: undefined };
    this.#cache.set(node, place);
    return place;
  }

  readonly #isRoot = (node: Node): boolean => node === this.#store.root;

  endFrame(): void {
    this.#age++;
    if (this.#age >= CACHE_FRAMES && this.#createdAt !== this.#store.relinks) this.clear();
  }

  clear(): void {
    this.#cache = new WeakMap();
    this.#age = 0;
    this.#createdAt = this.#store.relinks;
  }
}
