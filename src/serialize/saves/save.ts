import { type Container, storeOf } from "../../container/container.js";
import type { Key } from "../../container/keys.js";
import type { Store } from "../../container/store.js";
import { toRaw } from "../../engine/graph/identity.js";
import { keysOf } from "../../engine/graph/known.js";
import { collectArrivals } from "../../engine/graph/links.js";
import { isPolled, type Node } from "../../engine/graph/node.js";
import { copyRawContent, isInSync } from "../../engine/graph/original.js";
import { reading } from "../../engine/graph/reads.js";
import { revertRawWrites } from "../../engine/graph/revert.js";
import { reachable } from "../../engine/graph/walk.js";
import { Scan, scanQuietly } from "../../engine/scan/scan.js";
import { noteSave } from "../../engine/write/assignments.js";
import { saveNotesOf } from "../../engine/write/save-notes.js";
import { dryRun, transact } from "../../engine/write/transaction.js";
import { assertArgument, errorAt } from "../../shared/errors.js";
import { type Fields, setOwn } from "../../shared/kinds.js";
import type { Decoder } from "../encoding/decode.js";
import { reportDefaults } from "../encoding/defaults.js";
import { encodeState } from "../encoding/encode.js";
import { construct, describeMade } from "../encoding/instances.js";
import { minimumSize, stringify } from "../encoding/stringify.js";
import { checkHeader, headerOf, type Input, isRecord, parseObject, toText } from "../encoding/text.js";
import { KnownTypes, type Types } from "../encoding/types.js";
import { checkSize } from "../limits.js";
import { checksums } from "./checksum.js";
import { Loaded } from "./loaded.js";
import { constantsOf } from "./mentioned.js";
import { findNewItems } from "./new-items.js";
import { place } from "./place.js";
import { decodeState } from "./read-state.js";
import { prepareFunctionCheck } from "./strict.js";

const REMEMBERED = 10_000;

function remember(store: Store, stated: unknown): void {
  const known = saveNotesOf(store).saveTimes;
  const id = JSON.stringify(stated);
  known.delete(id);
  known.set(id, noteSave(store));
  if (known.size > REMEMBERED) known.delete(known.keys().next().value as string);
}

/** Who must learn that a container was loaded. */
export const loadListeners = /* @__PURE__ */ new WeakMap<Store, Set<() => void>>();

/** A save may go into a page's script element, which `</` could end and `<!` could keep from ending. */
const escapeForScript = (text: string): string => (text.includes("<") ? text.replace(/<(?=[/!])/g, "\\u003c") : text);

function write(store: Store, nodes: readonly Node[]): [text: string, checksums: Fields] {
  const uses = new Set<string>();
  const { deletedFields, defaults } = reportDefaults(store, nodes);
  const body = encodeState(store, { strict: true, deletedFields, uses });
  const minimum = minimumSize(body);
  // The checksums read all the text, which could take very long.
  checkSize(minimum, "The save");
  const stated = checksums(body);
  const document = { ...headerOf("save", uses), ...body, defaults, checksums: stated };
  const text = stringify(document, "The save", { escape: escapeForScript, minimum });
  return [text, stated];
}

/** Runs `run` on the state as `check()` would leave it, and then puts the state and the originals back. */
function withUnfound<T>(store: Store, nodes: readonly Node[], changed: Node[], run: () => T): T {
  const originals = changed.map(copyRawContent);
  const met = new Set(nodes);
  const entered = (top: Node): Node[] => {
    const parts = met.has(top) ? [] : reachable(top, (node) => !met.has(node));
    for (const part of parts) met.add(part);
    const edited = parts.filter((part) => !isInSync(part));
    for (const part of edited) originals.push(copyRawContent(part));
    return edited;
  };
  try {
    return dryRun(store.root, () => {
      const scan = new Scan();
      const arrivals: Node[] = [];
      collectArrivals(arrivals, () => {
        scan.takeAll(changed);
        for (const arrival of arrivals) scan.takeAll(entered(arrival));
      });
      reading.writes++;
      return run();
    });
  } finally {
    originals.forEach(revertRawWrites);
    reading.writes++;
  }
}

/**
 * The whole container as versioned JSON text, with the writes that went around the proxies. Keys and classes are
 * written by name, and minifiers change class names: give each a `name` with `define`.
 */
