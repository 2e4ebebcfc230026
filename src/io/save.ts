import { catchUp } from "../capture/scan.js";
import { type Container, type Store, storeOf } from "../container/container.js";
import type { Key } from "../container/keys.js";
import { overwrite } from "../container/overwrite.js";
import { hash } from "../derive/hash.js";
import { errorAt } from "../errors.js";
import { unwrap } from "../graph/identity.js";
import { keysOf, reachable } from "../graph/known.js";
import { type Fields, setOwn } from "../kinds.js";
import { bytesOf } from "../leaves.js";
import { transact } from "../write/transaction.js";
import { encodeState } from "./encode.js";
import { construct } from "./instances.js";
import { decodeState, planFor } from "./read-state.js";
import { checkHeader, checkSize, type Input, isRecord, parseObject, toText } from "./text.js";
import { KnownTypes, type Types } from "./types.js";

/** One hash for each key, of its JSON and not of its state, so that a save can be checked before it is migrated. */
function checksums({ state, parts, versions }: Fields): Fields {
  const rest = hash([parts, versions]);
  return Object.fromEntries(Object.entries(state as Fields).map(([name, json]) => [name, hash([json, rest])]));
}

/**
 * The whole container as versioned JSON text. Keys and classes are written by name, and minifiers change class names:
 * give each a `name` with `define`.
 */
export function save(container: Container): string {
  const store = storeOf(container);
  // Losing an edit of a Date or typed array from a save would be for good, and the walk costs no more than the save.
  const leaves = reachable(store.root).filter((node) => node.kind === "leaf");
  // Encoding what is too large would take the memory first, and tell afterwards.
  checkSize(
    leaves.reduce((size, leaf) => size + (bytesOf(leaf.raw).length * 4) / 3, 0),
    "The save",
  );
  leaves.forEach(catchUp);
  const body = encodeState(store, { strict: true });
  const json = JSON.stringify({ format: "statetrail-save", version: 1, ...body, checksums: checksums(body) });
  // A save may go into a page's script element, which `</` could end and `<!` could keep from ending.
  const text = json.replace(/<(?=[/!])/g, "\\u003c");
  checkSize(text.length, "The save");
  return text;
}

function verify(document: Fields): void {
  if (document.checksums === undefined) return;
  const stated = isRecord(document.checksums) ? document.checksums : {};
  const actual = checksums(document);
  const name = Object.keys({ ...actual, ...stated }).find((each) => actual[each] !== stated[each]);
  if (name === undefined) return;
  throw errorAt(
    "malformed",
    [name],
    'was edited or damaged after saving. If you edited it, delete the "checksums" field.',
  );
}

/** A key that the save lacks goes back to its defaults, so that an object which a caller holds stays in the state. */
function addDefaults(store: Store, state: Fields): void {
  for (const name of keysOf(store.root) as string[]) {
    const value = Object.hasOwn(state, name) ? undefined : construct(store.keyAt(name) as Key, () => [name]);
    if (value) setOwn(state, name, unwrap(value));
  }
}

/**
 * Reads a save into the state objects that callers already hold. It validates, and does all or nothing.
 * @example
 * load(store, localStorage.getItem("game"), { types: [Sword, Direction] });
 */
export function load(container: Container, input: Input, options?: { types?: Types }): void {
  const store = storeOf(container);
  const document = parseObject(toText(input, "The save"), "The save");
  checkHeader(document, "save", "The save");
  const { state } = decodeState(store, document, { types: new KnownTypes(store, options?.types) });
  addDefaults(store, state);
  transact(store.root, { origin: "restore", rules: "restore" }, () => {
    // The inner transaction validates first: a validator names the very field, a checksum only the key.
    transact(store.root, { rules: "restore" }, () => overwrite(store.root, state, planFor(store, false)));
    verify(document);
  });
}
