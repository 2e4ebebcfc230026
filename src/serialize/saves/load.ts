// `load`: parses a save, decodes it into new objects, and places those in the container in one transaction.

import { type Container, storeOf } from "../../container/container.js";
import type { Key } from "../../container/keys.js";
import type { Store } from "../../container/store.js";
import { loadListeners } from "../../container/store.js";
import { keysOf } from "../../engine/graph/known.js";
import { transact } from "../../engine/write/transaction.js";
import { assertArgument, errorAt } from "../../shared/errors.js";
import { type Fields, setOwn } from "../../shared/kinds.js";
import { construct, recordConstruction } from "../encoding/construction.js";
import { checkHeader } from "../encoding/header.js";
import { type Input, isRecord, parseObject, toText } from "../encoding/text.js";
import { KnownTypes, type Types } from "../encoding/types.js";
import { checksumsOf, verifyChecksums } from "./checksum.js";
import { constantsOf } from "./constants.js";
import { Loaded } from "./loaded.js";
import { findNewItems } from "./new-items.js";
import { type PlaceOptions, place } from "./place.js";
import { type DecodedState, decodeState } from "./read-state.js";
import { rememberSave, timeOfSave } from "./save-times.js";
import { prepareFunctionCheck } from "./strict.js";

/** The options of `load`. */
export interface LoadOptions {
  /** The keys, classes, enumerations and catalogs that the container has not met. */
  types?: Types | undefined;
  /** Fills only the objects of keys, and the children that their constructors made. All other objects are new. */
  replace?: boolean | undefined;
  /**
   * Gives exactly the saver's state and hash, or refuses: for a peer that has to continue the same simulation. A saved
   * function must come back from a constructor or a catalog, and only data of an older `version` takes defaults.
   */
  strict?: boolean | undefined;
}

/**
 * Reads a save into the state objects that callers already hold. It validates, and does all or nothing.
 * @param input The text that `save` returned, or the bytes of a file with that text.
 * @example
 * load(store, text, { types: [Sword, Direction] });
 */
export function load(container: Container, input: Input, options?: LoadOptions): void {
  const store = storeOf(container);
  const { types, replace = false, strict = false } = options ?? {};
  assertArgument(typeof replace === "boolean", "replace must be true or false.");
  assertArgument(typeof strict === "boolean", "strict must be true or false.");

  const document = parseObject(toText(input, "The save"), "The save");
  checkHeader(document, "save", "The save");
  // This comes before decoding, since that takes objects of the document over, and a migration may edit them.
  const checksums = checksumsOf(document);

  const defaults = isRecord(document.defaults) ? document.defaults : undefined;
  const decoded = decodeState(store, document, { types: new KnownTypes(store, types), defaults, strict });
  const { state, decoder } = decoded;
  if (strict && !decoder.hasOlderData) refuseUnsavedKeys(store, state);
  addUnsavedKeys(store, decoded);
  const checkFunctions = strict ? prepareFunctionCheck(state, decoder.made) : undefined;

  const loaded = new Loaded();
  const placeOptions: PlaceOptions = {
    into: [state, store.root],
    made: decoder.made,
    savedAt: timeOfSave(store, checksums),
    replace,
    strict,
    newItems: findNewItems(state, store.root, decoder.plainItems, new Set(decoder.defined.values())),
    constantFor: constantsOf(store),
    onNew: loaded.onNew,
  };
  let isLoaded = false;
  try {
    transact(store.root, { origin: "restore", rules: "restore" }, (transaction) => {
      // Validators run at the end of this inner transaction. They name the very field, and a checksum only the key.
      transact(store.root, { rules: "restore" }, () => {
        const placedAs = place(state, placeOptions);
        checkFunctions?.(placedAs);
      });
      verifyChecksums(document.checksums, checksums);
      loaded.run(store, transaction);
      rememberSave(store, checksums);
      isLoaded = true;
    });
  } finally {
    // The transaction may also throw a listener's error, after the load has happened.
    if (isLoaded) {
      for (const listener of loadListeners.get(store) ?? []) listener();
    }
  }
}

/** The names of the container's keys that the save lacks. */
function unsavedNames(store: Store, state: Fields): string[] {
  return (keysOf(store.root) as string[]).filter((name) => !Object.hasOwn(state, name));
}

/** With a key that the saver did not have, the container could not have the saver's hash. */
function refuseUnsavedKeys(store: Store, state: Fields): void {
  const [name] = unsavedNames(store, state);
  if (name === undefined) return;
  throw errorAt("conflict", [name], "is in this container, but not in the save. Delete that key before a strict load.");
}

/** A key that the save lacks goes back to its defaults, so that an object which a caller holds stays in the state. */
export function addUnsavedKeys(store: Store, { state, decoder }: DecodedState): void {
  for (const name of unsavedNames(store, state)) {
    const key = store.keyAt(name) as Key;
    const object = construct(key, { key: name, above: undefined });
    if (!object) continue;
    setOwn(state, name, object);
    decoder.made.set(object, recordConstruction(object, key));
  }
}
