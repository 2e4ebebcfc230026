// Moves state between a container and the graph of a save: the only part of `persist` that touches tracked objects.
import { type Container, storeOf } from "../../container/container.js";
import type { Store } from "../../container/store.js";
import { loadListeners } from "../../container/store.js";
import { storedToRaw } from "../../engine/graph/identity.js";
import { eachEntry, itemsOf, keysOf, knownValue } from "../../engine/graph/known.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { parentsOf } from "../../engine/graph/parents.js";
import { reachable } from "../../engine/graph/walk.js";
import { CREATED } from "../../engine/write/mode.js";
import type { Transaction } from "../../engine/write/open-transactions.js";
import { put } from "../../engine/write/put.js";
import { dryRun, transact } from "../../engine/write/transaction.js";
import { runIgnored } from "../../history/undo/ignoring.js";
import { encodeState } from "../../serialize/encoding/encode.js";
import { isRecord } from "../../serialize/encoding/text.js";
import { KnownTypes, type Types } from "../../serialize/encoding/types.js";
import { constantsOf } from "../../serialize/saves/constants.js";
import { addUnsavedKeys, load } from "../../serialize/saves/load.js";
import { Loaded } from "../../serialize/saves/loaded.js";
import { place } from "../../serialize/saves/place.js";
import { type DecodedState, decodeState } from "../../serialize/saves/read-state.js";
import { save } from "../../serialize/saves/save.js";
import type { Fields } from "../../shared/kinds.js";
import {
  countLinks,
  fieldName,
  type Graph,
  isSavedObject,
  Save,
  type SavedObject,
  type Value,
  writeGraph,
} from "./graph.js";

/** Applies the changes of another tab, as one transaction. They are not this user's, so they must be no undo step. */
function writeFromOtherTab(store: Store, write: (transaction: Transaction) => void): void {
  runIgnored(store, () => transact(store.root, { origin: "restore", rules: "restore" }, write));
}

/** Sets `live` in each object of `graph`, which must be a save of the container as it is now. */
function linkToLive(graph: Graph, store: Store): void {
  const linked = new Map<SavedObject, Node>();
  const link = (value: Value | undefined, node: unknown): void => {
    if (isSavedObject(value) && isNode(node)) linked.set(value, node);
  };
  for (const [name, object] of graph.keys) link(object, knownValue(store.root, name));
  for (const [object, node] of linked) {
    object.live = node;
    if (object.kind === "object") {
      for (const [slot, value] of object.slots) {
        const name = fieldName(object, String(slot));
        if (name !== undefined) link(value, knownValue(node, name));
      }
    } else if (object.kind === "array") {
      for (const [index, item] of object.items.entries()) link(item, itemsOf(node)[index]);
    } else {
      const entries = object.slots.entries();
      eachEntry(node, (value, key) => {
        const entry = entries.next().value;
        link(entry?.[0], key);
        link(entry?.[1], value);
      });
    }
  }
}

/** Numbers those of `objects` that stand for a tracked object, from 1. */
function numberLive(objects: Iterable<SavedObject>): Map<SavedObject, number> {
  return new Map([...objects].filter((object) => object.live).map((object, index) => [object, index + 1]));
}

export class ContainerState {
  readonly store: Store;
  /** True while a text is being loaded or tried. Constructors run meanwhile, and may ask the container for keys. */
  isLoading = false;
  readonly #container: Container;
  readonly #types: Types | undefined;
  readonly #report: (error: unknown) => void;

  /** `report` gets what listeners throw. Such an error comes after the writes have happened, and does not undo them. */
  constructor(container: Container, types: Types | undefined, report: (error: unknown) => void) {
    this.store = storeOf(container);
    this.#container = container;
    this.#types = types;
    this.#report = report;
  }

  /** The names of the keys that the container has now. */
  names(): string[] {
    return keysOf(this.store.root).map(String);
  }

