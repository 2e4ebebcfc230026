import { type Container, storeOf } from "../../container/container.js";
import { revision } from "../../derive/revision.js";
import { watch } from "../../reactivity/watch.js";
import type { Types } from "../../serialize/encoding/types.js";
import { load } from "../../serialize/saves/load.js";
import { save } from "../../serialize/saves/save.js";
import { assertArgument } from "../../shared/errors.js";
import { isThenable } from "../../shared/kinds.js";

export interface PersistOptions {
  /** `localStorage`, or anything with its two methods, synchronous or not. */
  storage: {
    getItem(key: string): string | null | undefined | PromiseLike<string | null | undefined>;
    setItem(key: string, text: string): unknown;
  };
  key: string;
  types?: Types;
  /** How many ms after a change it saves, with all that has changed by then. The default is 250. */
  delay?: number;
  /** Gets each failure to load or to save. The default writes to the console. */
  onError?: (error: unknown) => void;
}

export interface Persistence {
  /** Resolves once the stored text is loaded, is found missing, or has failed. A synchronous storage is loaded at once. */
  readonly ready: Promise<void>;
  /** Saves now, and resolves once the storage has answered. A failure goes to `onError`. */
  flush(): Promise<void>;
  /** Saves what is waiting, and stops. */
  dispose(): void;
}

/**
 * Loads a container from a storage, and then saves it after changes and when the page is hidden. A stored text that
 * fails to load is never overwritten.
 * @example
 * await persist(store, { storage: localStorage, key: "board" }).ready;
 */
export function persist(container: Container, options: PersistOptions): Persistence {
  storeOf(container);
  const { storage, key, types, delay = 250, onError = console.error } = options ?? {};
  const isStorage = typeof storage?.getItem === "function" && typeof storage.setItem === "function";
  assertArgument(isStorage && typeof key === "string", "persist needs a storage with getItem and setItem, and a key.");
  assertArgument(
    typeof delay === "number" && delay >= 0 && typeof onError === "function",
    "delay must be a number of milliseconds, and onError a function.",
  );
  let status: "loading" | "open" | "failed" = "loading";
  let isDisposed = false;
  /** The text that the storage has, or that the state had when there was none. */
  let stored: string | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  /** An asynchronous storage gets one text at a time, or an older one could arrive last. */
  let writing: Promise<void> | undefined;

  /** The state at `dispose`, if that had to wait for the storage. */
  let last: string | undefined;
  let ending: Promise<void> | undefined;

  /** Calls `next` with the answer of a storage, at once if that is synchronous. */
  function ask<T>(
    question: () => T | PromiseLike<T>,
    next: (answer: T) => void,
    fail: (error: unknown) => void,
  ): Promise<void> | undefined {
    try {
      const answer = question();
      if (isThenable(answer))
        return Promise.resolve(answer as PromiseLike<T>)
          .then(next)
          .catch(fail);
      next(answer);
    } catch (error) {
      fail(error);
    }
    return undefined;
  }

  function write(): Promise<void> | undefined {
    clearTimeout(timer);
    timer = undefined;
    if (status !== "open") return undefined;
    if (writing) return writing.then(write);
    let text: string;
    const put = (): unknown => {
      text = last ?? save(container);
      return text !== stored && storage.setItem(key, text);
    };
    writing = ask(put, () => (stored = text), onError)?.finally(() => (writing = undefined));
    return writing;
  }

  const stopWatching = watch(container, revision, () => {
    if (status === "open") timer ??= setTimeout(write, delay);
  });
  const start = revision(container);

  function open(text: string | null | undefined): void {
    if (isDisposed) return;
    const hasChanged = revision(container) !== start;
    if (text !== null && text !== undefined) load(container, text, { types });
    status = "open";
    if (typeof text === "string" || !hasChanged) stored = save(container);
    else timer = setTimeout(write, delay);
  }

  function failToOpen(error: unknown): void {
    // The state may have been loaded and be unsavable, which a later change can mend.
    if (status === "loading") status = "failed";
    onError(error);
  }

  const onHide = (event: Event): unknown =>
    (event.type === "pagehide" || document.visibilityState === "hidden") && write();
  const listen = (method: "addEventListener" | "removeEventListener"): void => {
    globalThis.document?.[method]("visibilitychange", onHide);
    globalThis[method]?.("pagehide", onHide);
  };
  listen("addEventListener");
  const opening = ask(() => storage.getItem(key), open, failToOpen);
  return {
    ready: Promise.resolve(opening),
    async flush() {
      if (status === "loading") await opening;
      if (!isDisposed) await write();
      await (ending ?? writing);
    },
    dispose() {
      if (isDisposed) return;
      if (writing)
        ask(
          () => save(container),
          (text) => (last = text),
          onError,
        );
      if (timer !== undefined || last !== undefined) ending = write();
      isDisposed = true;
      stopWatching();
      listen("removeEventListener");
    },
  };
}
