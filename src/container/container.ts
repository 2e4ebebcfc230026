// The public `Container`, which holds one tracked object for each key. store.ts has its inside.

import { storedToProxy } from "../engine/graph/identity.js";
import { keysOf, knownValue } from "../engine/graph/known.js";
import { nodeOfRaw, setNode } from "../engine/graph/marks.js";
import type { Stored } from "../engine/graph/node.js";
import { collectReads, trackKeys, trackRead } from "../engine/graph/reads.js";
import { scanAll } from "../engine/scan/scan-all.js";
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
import { ABSENT, isAsyncFunction, isThenable } from "../shared/kinds.js";
import type { Change } from "../shared/options.js";
import type { BY_NAME } from "../shared/snapshot-type.js";
import { HotReload } from "./hot/hot-reload.js";
import { createFor, type Key, nameOf } from "./keys.js";
import { Store, storeOfRoot } from "./store.js";

/** The options of `new Container`. */
type ContainerOptions = {
  /** For development with hot module reloading. A reloaded class or token takes the place of the one with its name. */
  hot?: boolean | undefined;
};

/** `check` collects its changes in lists of this length. V8 collects short lists, and what they hold, much more cheaply. */
const CHANGES_PER_LIST = 2000;

function refuseAsyncTransaction(): never {
  throw new StateError(
    "async",
    "A transaction cannot wait. Await first and then write, or use edit() of statetrail/drafts.",
  );
}

/**
 * Holds one tracked object for each key. Containers are independent of each other.
 * @example
 * const store = new Container([Player]);
 * store.get(Player).score += 10;
 */
export class Container {
  /** Exists only in the types, where it makes a container's snapshot an object by key name. */
  declare readonly [BY_NAME]: true;
  /** The originals by key name. It comes first because a browser's console shows a class's first private fields. */
  readonly #state: object;
  readonly #store = new Store();
  readonly #emitter = new Emitter(this.#store);
  readonly #hotReload: HotReload | undefined;
  #isBeingPrinted = false;

  /** Creates the objects of `keys` at once, and in this order. Any other key is created when `get` first asks for it. */
  constructor(keys: Iterable<Key> = [], options?: ContainerOptions) {
    assertArgument(Symbol.iterator in Object(keys), "Container needs a list of keys, such as new Container([Player]).");
    registerCopy();
    const { root } = this.#store;
    root.proxy = this;
    setNode(this, root);
    this.#state = root.raw;
    this.#hotReload = options?.hot ? new HotReload(this.#store) : undefined;
    if (this.#hotReload) this.#store.addObserver(this.#hotReload);
    for (const key of keys) this.get(key);
    // A new container has the revision 0, whatever keys it starts with.
    root.stamp = 0;
  }

  /** The stored object of a key, or `ABSENT`. A running getter or selector comes to depend on the answer. */
  #find(key: Key): Stored {
    const store = this.#store;
    const name = nameOf(key);
    trackRead(store.root, name);
    const present = store.keyAt(name);
    if (present !== key) {
      if (present === undefined || this.#hotReload === undefined) return ABSENT;
      this.#hotReload.takeOver(present, key);
    }
    return knownValue(store.root, name);
  }

  #add(key: Key, value: object, mode: Mode): Stored {
    const store = this.#store;
    const name = store.claim(key);
    // A listener may remove the key again. The transaction holds listeners back until the object has been read.
    return transact(store.root, {}, () => {
      put(store.root, name, value, mode);
      for (const listener of store.keyListeners) listener.afterAdd(name);
      return knownValue(store.root, name);
    });
  }