export function save(container: Container): string {
  const store = storeOf(container);
  const nodes = reachable(store.root);
  const isChanged = (node: Node): boolean => !isInSync(node);
  let changed = nodes.filter(isChanged);
  const polled = changed.filter(isPolled);
  for (const node of polled) scanQuietly(store.root, [node]);
  // A listener may have answered those.
  const all = polled.length ? reachable(store.root) : nodes;
  if (polled.length) changed = all.filter(isChanged);
  const [text, stated] = changed.length
    ? withUnfound(store, all, changed, () => write(store, reachable(store.root)))
    : write(store, all);
  remember(store, stated);
  return text;
}

function verify(stated: unknown, actual: Fields): void {
  if (stated === undefined) return;
  const claimed = isRecord(stated) ? stated : {};
  const name = Object.keys({ ...actual, ...claimed }).find((each) => actual[each] !== claimed[each]);
  if (name === undefined) return;
  throw errorAt(
    "malformed",
    [name],
    'was edited or damaged after saving. If you edited it, delete the "checksums" field.',
  );
}

/** A key that the save lacks goes back to its defaults, so that an object which a caller holds stays in the state. */
function addDefaults(store: Store, state: Fields, { made }: Decoder): void {
  for (const name of keysOf(store.root) as string[]) {
    const key = store.keyAt(name) as Key;
    const value = Object.hasOwn(state, name) ? undefined : (toRaw(construct(key, () => [name])) as object);
    if (!value) continue;
    setOwn(state, name, value);
    made.set(value, { ...describeMade(value, key, undefined), isWaiting: false });
  }
}

/** With a key that the saver did not have, the container could not have the saver's hash. */
function refuseUnsavedKeys(store: Store, state: Fields): void {
  const name = keysOf(store.root).find((each) => !Object.hasOwn(state, each as string));
  if (name === undefined) return;
  throw errorAt("conflict", [name], "is in this container, but not in the save. Delete that key before a strict load.");
}

export interface LoadOptions {
  /** The keys, classes, enumerations and catalogs that the container has not met. */
  types?: Types;
  /** Fills only the objects of keys, and the parts that their constructors made. All else is new. */
  replace?: boolean;
  /**
   * Gives exactly the saver's state and hash, or refuses: for a peer that has to continue the same simulation. A saved
   * function must come back from a constructor or a catalog, and only data of an older `version` takes defaults.
   */
  strict?: boolean;
}

/**
 * Reads a save into the state objects that callers already hold. It validates, and does all or nothing.
 * @example
 * load(store, localStorage.getItem("game"), { types: [Sword, Direction] });
 */
export function load(container: Container, input: Input, options?: LoadOptions): void {
  const store = storeOf(container);
  const { types, replace = false, strict = false } = options ?? {};
  assertArgument(typeof replace === "boolean", "replace must be true or false.");
  assertArgument(typeof strict === "boolean", "strict must be true or false.");
  const document = parseObject(toText(input, "The save"), "The save");
  checkHeader(document, "save", "The save");
  // Decoding takes parts of the document over.
  const actual = isRecord(document.state) ? checksums(document) : {};
  const defaults = isRecord(document.defaults) ? document.defaults : undefined;
  const { state, decoder } = decodeState(store, document, { types: new KnownTypes(store, types), defaults, strict });
  if (strict && !decoder.hasOlderData) refuseUnsavedKeys(store, state);
  addDefaults(store, state, decoder);
  const checkFunctions = strict ? prepareFunctionCheck(state, decoder.made) : undefined;
  const savedAt = saveNotesOf(store).saveTimes.get(JSON.stringify(actual));
  const loaded = new Loaded();
  const newItems = findNewItems(state, store.root, decoder.plainItems, new Set(decoder.defined.values()));
  const placing = {
    newItems,
    into: [state, store.root] as const,
    made: decoder.made,
    savedAt,
    replace,
    strict,
    onNew: loaded.onNew,
  };
  let isDone = false;
  try {
    transact(store.root, { origin: "restore", rules: "restore" }, (transaction) => {
      // The inner transaction validates first: a validator names the very field, a checksum only the key.
      transact(store.root, { rules: "restore" }, () => {
        const placedAs = place(state, { ...placing, constantFor: constantsOf(store) });
        checkFunctions?.(placedAs);
      });
      verify(document.checksums, actual);
      loaded.run(store, transaction);
      remember(store, actual);
      isDone = true;
    });
  } finally {
    // A listener's error comes after the load has happened.
    if (isDone) for (const listener of loadListeners.get(store) ?? []) listener();
  }
}
