// `statetrail/persist`: decides when to read and write a storage. tab.ts decides what to make of the texts.
import { type Container, storeOf } from "../../container/container.js";
import type { Store } from "../../container/store.js";
import { revision } from "../../derive/revision.js";
import { reading } from "../../engine/graph/reads.js";
import { transactionOf, transactions } from "../../engine/write/open-transactions.js";
import { watch } from "../../reactivity/watch.js";
import type { Types } from "../../serialize/encoding/types.js";
import { type WithDispose, withDispose } from "../../shared/dispose.js";
import { assertArgument } from "../../shared/errors.js";
import { isThenable } from "../../shared/kinds.js";
import { Tab } from "./tab.js";

/** The options of {@link persist}. */
export interface PersistOptions {
  /** `localStorage`, or anything with its two methods, synchronous or not. */
  storage: {
    /** Gives the stored text, or `null` or `undefined` if there is none. */
    getItem(key: string): string | null | undefined | PromiseLike<string | null | undefined>;
    /** Stores the text. If it returns a promise, the next write waits for that. */
    setItem(key: string, text: string): unknown;
  };
  /** The name of the item in the storage. All tabs that use the same one share their state. */
  key: string;
  /** The keys, classes, enumerations and catalogs that the container may not have met, as for `load`. */
  types?: Types | undefined;
  /** How many ms after a change it saves, with all that has changed by then. The default is 250. */
  delay?: number | undefined;
  /** Gets each failure to load or to save, and each `conflict` with another tab. The default writes to the console. */
  onError?: ((error: unknown) => void) | undefined;
}

/** What {@link persist} returns. */
export interface Persistence {
  /** Resolves once the stored text is loaded, is found missing, or has failed. A synchronous storage is loaded at once. */
  readonly ready: Promise<void>;
  /** Merges what other tabs have stored, and stores whatever the storage lacks. A failure goes to `onError`. */
  flush(): Promise<void>;
  /** Stores whatever the storage lacks, and stops. To wait for an asynchronous storage, call `flush` afterwards. */
  dispose(): void;
}

/** The end of some work: a promise, or `undefined` if the work is done already. */
type Done = Promise<void> | undefined;

/** How often in a row a write is repeated because another tab's came on top of it. After that it waits for `delay`. */
const MAX_REWRITES = 5;

/** `await`, except that `next` runs at once for a synchronous storage. A page that is closing has no later. */
function andThen<T>(answer: T | PromiseLike<T>, next: (answer: T) => Done): Done {
  return isThenable(answer) ? Promise.resolve(answer).then(next) : next(answer);
}

/** Whether the state may yet be rolled back, or may not be written to. */
function isBusy(store: Store): boolean {
  return transactionOf(store.root) !== undefined || store.queue.isReplaying || reading.list !== undefined;
}

/** Calls `listener` whenever it is time to look at the storage. It does nothing outside a page. */
function listenToPage(key: string, listener: () => void): () => void {
  const onStorage = (event: StorageEvent): void => {
    if (event.key === key) listener();
  };
  // React Native has neither, and a worker has no document.
  globalThis.document?.addEventListener("visibilitychange", listener);
  globalThis.addEventListener?.("pagehide", listener);
  globalThis.addEventListener?.("storage", onStorage);
  return () => {
    globalThis.document?.removeEventListener("visibilitychange", listener);
    globalThis.removeEventListener?.("pagehide", listener);
    globalThis.removeEventListener?.("storage", onStorage);
  };
}

/** Keeps one container and one item of a storage in step, through exchanges: read, merge, and write if need be. */
class Connection {
  readonly ready: Promise<void>;
  readonly #store: Store;
  readonly #storage: PersistOptions["storage"];
  readonly #key: string;
  readonly #delay: number;
  readonly #onError: (error: unknown) => void;
  readonly #tab: Tab;
  readonly #stops: (() => void)[];
  /** Errors wait here until the tab is in a consistent state, because `onError` may write, flush or throw. */
  readonly #errors: unknown[] = [];
  /** Whether another tab can write between a read of this tab and its write. */
  #mayOverlap: boolean;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isExchanging = false;
  /** True while a text is being loaded or merged. Those writes need no saving. */
  #isReceiving = false;
  /** The exchange that is waiting for the storage. They run one at a time, or an older text could arrive last. */
  #current: Done;
  /** The exchange that will follow it. All who ask meanwhile share that one. */
  #next: Done;
  #isDisposed = false;