  #create(key: Key): Stored {
    const store = this.#store;
    const name = store.claim(key);
    for (const listener of store.keyListeners) {
      listener.beforeCreate(key);
      const loaded = knownValue(store.root, name);
      if (loaded !== ABSENT) return loaded;
    }
    const value = createFor(key);
    if (value === undefined) {
      throw errorAt("argument", [name], "needs constructor arguments. Use store.set(), or give define() a create.");
    }
    return this.#add(key, value, CREATED);
  }

  /** The tracked object of this key, which is made on first use. Listeners hear of that as an `add`, and it is never undone. */
  get<T extends object>(key: Key<T>): T {
    const found = this.#find(key);
    // A selector may be the first to ask. What the constructor reads and writes is then none of the selector's doing.
    const stored = found === ABSENT ? collectReads(undefined, () => this.#create(key)) : found;
    return storedToProxy(stored) as T;
  }

  /** Fills an empty key with a given object, and returns it tracked. It is for classes with constructor arguments. */
  set<T extends object>(key: Key<T>, value: NoInfer<T>): T {
    if (this.has(key)) {
      const problem = "is present already. Use restore() to overwrite it, or delete it first.";
      throw errorAt("already-set", [nameOf(key)], problem);
    }
    return storedToProxy(this.#add(key, value, USER_WRITE)) as T;
  }

  /** Whether the key has an object now. Unlike `get`, it creates none. */
  has(key: Key): boolean {
    return this.#find(key) !== ABSENT;
  }

  /** Removes the key with its object, and tells whether it had one. The next `get` makes a new object. */
  delete(key: Key): boolean {
    if (!this.has(key)) return false;
    this.#store.remove(key);
    return true;
  }

  /** The keys that have an object, in the order in which they got it. */
  keys(): IterableIterator<Key> {
    const store = this.#store;
    trackKeys(store.root);
    const names = keysOf(store.root) as string[];
    return names.map((name) => store.keyAt(name) as Key).values();
  }

  /** Deletes every key. An object that is kept from before no longer keeps the container alive. */
  clear(): void {
    this.transaction(() => {
      for (const key of this.keys()) this.delete(key);
    });
    this.#store.releaseOldObjects();
  }

  /**
   * Adds a listener, and returns a function that removes it. `change` hears every write. `error` gets what listeners
   * throw. Without an `error` listener, the writer gets the first such error.
   */
  on<K extends keyof Events>(type: K, listener: (event: Events[K]) => void): Unsubscribe {
    return this.#emitter.on(type, listener);
  }

  /** Removes a listener that `on` has added. */
  off<K extends keyof Events>(type: K, listener: (event: Events[K]) => void): void {
    this.#emitter.off(type, listener);
  }

  /**
   * Runs `fn` and returns its result. Listeners are called only when it ends. If it throws, its writes are undone and no
   * listener is called. `cause` labels the writes, for listeners and audits.
   * @example
   * store.transaction(() => player.buy(sword), "purchase");
   */
  transaction<T>(fn: () => T, cause?: string): T {
    const isUsable = typeof fn === "function" && typeof (cause ?? "") === "string";
    assertArgument(isUsable, "transaction needs a function and a text cause.");
    // Once started, an async function would go on writing after the rollback.
    if (isAsyncFunction(fn)) refuseAsyncTransaction();
    const run = (): T =>
      transact(this.#store.root, { cause }, (transaction) => {
        transaction.isPublic = true;
        const result = fn();
        if (isThenable(result)) refuseAsyncTransaction();
        return result;
      });
    if (!cause) return run();
    // Under an audit, the writes that go around the proxies get the cause too.
    const scanner = scannerForCauses(this.#store);
    return scanner ? scanner.runWithCause(cause, run) : run();
  }

  /** Finds every write that went around the proxies, calls the listeners, and returns the changes. It reads all state. */
  check(): Change[] {
    // Under a lock every write that is found would be refused, and so put back.
    refuseIfLocked(this.#store.root, "check()");
    let list: Change[] = [];
    const lists = [list];
    const collector: Observer<Change> = {
      prepare: changeOf,
      afterApply(change) {
        list.push(change);
        if (list.length < CHANGES_PER_LIST) return;
        list = [];
        lists.push(list);
      },
    };
    scanAll(this.#store, collector);
    return ([] as Change[]).concat(...lists);
  }

  /** @internal */
  [INSPECT](depth: number | null, options: object, inspectValue: InspectValue): string {
    // Node gives `null` for no limit.
    if (depth !== null && depth < 0) return "[Container]";
    // The state may refer to its container. Node cannot see that cycle, since each level is printed by a call of its own.
    if (this.#isBeingPrinted) return "[Circular]";
    this.#isBeingPrinted = true;
    try {
      // The level of the keys does not count, so that each object prints as it would alone.
      return `Container ${inspectValue(this.#state, { ...options, depth: depth === null ? null : depth + 1 })}`;
    } finally {
      this.#isBeingPrinted = false;
    }
  }
}

/** The inside of an argument that must be a container. */
export function storeOf(container: Container): Store {
  const root = container instanceof Container ? nodeOfRaw(container) : undefined;
  assertArgument(root, "Expected a Container.");
  return storeOfRoot(root);
}
