import type { Store } from "../container/container.js";
import { pathOfTrail, type Trail } from "../container/differences.js";
import { Token } from "../container/keys.js";
import { errorAt } from "../errors.js";
import { liveOf, nodeOf } from "../graph/identity.js";
import { bytesIn, contentOf, eachEntry, has, itemsOf } from "../graph/known.js";
import { Node } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { shapeOf } from "../graph/shape.js";
import { atoms, type Entries, type Fields, isObject, setOwn, tagOf } from "../kinds.js";
import { createLeaf } from "../leaves.js";
import type { Class } from "../options.js";
import { describe } from "../paths.js";
import { usualFields } from "./instances.js";
import { MAX_DIGITS, toBase64 } from "./text.js";

// Known values to JSON, as docs/formats.md specifies it. Saves, logs and DevTools share it.

export interface EncodeOptions {
  /** Gives every object an id that lasts. Without it only shared objects get one. */
  readonly idOf?: (held: unknown) => number;
  /** Whether the reader has this node already, so that a reference is enough. */
  readonly isKnown?: (node: Node) => boolean;
  /** Refuses what cannot be read back, where otherwise a placeholder is written. */
  readonly strict?: boolean;
}

/** Objects below this depth move to `parts`. That bounds the recursion here, and in `JSON.stringify`. */
const MAX_DEPTH = 48;

/** An object that has been written, and how to give it an id if it turns out to be shared. */
interface Written {
  id: number;
  json: Fields | unknown[];
  replace(json: Fields): void;
}

type Slots = Record<string | number, unknown>;

export class Encoder {
  readonly parts: unknown[] = [];
  readonly #options: EncodeOptions;
  readonly #store: Store;
  readonly #written = new Map<unknown, Written>();
  readonly #classes = new Map<string, Class>();
  readonly #later: (() => void)[] = [];
  #lastId = 0;

  constructor(store: Store, options: EncodeOptions) {
    this.#store = store;
    this.#options = options;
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

  #refuse(trail: Trail, what: string): void {
    const ways = "Mark its field transient, or keep plain data there.";
    if (this.#options.strict)
      throw errorAt("unsavable", pathOfTrail(trail).map(liveOf), `is ${what}, which cannot be saved. ${ways}`);
  }

  #atom(value: unknown, trail: Trail, isField: boolean): unknown {
    if (value === undefined) return { $: "undefined" };
    if (typeof value === "bigint") {
      if (`${value}`.length > MAX_DIGITS) this.#refuse(trail, `a bigint of more than ${MAX_DIGITS} digits`);
      return { $: "bigint", value: `${value}` };
    }
    if (Object.is(value, -0)) return { $: "number", value: "-0" };
    if (typeof value === "number") return Number.isFinite(value) ? value : { $: "number", value: `${value}` };
    if (value === null || typeof value === "string" || typeof value === "boolean") return value;
    const names = atoms.get(value as object);
    if (names) {
      this.#store.met.add(value as object);
      return { $: "member", of: names[0], name: names[1] };
    }
    const isFunction = typeof value === "function";
    if (!isFunction || !isField) this.#refuse(trail, isFunction ? "a function in a collection" : "an opaque value");
    return { $: isFunction ? "function" : "opaque", ...(this.#options.idOf && { $id: this.#options.idOf(value) }) };
  }

  #reference(written: Written): Fields {
    if (!written.id) {
      written.id = ++this.#lastId;
      if (Array.isArray(written.json)) written.replace({ $id: written.id, $: "Array", items: written.json });
      else written.json.$id = written.id;
    }
    return { $ref: written.id };
  }

  #put(into: Slots, slot: string | number, held: unknown, trail: Trail, depth: number, isField = false): void {
    const { idOf, isKnown } = this.#options;
    const written = this.#written.get(held);
    if (written) into[slot] = this.#reference(written);
    else if (held instanceof Node && idOf && isKnown?.(held)) into[slot] = { $ref: idOf(held) };
    else if (held instanceof Node || (isObject(held) && shapeOf(held).kind !== "opaque" && !nodeOf(held))) {
      if (depth < MAX_DEPTH) this.#object(into, slot, held, trail, depth);
      else into[slot] = this.#reference(this.#object(this.parts as never, this.parts.push(null) - 1, held, trail, -1));
    } else into[slot] = this.#atom(held, trail, isField);
  }

  /** The `$` fields that say what an object is, apart from its content. */
  #describe(node: Node, isConstant: boolean, trail: Trail): Fields {
    const { type, prototype, options, initial } = node.shape;
    const meta: Fields = {};
    if (type) {
      const name = options.name ?? type.name;
      if (!name || (this.#classes.get(name) ?? type) !== type) {
        this.#refuse(trail, `of a class whose name ${describe(name)} is empty or taken (name it with define)`);
      }
      this.#classes.set(name, type);
      this.#store.met.add(prototype as object);
      meta[options.name ? "$type" : "$class"] = name;
      if ((options.version ?? 1) !== 1) meta.$version = options.version;
    } else if (!prototype) meta.$bare = true;
    else if (!Object.hasOwn(prototype, "constructor")) this.#refuse(trail, "an object whose prototype has no class");
    if (isConstant && Object.isFrozen(node.raw)) meta.$frozen = true;
    const usual = usualFields.get(node.raw) ?? (type && usualFields.get(prototype as object)) ?? initial;
    const absent = usual?.filter((key) => !has(node, key));
    if (absent?.length && !this.#options.idOf) meta.$absent = absent;
    return meta;
  }

  /** With a depth of -1 the content is written later, at depth 0. */
  #object(into: Slots, slot: string | number, held: object, trail: Trail, depth: number): Written {
    const node = held instanceof Node ? held : inspect(held);
    const id = this.#options.idOf?.(held) ?? 0;
    const json: Fields = { ...(id ? { $id: id } : undefined), ...this.#describe(node, node !== held, trail) };
    const items: unknown[] = [];
    const isBareArray = node.kind === "array" && !Object.keys(json).length;
    if (node.kind === "leaf") Object.assign(json, encodeLeaf(node));
    else if (node.kind === "map") Object.assign(json, { $: "Map", entries: items });
    else if (node.kind !== "object") Object.assign(json, { $: node.kind === "set" ? "Set" : "Array", items });
    const replace = (wrapped: Fields): void => {
      into[slot] = wrapped;
    };
    const written: Written = { id, json: isBareArray ? items : json, replace };
    into[slot] = written.json;
    this.#written.set(held, written);
    if (depth < 0) this.#later.push(() => this.#content(node, json, items, trail, 0));
    else this.#content(node, json, items, trail, depth + 1);
    return written;
  }

  #content(node: Node, json: Fields, items: unknown[], above: Trail, depth: number): void {
    const { kind } = node;
    if (kind === "object") {
      eachEntry(node, (value, key) => {
        const slot = (key as string).startsWith("$") ? `$${key}` : (key as string);
        setOwn(json, slot, null);
        this.#put(json, slot, value, { key, above }, depth, true);
      });
    } else if (kind === "array") {
      const known = itemsOf(node);
      for (let key = 0; key < known.length; key++) {
        if (key in known) this.#put(items as never, key, known[key], { key, above }, depth);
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

function encodeLeaf(node: Node): Fields {
  const tag = tagOf(node.raw);
  if (tag === "Date") return { $: tag, value: (createLeaf(tag, bytesIn(node)) as Date).toJSON() };
  return { $: tag, base64: toBase64(bytesIn(node)) };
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
