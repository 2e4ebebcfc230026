// The store is the inside of a container. It adds the keys to what the write pipeline knows of a container.

import { Home } from "../engine/graph/home.js";
import { knownValue } from "../engine/graph/known.js";
import { linkSubtree, moveHome } from "../engine/graph/links.js";
import { isNode, type Node, type Owner } from "../engine/graph/node.js";
import type { Shape } from "../engine/graph/shape.js";
import { ProxyNode } from "../engine/proxy/proxy-node.js";
import { scanIndexOf } from "../engine/scan/scan-index.js";
import { USER_WRITE } from "../engine/scan/second-look.js";
import { transactionOf } from "../engine/write/open-transactions.js";
import { put } from "../engine/write/put.js";
import { BaseStore } from "../engine/write/store.js";
import { errorAt, StateError } from "../shared/errors.js";
import { ABSENT } from "../shared/kinds.js";
import { type Key, nameOf, shapeFor } from "./keys.js";

/** Follows the keys that `get` and `set` add. `persist` loads a stored key this way when it is first asked for. */
export interface KeyListener {
  /** Called before `get` makes the object of `key`. The listener may create the key itself. */
  beforeCreate(key: Key): void;
  /** Called once a key has its object, and before any other code can write to that. */
  afterAdd(name: string): void;
}

/** A container's inside, with what the layers above the write path need as well. */
export class Store extends BaseStore {
  readonly root: Node = ProxyNode.createRoot(new Home<Owner>([this]));
  /** The key that last claimed each name. */
  readonly keys = new Map<string, Key>();
  readonly keyListeners = new Set<KeyListener>();
  /** For each object that was deleted: its keys by name. An undo can bring it back after another key has had the name. */
  readonly #formerKeys = new WeakMap<Node, Map<string, Key>>();

  shapeFor(name: string, value: unknown): Shape {
    return shapeFor(this.keys.get(name) as Key, value);
  }

  /** The key that is present under a name, if one is. */
  keyAt(name: string): Key | undefined {
    const node = knownValue(this.root, name);
    if (!isNode(node)) return undefined;
    return this.#formerKeys.get(node)?.get(name) ?? this.keys.get(name);
  }

  /** Lets `key` have its name, and returns that. It throws if another key is present under it. */
  claim(key: Key): string {
    const name = nameOf(key);
    const present = this.keyAt(name);
    if (present !== undefined && present !== key) {
      throw errorAt("duplicate-key", [name], "is the name of another key here. Rename one with define() or token().");
    }
    this.keys.set(name, key);
    return name;
  }

  /** Lets `key` have its name, and the object that is present under it. */
  replaceKey(key: Key): void {
    const name = nameOf(key);
    this.keys.set(name, key);
    this.#formerKeys.delete(knownValue(this.root, name) as Node);
  }

  /** Deletes a key that is present. */
  remove(key: Key): void {
    const name = nameOf(key);
    const node = knownValue(this.root, name) as Node;
    const formerKeys = this.#formerKeys.get(node) ?? new Map<string, Key>();
    formerKeys.set(name, key);
    this.#formerKeys.set(node, formerKeys);
    put(this.root, name, ABSENT, USER_WRITE);
  }

  /** Moves the root to a new home, and leaves the objects that it held before with only a weak link to the container. */
  releaseOldObjects(): void {
    const { root } = this;
    if (this.scanIndex) scanIndexOf(this).release();
    const oldHome = root.home;
    moveHome(root, new Home<Owner>([this]));
    oldHome.weaken();
    // A listener may have filled a key again.
    linkSubtree(root);
  }
}

/** Refuses a call whose effect a rollback could not take back. */
export function refuseInTransaction(node: Node, call: string): void {
  if (transactionOf(node)) throw new StateError("busy", `${call} cannot run inside a transaction. Call it afterwards.`);
}

/** The store of a container's root node. */
export const storeOfRoot = (root: Node): Store => root.home.only as Store;

/** For each container: the functions to call after each load of it, as an undo stack has one. */
export const loadListeners = /* @__PURE__ */ new WeakMap<Store, Set<() => void>>();
