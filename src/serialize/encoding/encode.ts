// Turns state into JSON, as docs/formats.md specifies it. Saves, logs, DevTools and the command all use this encoder.
import { tables } from "../../container/enumeration.js";
import { Token } from "../../container/keys.js";
import type { Store } from "../../container/store.js";
import { isUntrackedData, storedToProxy, toStored } from "../../engine/graph/identity.js";
import { contentOf, eachEntry, itemsOf, knownBytes, knownValue } from "../../engine/graph/known.js";
import { eachLasting } from "../../engine/graph/lasting.js";
import { isNode, isShared, type Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { PLAIN, shapeOf } from "../../engine/graph/shape.js";
import { type Box, decode } from "../../engine/values/copy.js";
import { saveNotesOf } from "../../engine/write/save-notes.js";
import { type ErrorCode, errorAt, type StateError } from "../../shared/errors.js";
import { ENCODED, type Fields, opaqueValues, setOwn, tagOf } from "../../shared/kinds.js";
import { createLeaf } from "../../shared/leaves.js";
import type { Class } from "../../shared/options.js";
import { describe, pathOfTrail, type Trail } from "../../shared/paths.js";
import { hasTooManyDigits, MAX_DIGITS, MAX_EMBEDDED_DEPTH, MAX_HOLES, MAX_SIZE } from "../limits.js";
import { toBase64 } from "./base64.js";
import { describeHost, type HostDescription } from "./hosts.js";
import { inheritsNothing, isClasslessPrototype } from "./prototypes.js";

export interface EncodeOptions {
  /** For a log: gives every object an id that lasts from record to record. Without it, only shared objects get one. */
  readonly idOf?: (stored: unknown) => number;
  /** For a log: whether the reader has this node already, so that a reference is enough. */
  readonly isKnown?: (node: Node) => boolean;
  /** For a save: refuses each value that could not be loaded, where a log has a placeholder. It implies `limited`. */
  readonly strict?: boolean;
  /** Refuses the bigints, the holes and the binary data that are past the limits of a file. */
  readonly limited?: boolean;
  /** For a save: the default fields that objects have lost, and that a load must not add again. */
  readonly deletedFields?: ReadonlyMap<Node, ReadonlySet<string>>;
  /** Receives the name of each addition of format version 2 that is used. */
  readonly uses?: Set<string>;
}

/** Objects at this depth move to `parts`. That bounds the recursion here, and in `JSON.stringify`. */
const MAX_DEPTH = 48;
/** The depth of a value whose content is written only after all others at this level have their places. */
const TOP_LEVEL = -1;

const HOLE = Object.freeze({ $: "hole" });
const UNDEFINED = Object.freeze({ $: "undefined" });

/** A JSON object or array that is being filled. */
type Parent = Fields | unknown[];
type Slot = string | number;

/** An object that has been written, and where, so that it can still get an id if it turns out to be shared. */
interface Written {
  /** 0 while it has none. */
  id: number;
  readonly json: Parent;
  readonly parent: Parent;
  readonly slot: Slot;
}

/** What an encoder shares with those that it starts for embedded data. */
interface Totals {
  readonly classesByName: Map<string, Class>;
  holes: number;
  base64Length: number;
}

export class Encoder {
  /** The objects that were too deep to stand in their places. The caller writes this list beside the values. */
  readonly parts: unknown[] = [];
  readonly #store: Store;
  readonly #options: EncodeOptions;
  readonly #isLimited: boolean;
  /** It writes the data of a codec or a host value, which a reader needs whole, and which shares nothing with the rest. */
  readonly #isEmbedded: boolean;
  readonly #totals: Totals;
  readonly #written = new Map<unknown, Written>();
  readonly #deferred: (() => void)[] = [];
  #lastId = 0;

  constructor(store: Store, options: EncodeOptions, outer?: Encoder) {
    this.#store = store;
    this.#options = options;
    this.#isLimited = Boolean(options.strict || options.limited);
    this.#isEmbedded = outer !== undefined;
    this.#totals = outer ? outer.#totals : { classesByName: new Map(), holes: 0, base64Length: 0 };
  }

  /** Encodes each entry of `values` into `into`. Each is written out at this level, wherever else it stands. */
  all<T extends Parent>(values: Fields | unknown[], into: T): T {
    for (const [name, stored] of Object.entries(values)) {
      const key = Array.isArray(values) ? Number(name) : name;
      setOwn(into, name, null);
      this.#writeValue(into, key, stored, { key, above: undefined }, TOP_LEVEL);
    }
    this.#writeDeferred();
    return into;
  }

  /** The same for a list that may have holes. `trailAt` gives the place of an item in the state, for an error. */
  list(values: readonly unknown[], trailAt: (index: number) => Trail): unknown[] {
    const json: unknown[] = [];
    for (let index = 0; index < values.length; index++) {
      const trail = trailAt(index);
      if (index in values) this.#writeValue(json, index, values[index], trail, TOP_LEVEL);
      else json.push(this.#encodeHole(trail.above ?? trail));
    }
    this.#writeDeferred();
    return json;
  }

  /** How many holes have been written. */
  get holeCount(): number {
    return this.#totals.holes;
  }

  #writeDeferred(): void {
    // The list grows as deep objects are found.
    for (const writeContent of this.#deferred) writeContent();
    this.#deferred.length = 0;
  }

  /** Writes a value to `parent[slot]`. Only in a field (`isField`) may a save hold a function. */
  #writeValue(parent: Parent, slot: Slot, stored: unknown, trail: Trail, depth: number, isField = false): void {
    const { idOf, isKnown, strict } = this.#options;
    const written = this.#written.get(stored);
    if (written) {
      assign(parent, slot, this.#referenceTo(written));
    } else if (isNode(stored) && idOf && isKnown?.(stored)) {
      assign(parent, slot, { $ref: idOf(stored) });
    } else if (this.#isEmbedded && depth > MAX_EMBEDDED_DEPTH) {
      throw errorAtTrail("limit", trail, "is cyclic or too deep inside an error or a codec's data. Flatten it.");
    } else if (isNode(stored) || isUntrackedData(stored)) {
      if (depth < MAX_DEPTH || this.#isEmbedded) this.#writeObject(parent, slot, stored, trail, depth);
      else assign(parent, slot, this.#moveToParts(stored, trail));
    } else if (this.#isEmbedded && toStored(stored) !== stored) {
      // An error may hold a tracked object, which it has as a proxy or an original.
      this.#writeValue(parent, slot, toStored(stored), trail, depth);
    } else {
      const host = strict && !opaqueValues.get(stored as object) ? describeHost(stored) : undefined;
      if (host) this.#writeHost(parent, slot, stored as object, host, trail, depth);
      else assign(parent, slot, this.#encodeAtom(stored, trail, isField));
    }
  }

  #referenceTo(written: Written): Fields {
    if (!written.id) {
      written.id = ++this.#lastId;
      const { id, json, parent, slot } = written;
      if (Array.isArray(json)) assign(parent, slot, { $id: id, $: "Array", items: json });
      else json.$id = id;
    }
    return { $ref: written.id };
  }

  #moveToParts(stored: object, trail: Trail): Fields {
    return this.#referenceTo(this.#writeObject(this.parts, this.parts.length, stored, trail, TOP_LEVEL));
  }

  /** Encodes a value that is not entered: a primitive, a member, a function or an opaque value. */
  #encodeAtom(value: unknown, trail: Trail, isField: boolean): unknown {
    if (value === undefined) return UNDEFINED;
    if (value === null || typeof value === "string" || typeof value === "boolean") return value;
    if (typeof value === "number") return encodeNumber(value);
    if (typeof value === "bigint") return this.#encodeBigInt(value, trail);

    const names = opaqueValues.get(value as object);
    if (names) {
      this.#noteMember(value as object);
      return { $: "member", of: names[0], name: names[1] };
    }
    const isFunction = typeof value === "function";
    if (!isFunction) {
      this.#refuseInSave(trail, "an opaque value", "Mark its field transient, or use catalog() or a codec.");
    } else if (!isField) {
      this.#refuseInSave(trail, "a function in a collection or in a codec's data", "Name it with catalog().");
    }
    const placeholder: Fields = { $: isFunction ? "function" : "opaque" };
    if (this.#options.idOf) placeholder.$id = this.#options.idOf(value);
    return placeholder;
  }

  #encodeBigInt(value: bigint, trail: Trail): Fields {
    if (this.#isLimited && hasTooManyDigits(value)) {
      const what = `a bigint of more than ${MAX_DIGITS} digits`;
      this.#refuseInSave(trail, what, "Keep it as binary data.");
      throw errorAtTrail("limit", trail, `is ${what}. Keep it as binary data.`);
    }
    return { $: "bigint", value: `${value}` };
  }

  #noteMember(member: object): void {
    const table = tables.get(member);
    if (!table) return;
    saveNotesOf(this.#store).members.add(member);
    if (table.isCatalog) this.#options.uses?.add("catalog");
  }

  #writeHost(parent: Parent, slot: Slot, value: object, host: HostDescription, trail: Trail, depth: number): void {
    const json = { $: host.tag, $data: this.#encodeEmbedded(host.data, trail, depth) };
    const { type } = shapeOf(value);
    if (type && host.tag === "Error") saveNotesOf(this.#store).classes.add(type);
    this.#options.uses?.add(host.tag);
    this.#written.set(value, { id: 0, json, parent, slot });
    assign(parent, slot, json);
  }

  #encodeEmbedded(data: unknown, trail: Trail, depth: number): unknown {
    const { strict, limited, uses } = this.#options;
    const encoder = new Encoder(this.#store, { strict, limited, uses }, this);
    const result: unknown[] = [];
    encoder.#writeValue(result, 0, data, trail, Math.max(depth, 0) + 1);
    return result[0];
  }

  /** Writes a tracked object, given as its node, or a constant. */
  #writeObject(parent: Parent, slot: Slot, stored: object, trail: Trail, depth: number): Written {
    const { idOf, deletedFields } = this.#options;
    const node = isNode(stored) ? stored : inspect(stored);
    const isTracked = node === stored;
    const id = idOf?.(stored) ?? 0;

    const marks: Fields = {};
    if (id) marks.$id = id;
    if (node.shape !== PLAIN) this.#markPrototype(marks, node, trail);
    if (!isTracked && (node.shape.codec || Object.isFrozen(stored))) marks.$frozen = true;
    const deleted = deletedFields?.get(node);
    if (deleted) marks.$absent = [...deleted];

    // `content` is what takes the object's fields or items.
    const content: Parent = node.kind === "object" || node.kind === "leaf" ? marks : [];
    const json = node.kind === "object" ? marks : this.#wrapContent(marks, node, content, trail);
    const written: Written = { id, json, parent, slot };
    // The content may refer back to this object, so the object is put in its place first.
    assign(parent, slot, json);

    // A save starts from the container, so it meets an object that has one parent only once. Most objects are such.
    const isMetOnce = deletedFields !== undefined && isTracked && !isShared(node) && depth !== TOP_LEVEL;
    if (!isMetOnce) this.#written.set(stored, written);

    if (depth === TOP_LEVEL) this.#deferred.push(() => this.#writeContent(content, node, trail, 0));
    else this.#writeContent(content, node, trail, depth + 1);
    return written;
  }

  /** Adds the marks that name an object's class, or say that it has none. */
  #markPrototype(marks: Fields, node: Node, trail: Trail): void {
    const { type, prototype, options } = node.shape;
    if (type) {
      const name = options.name ?? type.name;
      if (this.#totals.classesByName.get(name) !== type) this.#noteClass(name, type, node, trail);
      marks[options.name ? "$type" : "$class"] = name;
      if ((options.version ?? 1) !== 1) marks.$version = options.version;
    } else if (node.kind === "object" && inheritsNothing(prototype)) {
      marks.$bare = true;
    } else if (isClasslessPrototype(prototype)) {
      const way = "Mark its field transient, or make it a class.";
      this.#refuseInSave(trail, "an object whose prototype has no class", way);
    }
  }

  /** Checks a class at its first instance, and lets the container know it by name from now on. */
  #noteClass(name: string, type: Class, node: Node, trail: Trail): void {
    const { classesByName } = this.#totals;
    if (!name || classesByName.has(name)) {
      this.#refuseInSave(trail, `of a class whose name ${describe(name)} is empty or taken`, "Name it with define().");
    }
    const inheritsCodec = node.shape.codec && !node.shape.options.codec;
    if (inheritsCodec && this.#options.strict && !canDecode(node)) {
      this.#refuseInSave(trail, "of a class that its inherited codec does not decode", "Give it a codec of its own.");
    }
    classesByName.set(name, type);
    saveNotesOf(this.#store).classes.add(type);
  }

  /** The JSON of a collection, whose items are still to be written to `items`, or of a Date or binary data. */
  #wrapContent(marks: Fields, node: Node, items: Parent, trail: Trail): Parent {
    switch (node.kind) {
      case "leaf":
        return Object.assign(marks, this.#encodeLeaf(node, trail));
      case "map":
        return Object.assign(marks, { $: "Map", entries: items });
      case "set":
        return Object.assign(marks, { $: "Set", items });
      default:
        return Object.keys(marks).length === 0 ? items : Object.assign(marks, { $: "Array", items });
    }
  }

  #encodeLeaf(node: Node, trail: Trail): Fields {
    const tag = tagOf(node.raw);
    const bytes = knownBytes(node);
    if (tag === "Date") return { $: tag, value: (createLeaf(tag, bytes) as Date).toJSON() };
    // Binary data lies outside the heap and its text does not, so the size is checked before the text is made.
    this.#totals.base64Length += 4 * Math.ceil(bytes.length / 3);
    if (this.#isLimited && this.#totals.base64Length > MAX_SIZE) {
      throw errorAtTrail("limit", trail, "makes the file larger than 256 MiB. Split the state into containers.");
    }
    return { $: tag, base64: toBase64(bytes) };
  }

  #writeContent(content: Parent, node: Node, trail: Trail, depth: number): void {
    if (!Array.isArray(content)) {
      if (node.kind === "object") this.#writeFields(content, node, trail, depth);
    } else if (node.kind === "array") {
      this.#writeItems(content, node, trail, depth);
    } else {
      this.#writeEntries(content, node, trail, depth);
    }
  }

  #writeFields(json: Fields, node: Node, above: Trail, depth: number): void {
    eachLasting(node, (value, field) => {
      const key = field as string;
      if (key === ENCODED && node.shape.type && Array.isArray(value)) {
        this.#options.uses?.add("codec");
        json.$encoded = this.#encodeEmbedded(value[0], above, depth);
        return;
      }
      // A key of the state must never read as a mark.
      const slot = key[0] === "$" ? `$${key}` : key;
      if (standsAsItself(value)) assign(json, slot, value);
      else this.#writeValue(json, slot, value, { key, above }, depth, !this.#isEmbedded);
    });
  }

  #writeItems(json: unknown[], node: Node, above: Trail, depth: number): void {
    const items = itemsOf(node);
    for (let index = 0; index < items.length; index++) {
      if (standsAsItself(items[index])) json.push(items[index]);
      else if (index in items) this.#writeValue(json, index, items[index], { key: index, above }, depth);
      else json.push(this.#encodeHole(above));
    }
  }

  #encodeHole(array: Trail): Fields {
    this.#totals.holes++;
    if (this.#isLimited && this.#totals.holes > MAX_HOLES) {
      throw errorAtTrail("limit", array, `brings the holes in the file's arrays to more than ${MAX_HOLES}. Use a Map.`);
    }
    return HOLE;
  }

  /** Writes the members of a Set, or the pairs of a Map. */
  #writeEntries(json: unknown[], node: Node, above: Trail, depth: number): void {
    eachEntry(node, (value, key) => {
      const trail = { key, above };
      if (node.kind === "set") {
        this.#writeValue(json, json.length, key, trail, depth);
        return;
      }
      const pair: unknown[] = [];
      json.push(pair);
      this.#writeValue(pair, 0, key, trail, depth);
      this.#writeValue(pair, 1, value, trail, depth);
    });
  }

  /** Refuses what a save cannot hold. A log goes on, with as much as it can say. */
  #refuseInSave(trail: Trail, what: string, way: string): void {
    if (this.#options.strict) throw errorAtTrail("unsavable", trail, `is ${what}, which cannot be saved. ${way}`);
  }
}

