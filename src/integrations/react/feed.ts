// What the hooks hand to React's `useSyncExternalStore`.

/** One source of values for one component. */
export interface Feed {
  /** Calls `notify` when `read` may give something else, until the result is called. It needs no `this`. */
  subscribe(notify: () => void): () => void;
  /** Gives the same value until something has changed. It needs no `this`. */
  read(): unknown;
  /** The value to hydrate with, given the target's snapshot that the server rendered. */
  readPast?(snapshot: object): unknown;
  /** Called when a render is on screen. */
  commit?(): void;
}