  constructor(container: Container, options: PersistOptions, delay: number, onError: (error: unknown) => void) {
    this.#store = storeOf(container);
    this.#storage = options.storage;
    this.#key = options.key;
    this.#delay = delay;
    this.#onError = onError;
    // Browsers keep a copy of localStorage in each process, and bring the copies in step a moment later.
    this.#mayOverlap = typeof Storage === "function" && options.storage instanceof Storage;
    this.#tab = new Tab(container, options.types, (error) => this.#report(error));
    this.#stops = [watch(container, revision, () => this.#schedule()), listenToPage(this.#key, () => this.#exchange())];
    this.ready = Promise.resolve(this.#run(() => this.#read((text) => void this.#receive(text))));
  }

  async flush(): Promise<void> {
    await (this.#isDisposed ? (this.#next ?? this.#current) : this.#exchange(true));
  }

  dispose(): void {
    if (this.#isDisposed) return;
    this.#isDisposed = true;
    for (const stop of this.#stops) stop();
    clearTimeout(this.#timer);
    const open = transactions.filter((transaction) => transaction.home.overlaps(this.#store.root.home));
    // The exchange below waits for a microtask too if a transaction is open, so it runs after this one.
    Promise.resolve().then(() => {
      if (open.some((transaction) => transaction.hasFailed)) this.#close();
    });
    if (this.#close()) this.#exchange(true);
  }

  /** Takes the present state as the last one to store. False means that it cannot be saved. */
  #close(): boolean {
    try {
      this.#tab.close();
      return true;
    } catch (error) {
      this.#report(error);
      return false;
    }
  }

  #schedule(): void {
    if (this.#isDisposed || this.#isReceiving) return;
    this.#timer ??= setTimeout(() => this.#exchange(), this.#delay);
  }

  #report(error: unknown): void {
    if (this.#isExchanging) this.#errors.push(error);
    else this.#onError(error);
  }

  /** Starts an exchange, or has one follow as soon as that is possible. */
  #exchange(storesAll = false): Done {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (storesAll) this.#tab.storeAll();
    if (this.#next) return this.#next;
    if (!this.#isExchanging && !isBusy(this.#store)) {
      return this.#run(() => this.#read((text) => this.#answer(text, MAX_REWRITES)));
    }
    const startNext = (): Done => {
      this.#next = undefined;
      return this.#exchange();
    };
    this.#next = Promise.resolve(this.#current).then(startNext, startNext);
    return this.#next;
  }

  /** Runs one exchange, and then passes its errors to `onError`. */
  #run(exchange: () => Done): Done {
    const fail = (error: unknown): void => this.#report(error);
    const finish = (): void => {
      this.#isExchanging = false;
      this.#current = undefined;
      for (const error of this.#errors.splice(0)) this.#onError(error);
    };
    this.#isExchanging = true;
    try {
      this.#current = exchange()?.catch(fail).then(finish);
    } catch (error) {
      fail(error);
    }
    if (!this.#current) finish();
    return this.#current;
  }

  #read(next: (text: string | undefined) => Done): Done {
    const answer = this.#storage.getItem(this.#key);
    this.#mayOverlap ||= isThenable(answer);
    return andThen(answer, (text) => next(text ?? undefined));
  }

  #receive(text: string | undefined): boolean {
    this.#isReceiving = true;
    try {
      return this.#tab.receive(text);
    } finally {
      this.#isReceiving = false;
    }
  }

  /** Merges `text`, which the storage holds now, and writes back if this tab has something to add. */
  #answer(text: string | undefined, rewritesLeft: number): Done {
    if (!this.#receive(text)) return undefined;
    const outgoing = this.#tab.prepareWrite(this.#mayOverlap);
    if (!outgoing) return undefined;
    const answer = this.#storage.setItem(this.#key, outgoing.text);
    return andThen(answer, () => {
      outgoing.confirm();
      return isThenable(answer) ? this.#checkWrite(outgoing.text, rewritesLeft) : undefined;
    });
  }

  /** An asynchronous storage sends no event, so a second read has to show whether another tab's write came on top. */
  #checkWrite(written: string, rewritesLeft: number): Done {
    return this.#read((text) => {
      if (text === undefined || text === written) return undefined;
      if (rewritesLeft > 0) return this.#answer(text, rewritesLeft - 1);
      this.#schedule();
      return undefined;
    });
  }
}

/**
 * Loads a container from a storage, and saves it after changes and when the page is hidden. What other tabs store under
 * the same key is merged in, field by field. A stored text that fails to load is never overwritten.
 * @example
 * await persist(store, { storage: localStorage, key: "board" }).ready;
 */
export function persist(container: Container, options: PersistOptions): Persistence & WithDispose {
  storeOf(container);
  const { storage, key, delay = 250, onError = console.error } = options ?? {};
  const isStorage = typeof storage?.getItem === "function" && typeof storage.setItem === "function";
  assertArgument(isStorage && typeof key === "string", "persist needs a storage with getItem and setItem, and a key.");
  assertArgument(
    typeof delay === "number" && delay >= 0 && typeof onError === "function",
    "delay must be a number of milliseconds, and onError a function.",
  );
  const connection = new Connection(container, options, delay, onError);
  const dispose = (): void => connection.dispose();
  return withDispose({ ready: connection.ready, flush: () => connection.flush(), dispose }, dispose);
}
