import type { Store } from "../../container/container.js";
import { tables } from "../../container/enumeration.js";
import { Token } from "../../container/keys.js";
import { isUntrackedData, storedToProxy, toStored } from "../../engine/graph/identity.js";
import { contentOf, itemsOf, knownBytes, knownValue } from "../../engine/graph/known.js";
import { eachLasting } from "../../engine/graph/lasting.js";
import { isShared, Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { PLAIN, shapeOf } from "../../engine/graph/shape.js";
import { type Box, decode } from "../../engine/values/copy.js";
import { saveNotesOf } from "../../engine/write/save-notes.js";
import { errorAt } from "../../shared/errors.js";
import { ENCODED, type Entries, type Fields, opaqueValues, setOwn, tagOf } from "../../shared/kinds.js";
import { createLeaf } from "../../shared/leaves.js";
import type { Class } from "../../shared/options.js";
import { describe, pathOfTrail, type Trail } from "../../shared/paths.js";
import { describeHost, type HostDescription } from "./hosts.js";
import { inheritsNothing, isClasslessPrototype } from "./prototypes.js";
import { MAX_DIGITS, toBase64 } from "./text.js";

// Known values to JSON, as docs/formats.md specifies it. Saves, logs and DevTools share it.

export interface EncodeOptions {
  /** Gives every object an id that lasts. Without it only shared objects get one. */
  readonly idOf?: (held: unknown) => number;
  /** Whether the reader has this node already, so that a reference is enough. */
  readonly isKnown?: (node: Node) => boolean;
  /** Refuses what cannot be read back, where otherwise a placeholder is written. */
  readonly strict?: boolean;
  /** The fields that objects have lost, and that must not take their defaults. */
  readonly deleted?: ReadonlyMap<Node, ReadonlySet<unknown>>;
  /** Gets the name of each addition of format version 2 that is used. */
  readonly uses?: Set<string>;
}

/** Objects below this depth move to `parts`. That bounds the recursion here, and in `JSON.stringify`. */
const MAX_DEPTH = 48;
/** The data of a codec or a host value stays in one piece, so its depth has a limit. */
const MAX_INNER_DEPTH = 200;

/** An object that has been written and where it stands, so that it can get an id if it turns out to be shared. */
interface Written {
  id: number;
  readonly json: Fields | unknown[];
  readonly into: Slots;
  readonly slot: string | number;
}

type Slots = Record<string | number, unknown>;

export class Encoder {
  readonly parts: unknown[] = [];
  readonly #options: EncodeOptions;
  readonly #store: Store;
  /** Set for the data of a codec or a host value. */
  readonly #outer: Encoder | undefined;
  readonly #written = new Map<unknown, Written>();
  readonly #classes: Map<string, Class>;
  readonly #later: (() => void)[] = [];
  #lastId = 0;

  constructor(store: Store, options: EncodeOptions, outer?: Encoder) {
    this.#store = store;
    this.#options = options;
    this.#outer = outer;
    this.#classes = outer ? outer.#classes : new Map();
  }

  /** Encodes each entry of `values` into `into`. Each is written out at this top level, wherever else it stands. */
  all<T extends object>(values: Fields | unknown[], into: T): T {
    for (const [name, held] of Object.entries(values)) {
      const key = Array.isArray(values) ? Number(name) : name;
      setOwn(into, key as string, null);
      this.#put(into as Slots, key as string, held, { key, above: undefined }, -1);
    }
    for (const fill of this.#later) fill();
    this.#later.length = 0;
    return into;
  }

  #refuse(trail: Trail, what: string, ways = "Mark its field transient, or keep plain data there."): void {
    if (this.#options.strict)
      throw errorAt("unsavable", pathOfTrail(trail).map(storedToProxy), `is ${what}, which cannot be saved. ${ways}`);
  }

  /** Data that a reader needs whole before it can make its object, and that therefore shares nothing with the rest. */
  #whole(data: unknown, trail: Trail, depth: number): unknown {
    const { strict, uses } = this.#options;
    const into: Slots = {};
    // Naming the class here would make TypeScript add an alias, which keeps it in every bundle.
    new (this.constructor as typeof Encoder)(this.#store, { strict, uses }, this).#put(
      into,
      0,
      data,
      trail,
      Math.max(depth, 0) + 1,
    );
    return into[0];
  }

  #atom(value: unknown, trail: Trail, isField: boolean): unknown {
    if (value === undefined) return { $: "undefined" };
    if (typeof value === "bigint") {
      if (`${value}`.length > MAX_DIGITS) this.#refuse(trail, `a bigint of more than ${MAX_DIGITS} digits`);
      return { $: "bigint", value: `${value}` };
    }
    if (typeof value === "number") return encodeNumber(value);
    if (value === null || typeof value === "string" || typeof value === "boolean") return value;
    const names = opaqueValues.get(value as object);
    if (names) {
      const table = tables.get(value as object);
      if (table) saveNotesOf(this.#store).members.add(value as object);
      if (table?.isCatalog) this.#options.uses?.add("catalog");
      return { $: "member", of: names[0], name: names[1] };
    }
    const isFunction = typeof value === "function";
    if (!isFunction) this.#refuse(trail, "an opaque value", "Mark its field transient, or use catalog() or a codec.");
    else if (!isField)
      this.#refuse(trail, "a function in a collection or in a codec's data", "Name it with catalog().");
    return { $: isFunction ? "function" : "opaque", ...(this.#options.idOf && { $id: this.#options.idOf(value) }) };
  }

  #reference(written: Written): Fields {
    if (!written.id) {
      written.id = ++this.#lastId;
      if (Array.isArray(written.json))
        written.into[written.slot] = { $id: written.id, $: "Array", items: written.json };
      else written.json.$id = written.id;
    }
    return { $ref: written.id };
  }

  #put(into: Slots, slot: string | number, held: unknown, trail: Trail, depth: number, isField = false): void {
    const { idOf, isKnown, strict } = this.#options;
    const written = this.#written.get(held);
    if (written) into[slot] = this.#reference(written);
    else if (held instanceof Node && idOf && isKnown?.(held)) into[slot] = { $ref: idOf(held) };
    else if (this.#outer && depth > MAX_INNER_DEPTH)
      throw errorAt(
        "limit",
        pathOfTrail(trail).map(storedToProxy),
        "is cyclic or too deep inside an error or a codec's data. Flatten it.",
      );
    else if (held instanceof Node || isUntrackedData(held)) {
      if (depth < MAX_DEPTH || this.#outer) this.#object(into, slot, held, trail, depth);
      else into[slot] = this.#reference(this.#object(this.parts as never, this.parts.push(null) - 1, held, trail, -1));
    } else if (this.#outer && toStored(held) !== held) this.#put(into, slot, toStored(held), trail, depth);
    else {
      const host = strict && !opaqueValues.get(held as object) && describeHost(held);
      into[slot] = host ? this.#host(held as object, host, into, slot, trail, depth) : this.#atom(held, trail, isField);
    }
  }

  #host(
    value: object,
    { tag, data }: HostDescription,
    into: Slots,
    slot: string | number,
    trail: Trail,
    depth: number,
  ): Fields {
    const { type } = shapeOf(value);
    const json: Fields = { $: tag, $data: this.#whole(data, trail, depth) };
    if (type && tag === "Error") saveNotesOf(this.#store).classes.add(type);
    this.#options.uses?.add(tag);
    this.#written.set(value, { id: 0, json, into, slot });
    return json;
  }

  /** Adds the `$` fields that say what an object is, apart from its content. */
  #describe(json: Fields, node: Node, trail: Trail): void {
    const { type, prototype, options, codec } = node.shape;
    if (type) {
      const name = options.name ?? type.name;
      if (this.#classes.get(name) !== type) {
        if (!name || this.#classes.has(name))
          this.#refuse(trail, `of a class whose name ${describe(name)} is empty or taken`, "Name it with define().");
        if (codec && !options.codec) this.#tryCodec(node, trail);
        this.#classes.set(name, type);
        saveNotesOf(this.#store).classes.add(type);
      }
      json[options.name ? "$type" : "$class"] = name;
      if ((options.version ?? 1) !== 1) json.$version = options.version;
    } else if (inheritsNothing(prototype)) json.$bare = true;
    else if (isClasslessPrototype(prototype))
      this.#refuse(trail, "an object whose prototype has no class", "Mark its field transient, or make it a class.");
  }

  /** An inherited codec may make the base class, and a save that cannot be loaded must not be written. */
  #tryCodec(node: Node, trail: Trail): void {
    try {
      if (this.#options.strict) decode(node.shape, (knownValue(node, ENCODED) as Box)[0]);
    } catch {
      this.#refuse(trail, "of a class that its inherited codec does not decode", "Give it a codec of its own.");
    }
  }

  /** With a depth of -1 the content is written later, at depth 0. */
  #object(into: Slots, slot: string | number, held: object, trail: Trail, depth: number): Written {
    const node = held instanceof Node ? held : inspect(held);
    const { kind, shape } = node;
    const id = this.#options.idOf?.(held) ?? 0;
    const json: Fields = {};
    if (id) json.$id = id;
    if (shape !== PLAIN) this.#describe(json, node, trail);
    if (node !== held && (shape.codec || Object.isFrozen(held))) json.$frozen = true;
    const deleted = this.#options.deleted?.get(node);
    if (deleted) json.$absent = [...deleted];
    const items: unknown[] | undefined = kind === "object" || kind === "leaf" ? undefined : [];
    const isBareArray = kind === "array" && !Object.keys(json).length;
    if (kind === "leaf") Object.assign(json, encodeLeaf(node));
    else if (kind === "map") Object.assign(json, { $: "Map", entries: items });
    else if (kind !== "object") Object.assign(json, { $: kind === "set" ? "Set" : "Array", items });
    const written: Written = { id, json: isBareArray ? (items as unknown[]) : json, into, slot };
    into[slot] = written.json;
    // An object with one link is met once, if the walk began at a container.
    if (id || depth < 0 || node !== held || isShared(node) || !this.#options.deleted) this.#written.set(held, written);
    if (depth < 0) this.#later.push(() => this.#content(node, json, items as unknown[], trail, 0));
    else this.#content(node, json, items as unknown[], trail, depth + 1);
    return written;
  }

  #content(node: Node, json: Fields, items: unknown[], above: Trail, depth: number): void {
    const { kind } = node;
    if (kind === "object") {
      eachLasting(node, (value, key) => {
        const slot = (key as string)[0] === "$" ? `$${key}` : (key as string);
        if (key === ENCODED && node.shape.type && Array.isArray(value)) {
          this.#options.uses?.add("codec");
          json.$encoded = this.#whole(value[0], above, depth);
        } else if (standsAsItself(value)) setOwn(json, slot, value);
        else {
          setOwn(json, slot, null);
          this.#put(json, slot, value, { key, above }, depth, !this.#outer);
        }
      });
    } else if (kind === "array") {
      const known = itemsOf(node);
      for (let key = 0; key < known.length; key++) {
        if (standsAsItself(known[key])) items.push(known[key]);
        else if (key in known) this.#put(items as never, key, known[key], { key, above }, depth);
        else items.push({ $: "hole" });
      }
    } else if (kind !== "leaf") {
      for (const [key, value] of contentOf(node) as Entries) {
        const into = kind === "map" ? [] : items;
        if (into !== items) items.push(into);
        this.#put(into as never, into.length, key, { key, above }, depth);
        if (into !== items) this.#put(into as never, 1, value, { key, above }, depth);
      }
    }
  }
}

const standsAsItself = (value: unknown): boolean =>
  typeof value === "number" ? Number.isFinite(value) && !Object.is(value, -0) : typeof value === "string";

export const encodeNumber = (value: number): unknown =>
  standsAsItself(value) ? value : { $: "number", value: value === 0 ? "-0" : `${value}` };

function encodeLeaf(node: Node): Fields {
  const tag = tagOf(node.raw);
  if (tag === "Date") return { $: tag, value: (createLeaf(tag, knownBytes(node)) as Date).toJSON() };
  return { $: tag, base64: toBase64(knownBytes(node)) };
}

/** The fields that hold a whole container, in a save or a checkpoint. */
export function encodeState(store: Store, options: EncodeOptions): Fields {
  const encoder = new Encoder(store, options);
  const state = encoder.all(contentOf(store.root) as Fields, {});
  // A class's version stands on each of its objects.
  const versions = Object.keys(state).flatMap((name) => {
    const key = store.keyAt(name);
    return key instanceof Token && (key.options.version ?? 1) !== 1 ? [[name, key.options.version]] : [];
  });
  return {
    ...(versions.length ? { versions: Object.fromEntries(versions) } : undefined),
    state,
    ...(encoder.parts.length ? { parts: encoder.parts } : undefined),
  };
}