  /** Those of `names` that are neither keys of the container nor listed in `types`. */
  unmetAmong(names: Iterable<string>): Set<string> {
    const types = new KnownTypes(this.store, this.#types);
    return new Set([...names].filter((name) => !types.key(name)));
  }

  capture(): Save {
    return new Save(save(this.#container));
  }

  /** A save that has at least this key. It leaves the other keys out if it can, since a program may have thousands. */
  captureKey(name: string): Save {
    const { root } = this.store;
    const top = knownValue(root, name);
    if (!isNode(top)) return this.capture();
    const inside = new Set(reachable(top));
    const isOutside = (parent: Node, child: Node): boolean => !inside.has(parent) && (parent !== root || child !== top);
    const isShared = [...inside].some((child) => parentsOf(child).some((parent) => isOutside(parent, child)));
    if (isShared) return this.capture();
    return new Save(JSON.stringify(encodeState(this.store, { strict: true }, { [name]: top })));
  }

  /** The present state, in which each object knows its tracked object. */
  captureLinked(): Graph {
    const { graph } = this.capture();
    linkToLive(graph, this.store);
    return graph;
  }

  /** Records the writes that went around the proxies, which a merge would otherwise write over. */
  findRawWrites(): void {
    try {
      this.#container.check();
    } catch (error) {
      this.#report(error);
    }
  }

  /** An ordinary `load`, except that it only throws if nothing was loaded. */
  load(text: string): void {
    const listeners = loadListeners.get(this.store) ?? new Set();
    loadListeners.set(this.store, listeners);
    this.#reportOnceWritten((onWritten) => {
      listeners.add(onWritten);
      try {
        this.#whileLoading(() => load(this.#container, text, { types: this.#types }));
      } finally {
        listeners.delete(onWritten);
      }
    });
  }

  /**
   * The state that loading `graph` would give: migrated, validated, and with this program's defaults. Only in that form
   * can it be compared with the container's. The container stays as it is.
   */
  preview(graph: Graph): Graph {
    return dryRun(this.store.root, () => {
      this.#place(writeGraph(graph), new Map(), undefined);
      return this.capture().graph;
    });
  }

  /** Gives the container the state of a merge. It throws, and changes nothing, if a field rule refuses that. */
  apply(merged: Graph): void {
    // A load finds the object for a field by itself. It cannot know the members of a collection, nor what is in those.
    const members = [...countLinks(merged.keys.values()).keys()].flatMap((object) => object.members());
    const ids = numberLive(countLinks(members).keys());
    const document = writeGraph(merged, { ids, areKnown: false });
    const loaded = new Loaded();
    this.#reportOnceWritten((onWritten) =>
      writeFromOtherTab(this.store, (transaction) => {
        this.#place(document, ids, loaded);
        loaded.run(this.store, transaction);
        onWritten();
      }),
    );
  }

  /** Creates the one key of `graph` with its saved content. As with any key that `get` makes, that is never undone. */
  createKey(graph: Graph): void {
    const { store } = this;
    const ids = numberLive(countLinks(graph.keys.values(), (object) => object.live !== undefined).keys());
    const liveObjects = [...ids.keys()].map((object) => object.live?.proxy);
    const { state, decoder } = this.#decode(writeGraph(graph, { ids, areKnown: true }), (id) => liveObjects[id - 1]);
    const loaded = new Loaded();
    this.#reportOnceWritten((onWritten) =>
      transact(store.root, {}, (transaction) => {
        const placedAs = place(state, { made: decoder.made, onNew: loaded.onNew });
        for (const name of graph.keys.keys()) put(store.root, name, storedToRaw(placedAs(state[name])), CREATED);
        onWritten();
        loaded.run(store, transaction);
      }),
    );
  }

  #decode(document: Fields, earlier?: (id: number) => unknown): DecodedState {
    const defaults = isRecord(document.defaults) ? document.defaults : undefined;
    return decodeState(this.store, document, { types: new KnownTypes(this.store, this.#types), defaults, earlier });
  }

  /** Writes a whole save into the container, and validates the result. The objects in `ids` keep their identity. */
  #place(document: Fields, ids: ReadonlyMap<SavedObject, number>, loaded: Loaded | undefined): void {
    const { store } = this;
    this.#whileLoading(() => {
      const { state, decoder } = this.#decode(document);
      addUnsavedKeys(store, { state, decoder });
      const liveObjects = new Map(Array.from(ids, ([object, id]) => [decoder.defined.get(id), object.live]));
      transact(store.root, { rules: "restore" }, () =>
        place(state, {
          into: [state, store.root],
          made: decoder.made,
          source: (object) => liveObjects.get(object),
          constantFor: constantsOf(store),
          onNew: loaded?.onNew,
        }),
      );
    });
  }

  #whileLoading(run: () => void): void {
    this.isLoading = true;
    try {
      run();
    } finally {
      this.isLoading = false;
    }
  }

  /** Runs `write`. What it throws after calling `onWritten` is reported, and what it throws before is thrown on. */
  #reportOnceWritten(write: (onWritten: () => void) => void): void {
    let isWritten = false;
    try {
      write(() => {
        isWritten = true;
      });
    } catch (error) {
      if (!isWritten) throw error;
      this.#report(error);
    }
  }
}
