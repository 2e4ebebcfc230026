import { Home } from "../engine/graph/home.js";
import { storedToProxy } from "../engine/graph/identity.js";
import { keysOf, knownValue } from "../engine/graph/known.js";
import { linkSubtree, moveHome } from "../engine/graph/links.js";
import { nodeOfRaw, setNode } from "../engine/graph/marks.js";
import type { Owner } from "../engine/graph/node.js";
import { collectReads, trackKeys, trackRead } from "../engine/graph/reads.js";
import { scanAll } from "../engine/scan/scan-all.js";
import { scanIndexOf } from "../engine/scan/scan-index.js";
import { scannerForCauses } from "../engine/scan/scanner.js";
import { USER_WRITE } from "../engine/scan/second-look.js";
import { refuseIfLocked } from "../engine/write/locks.js";
import { CREATED, type Mode } from "../engine/write/mode.js";
import type { Observer } from "../engine/write/observer.js";
import { put } from "../engine/write/put.js";
import { transact } from "../engine/write/transaction.js";
import { changeOf } from "../reactivity/change.js";
import { Emitter, type Events, type Unsubscribe } from "../reactivity/events.js";
import { registerCopy } from "../shared/copies.js";
import { assertArgument, errorAt, StateError } from "../shared/errors.js";
import { INSPECT, type InspectValue } from "../shared/inspect.js";
import { ABSENT, isThenable, tagOf } from "../shared/kinds.js";
import type { Change } from "../shared/options.js";
import type { BY_NAME } from "../shared/snapshot-type.js";
import { createFor, type Key, nameOf } from "./keys.js";
import { Store } from "./store.js";

export function storeOf(container: Container): Store {
  assertArgument(container instanceof Container, "Expected a Container.");
  return nodeOfRaw(container)?.home.only as Store;
}

/**
 * Holds one tracked object for each key. Containers are independent of each other.
 * @example
 * const store = new Container([Player]);
 * store.get(Player).score += 10;
 */
export class Container {
  declare readonly [BY_NAME]: true;
  readonly #store = new Store();
  readonly #root = this.#store.root;
  readonly #emitter = new Emitter(this.#store);
  /** With `hot`, the keys that have given way. A module that was not reloaded may still ask by one. */
  readonly #retired: WeakSet<Key> | undefined;

  /** `keys` are created at once, and in this order. With `hot`, a new key takes over the object of its name. */
  constructor(keys: Iterable<Key> = [], options?: { hot?: boolean }) {
    this.#retired = options?.hot ? new WeakSet() : undefined;
    assertArgument(Symbol.iterator in Object(keys), "Container needs a list of keys, such as new Container([Player]).");
    registerCopy();
    const root = this.#root;
    root.proxy = this;
    setNode(this, root);
    for (const key of keys) this.get(key);
    root.stamp = 0;
  }

  #find(key: Key): unknown {
    const name = nameOf(key);
    trackRead(this.#root, name);
    const present = this.#store.keyAt(name);
    if (present !== key) {
      if (!present || !this.#retired) return ABSENT;
      if (!this.#retired.has(key) && this.#retired.add(present)) this.#store.replace(key);
    }
    return knownValue(this.#root, name);
  }

  #fill(key: Key, value: object, mode: Mode): unknown {
    const name = this.#store.claim(key);
    // A listener may remove the key again before the write returns.
    return transact(this.#root, {}, () => {
      put(this.#root, name, value, mode);
      for (const listener of this.#store.keyListeners) listener.afterAdd(name);
      return storedToProxy(knownValue(this.#root, name));
    });
  }

  /** The tracked object of this key, made on first use. That creation is announced, but never undone. */
  get<T extends object>(key: Key<T>): T {
    const held = this.#find(key);
    if (held !== ABSENT) return storedToProxy(held) as T;
    return collectReads(undefined, () => {
      const name = this.#store.claim(key);
      for (const listener of this.#store.keyListeners) {
        listener.beforeCreate(key);
        const loaded = knownValue(this.#root, name);
        if (loaded !== ABSENT) return storedToProxy(loaded) as T;
      }
      const value = createFor(key);
      if (value !== undefined) return this.#fill(key, value, CREATED) as T;
      throw errorAt("argument", [name], "needs constructor arguments. Use store.set(), or give define() a create.");
    });
  }

  /** Fills an empty key with a given object, and returns it tracked. */
  set<T extends object>(key: Key<T>, value: NoInfer<T>): T {
    if (!this.has(key)) return this.#fill(key, value, USER_WRITE) as T;
    throw errorAt(
      "already-set",
      [nameOf(key)],
      "is present already. Use restore() to overwrite it, or delete it first.",
    );
  }

  has(key: Key): boolean {
    return this.#find(key) !== ABSENT;
  }

  delete(key: Key): boolean {
    const had = this.has(key);
    if (had) this.#store.remove(key);
    return had;
  }

  keys(): IterableIterator<Key> {
    trackKeys(this.#root);
    return keysOf(this.#root)
      .map((name) => this.#store.keyAt(name as string) as Key)
      .values();
  }

  /** Deletes every key. An object that is kept from before no longer keeps the container alive. */
  clear(): void {
    this.transaction(() => {
      for (const key of this.keys()) this.delete(key);
    });
    if (this.#store.scanIndex) scanIndexOf(this.#store).release();
    const before = this.#root.home;
    moveHome(this.#root, new Home<Owner>([this.#store]));
    before.weaken();
    // A listener may have filled a key again.
    linkSubtree(this.#root);
  }

  /** `change` hears every write. `error` gets what listeners throw; without one, the writer gets it. */
  on<K extends keyof Events>(type: K, listener: (event: Events[K]) => void): Unsubscribe {
    return this.#emitter.on(type, listener);
  }

  off<K extends keyof Events>(type: K, listener: (event: Events[K]) => void): void {
    this.#emitter.off(type, listener);
  }

  /** Holds events until `fn` ends. If it throws, all is undone and nothing is announced. */
  transaction<T>(fn: () => T, cause?: string): T {
    assertArgument(
      typeof fn === "function" && typeof (cause ?? "") === "string",
      "transaction needs a function and a text cause.",
    );
    const refusal = "A transaction cannot wait. Await first and then write, or use edit() of statetrail/drafts.";
    // Once started, an async function would go on writing after the rollback.
    if (tagOf(fn) === "AsyncFunction") throw new StateError("async", refusal);
    const run = (): T =>
      transact(this.#root, { cause }, (transaction) => {
        transaction.isPublic = true;
        const result = fn();
        if (isThenable(result)) throw new StateError("async", refusal);
        return result;
      });
    const scanner = cause ? scannerForCauses(this.#store) : undefined;
    return cause && scanner ? scanner.runWithCause(cause, run) : run();
  }

  /** Finds, announces and returns every write that went around the proxies. It costs the size of the state. */
  check(): Change[] {
    const store = this.#store;
    // Under a lock every find would be refused, and so put back.
    refuseIfLocked(store.root, "check()");
    // One long list would soon count as old, and then keep all its changes from being collected young.
    const lists: Change[][] = [[]];
    const applied = (change: Change): unknown => lists[lists.length - 1].push(change) === 2000 && lists.push([]);
    const collector: Observer<Change> = {
      prepare: changeOf,
      afterApply: applied,
    };
    scanAll(store, collector);
    return ([] as Change[]).concat(...lists);
  }

  /** @internal */
  [INSPECT](depth: number, options: object, inspectValue: InspectValue): string {
    return depth < 0 ? "[Container]" : `Container ${inspectValue(this.#root.raw, { ...options, depth: depth + 1 })}`;
  }
}