/** Sets a slot of the JSON. Plain assignment would fail for a key like `__proto__`, or a frozen `constructor`. */
function assign(parent: Parent, slot: Slot, json: unknown): void {
  if (typeof slot === "string" && slot in Object.prototype) setOwn(parent, slot, json);
  else (parent as Fields)[slot] = json;
}

function errorAtTrail(code: ErrorCode, trail: Trail, rest: string): StateError {
  return errorAt(code, pathOfTrail(trail).map(storedToProxy), rest);
}

/** An inherited codec may make an instance of the base class, which a load would refuse. */
function canDecode(node: Node): boolean {
  try {
    const [data] = knownValue(node, ENCODED) as Box;
    decode(node.shape, data);
    return true;
  } catch {
    return false;
  }
}

/** Whether a number or a string needs no tag. */
function standsAsItself(value: unknown): boolean {
  return typeof value === "number" ? Number.isFinite(value) && !Object.is(value, -0) : typeof value === "string";
}

/** A number as itself, or tagged if JSON has no way to write it. */
export function encodeNumber(value: number): unknown {
  if (standsAsItself(value)) return value;
  return { $: "number", value: value === 0 ? "-0" : `${value}` };
}

/** The fields that hold a whole container in a save or a checkpoint: `versions`, `state` and `parts`. */
export function encodeState(store: Store, options: EncodeOptions, keys = contentOf(store.root) as Fields): Fields {
  const encoder = new Encoder(store, options);
  const state = encoder.all(keys, {});

  // Only tokens are listed, since the version of a class stands on each of its instances.
  const versions: Fields = {};
  for (const name of Object.keys(state)) {
    const key = store.keyAt(name);
    if (key instanceof Token && (key.options.version ?? 1) !== 1) setOwn(versions, name, key.options.version);
  }

  const fields: Fields = {};
  if (Object.keys(versions).length > 0) fields.versions = versions;
  fields.state = state;
  if (encoder.parts.length > 0) fields.parts = encoder.parts;
  return fields;
}
