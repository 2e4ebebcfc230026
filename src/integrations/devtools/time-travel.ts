// Encodes a container's states for the extension, and takes the container back to one that the extension sends.

import { restoreNode } from "../../container/restore.js";
import type { Store } from "../../container/store.js";
import { hash } from "../../derive/hash/hash.js";
import { snapshotOf } from "../../derive/snapshot.js";
import { eachEntry } from "../../engine/graph/known.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { howAssigned, ORIGINAL } from "../../engine/write/assignments.js";
import { transact } from "../../engine/write/transaction.js";
import { encodeState } from "../../serialize/encoding/encode.js";
import { parseObject, toText } from "../../serialize/encoding/text.js";
import { KnownTypes, type Types } from "../../serialize/encoding/types.js";
import { constantsOf } from "../../serialize/saves/constants.js";
import { Loaded } from "../../serialize/saves/loaded.js";
import { place } from "../../serialize/saves/place.js";
import { decodeState } from "../../serialize/saves/read-state.js";
import { type Fields, setOwn } from "../../shared/kinds.js";

const hashOfJson = (json: Fields): string => hash(JSON.stringify(json));

export class TimeTravel {
  /** True while the container is being taken to another state. Those writes are no action. */
  isTravelling = false;
  readonly #store: Store;
  readonly #types: Types | undefined;
  readonly #maxAge: number;
  /** The snapshots of the states that the extension has, by the hash of their JSON. They tell which object is which. */
  readonly #snapshots = new Map<string, Fields>();

  constructor(store: Store, maxAge: number, types: Types | undefined) {
    this.#store = store;
    this.#maxAge = maxAge;
    this.#types = types;
  }

  /** The present state as JSON. */
  encode(): Fields {
    const json = encodeState(this.#store, {});
    const id = hashOfJson(json);
    this.#snapshots.delete(id);
    this.#snapshots.set(id, snapshotOf(this.#store.root) as Fields);
    if (this.#snapshots.size > this.#maxAge + 2) {
      // The very first stays, since Reset goes back to it.
      const [, oldest] = this.#snapshots.keys();
      this.#snapshots.delete(oldest);
    }
    return json;
  }

  goTo(text: string | undefined): void {
    const document = parseObject(toText(text ?? "", "The state"), "The state");
    const snapshot = this.#snapshots.get(hashOfJson(document));
    if (snapshot) this.#restore(snapshot);
    else this.#load(document);
  }

  #restore(snapshot: Fields): void {
    const state = { ...snapshot };
    this.#keepLaterKeys(state, snapshotOf);
    this.#write(() => restoreNode(this.#store.root, state, { rules: "none", keepsVolatile: true }));
  }

  /** Goes to a state of which there is no snapshot, such as one from an imported session. */
  #load(document: Fields): void {
    const store = this.#store;
    const { state, decoder } = decodeState(store, document, { types: new KnownTypes(store, this.#types), exact: true });
    this.#keepLaterKeys(state, (node) => node);
    this.#write(({ onNew }) =>
      place(state, {
        into: [state, store.root],
        exact: true,
        made: decoder.made,
        constantFor: constantsOf(store),
        onNew,
      }),
    );
  }

  /** As in a seek, a key that `get` has made since stays, so that whoever holds its object still holds state. */
  #keepLaterKeys(state: Fields, convert: (node: Node) => unknown): void {
    const { root } = this.#store;
    eachEntry(root, (node, key) => {
      const name = String(key);
      if (Object.hasOwn(state, name) || !isNode(node)) return;
      if (howAssigned(root, name, node) === ORIGINAL) setOwn(state, name, convert(node));
    });
  }

  /** Like a seek, time travel bypasses field rules. */
  #write(write: (loaded: Loaded) => void): void {
    const loaded = new Loaded();
    this.isTravelling = true;
    try {
      transact(this.#store.root, { origin: "restore", rules: "none" }, (transaction) => {
        write(loaded);
        loaded.run(this.#store, transaction);
      });
    } finally {
      this.isTravelling = false;
    }
  }
}
