// Turns the JSON of a save or a log, which is not trusted, into new and untracked objects. It never writes to the
// container: saves/place.ts does that with the result.
import { type Key, Token } from "../../container/keys.js";
import { contentOf, withContent } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { optionsOf, shapeOf } from "../../engine/graph/shape.js";
import { reachable } from "../../engine/graph/walk.js";
import { createEmpty, fill, shownData } from "../../engine/values/copy.js";
import { mirror } from "../../engine/values/mirror.js";
import { errorAt, type StateError } from "../../shared/errors.js";
import { ENCODED, type Fields, isObject, type Kind, setOwn, setSlot } from "../../shared/kinds.js";
import type { Class } from "../../shared/options.js";
import { describe, pathOfTrail, type Trail } from "../../shared/paths.js";
import { type Blueprint, type Construction, instantiate, isUnowned, recordConstruction } from "./construction.js";
import { readBigInt, readLeaf, readSpecialNumber } from "./decode-atoms.js";
import { findDefinitions } from "./definitions.js";
import { createHost, isHostTag } from "./hosts.js";
import { InstanceFinisher, type PendingInstance } from "./instances.js";
import { createPlaceholder } from "./placeholders.js";
import { isRecord } from "./text.js";
import type { Resolver } from "./types.js";
import { type Located, UnknownNames } from "./unknown.js";
import { decodeWithCodec, planUpgrade, type Upgrade } from "./versions.js";

export interface DecodeOptions {
  readonly types: Resolver;
  /** For a log, which must give exactly the writer's state: there are neither defaults nor migrations. */
  readonly exact?: boolean;
  /** For a strict load: there are no defaults, unless some data is of an older version. */
  readonly strict?: boolean;
  /** For a log: the value that an earlier record gave this id to. */
  readonly earlier?: (id: number) => unknown;
  /** For a save: its `defaults` field. */
  readonly defaults?: Fields;
}

type ObjectKind = "object" | "array" | "map" | "set";

/** By the `$` field of an object's JSON. */
const KINDS_BY_TAG = new Map<unknown, ObjectKind>([
  [undefined, "object"],
  ["Array", "array"],
  ["Map", "map"],
  ["Set", "set"],
]);
const BUILT_IN_PROTOTYPES: Record<ObjectKind, object> = {
  object: Object.prototype,
  array: Array.prototype,
  map: Map.prototype,
  set: Set.prototype,
};
const MARKS = new Set(["$id", "$type", "$class", "$version", "$bare", "$frozen", "$absent", "$encoded"]);
/** How deep an item of an array may be, for it to be taken over from the JSON without a copy. */
const PLAIN_ITEM_DEPTH = 4;

/** An empty object, and the JSON that is to fill it. */
interface PendingFill {
  readonly target: object;
  readonly json: Fields;
  readonly kind: ObjectKind;
  readonly trail: Trail | undefined;
}

/** What a key adds to the description of its object. */
interface KeyInfo {
  readonly key: Key;
  /** The version of a token's data. That of a class stands in the object's JSON. */
  readonly version: unknown;
}

/** Call `value` for each value of a file, and then `finish`. Only then do the objects have their content. */
export class Decoder {
  /** The values that the file gave an id. */
  readonly defined = new Map<number, unknown>();
  /** What was constructed for each decoded object. */
  readonly made = new Map<object, Construction>();
  /** The items of arrays that are plain data and share nothing. They are the parsed JSON itself, and not a copy. */
  readonly plainItems = new Set<object>();
  readonly unknown: UnknownNames;
  /** Whether some class or token has a later version than its data in the file. */
  hasOlderData = false;

  readonly #json: unknown;
  readonly #options: DecodeOptions;
  #definitions: Map<unknown, Fields> | undefined;
  /** The results of `value`. */
  readonly #results: Located[] = [];
  /** Objects are made empty and filled from this queue, which allows cycles, and any depth without recursion. */
  readonly #pendingFills: PendingFill[] = [];
  readonly #pendingInstances: PendingInstance[] = [];
  /** The plain objects and collections to freeze once they are filled. */
  readonly #pendingConstants: object[] = [];
  readonly #deletedFields = new Map<object, Set<unknown>>();

  /** `json` must hold everything that a `$ref` can refer to. */
  constructor(json: unknown, options: DecodeOptions, unknown = new UnknownNames()) {
    this.#json = json;
    this.#options = options;
    this.unknown = unknown;
  }

  /** Starts to decode a value. For the object of a key, pass that `key`, and for a token its data's `version`. */
  value(json: unknown, trail: Trail | undefined, key?: Key, version?: unknown): unknown {
    const value = this.#readValue(json, trail, key && { key, version });
    this.#results.push([value, trail]);
    return value;
  }

  /** Fills all the objects that `value` has returned, and refuses them if they need a name that is not known. */
  finish(): void {
    // The queue grows as children are found.
    for (const pending of this.#pendingFills) this.#fill(pending);
    this.#finishObjects();
    this.unknown.refuseIn(this.#results);
  }

  /** Instances with a migration come last, so that it sees all else in its final form. */
  #finishObjects(): void {
    const { types, exact = false, strict, defaults = {} } = this.#options;
    const finisher = new InstanceFinisher({
      types,
      exact,
      addsDefaults: !exact && (!strict || this.hasOlderData),
      savedDefaults: defaults,
      deletedFields: this.#deletedFields,
    });
    const migrating: PendingInstance[] = [];
    for (const instance of this.#pendingInstances) {
      if (instance.upgrades.some((upgrade) => upgrade.migrate)) migrating.push(instance);
      else finisher.finish(instance);
    }
    for (const constant of this.#pendingConstants) Object.freeze(constant);
    if (migrating.length === 0) return;
    // A migration may change or share any item.
    this.plainItems.clear();
    for (const instance of childrenFirst(migrating)) finisher.finish(instance);
  }

  /** Most saves have no ids, so the search waits until one is met. */
  #definitionOf(id: unknown): Fields | undefined {
    this.#definitions ??= findDefinitions(this.#json);
    return this.#definitions.get(id);
  }

  /** Decodes the data of a codec or a host value, which shares nothing with the rest, and is needed whole at once. */
  #readEmbedded(json: unknown, trail: Trail | undefined): unknown {
    const decoder = new Decoder(json, { ...this.#options, earlier: undefined }, this.unknown);
    const value = decoder.value(json, trail);
    decoder.finish();
    return value;
  }

  #readValue(json: unknown, trail: Trail | undefined, keyInfo?: KeyInfo): unknown {
    if (!isObject(json)) return json;
    if (Array.isArray(json)) return this.#readObject({ $: "Array", items: json }, "array", trail, keyInfo);
    const { $ref: id } = json as Fields;
    if (id === undefined) return this.#readDefinition(json as Fields, trail, keyInfo);

    const definition = this.#definitionOf(id);
    if (definition) return this.#readDefinition(definition, trail, keyInfo);
    const earlier = this.#options.earlier?.(id as number);
    if (earlier !== undefined) return earlier;
    throw damaged(trail, `refers to the object ${describe(id)}, which the file does not hold`);
  }

  /** Decodes an object or a tagged value. One with an id is decoded only once, however often it is referred to. */
  #readDefinition(json: Fields, trail: Trail | undefined, keyInfo: KeyInfo | undefined): unknown {
    const id = json.$id as number | undefined;
    if (id !== undefined) {
      // The search also refuses ids that are invalid or used twice.
      this.#definitionOf(id);
      if (this.defined.has(id)) return this.defined.get(id);
    }
    const kind = KINDS_BY_TAG.get(json.$);
    const value = kind ? this.#readObject(json, kind, trail, keyInfo) : this.#readAtom(json, trail);
    if (id !== undefined) this.defined.set(id, value);
    return value;
  }

  #readAtom(json: Fields, trail: Trail | undefined): unknown {
    const tag = json.$;
    if (tag === "undefined") return undefined;
    if (tag === "function" || tag === "opaque") return this.#earlierValueOf(json) ?? createPlaceholder(tag);

    let value: unknown;
    if (tag === "number") value = readSpecialNumber(json);
    else if (tag === "bigint") value = readBigInt(json, trail);
    else if (tag === "member") value = this.#readMember(json);
    else if (!isHostTag(tag)) value = this.#readLeaf(json, trail);
    else {
      const findClass = (name: string): Class | undefined => this.#options.types.type(name, false, "opaque");
      value = createHost(tag, this.#readEmbedded(json.$data, trail), findClass);
    }
    if (value !== undefined) return value;
    const hint = tag === "Date" ? ", which must have the form 2024-03-25T12:00:00+01:00" : "";
    throw damaged(trail, `has a damaged or unknown value of type ${describe(tag)}${hint}`);
  }

  #readMember({ of: table, name }: Fields): object | undefined {
    if (typeof table !== "string" || typeof name !== "string") return undefined;
    const member = this.#options.types.member(table, name);
    if (member) return member;
    const standIn = { name };
    this.unknown.add(standIn, `the member ${describe(name)} of the enumeration or catalog ${describe(table)}`);
    return standIn;
  }

  #readLeaf(json: Fields, trail: Trail | undefined): unknown {
    const leaf = readLeaf(json);
    if (!leaf) return undefined;
    const { types } = this.#options;
    const name = types.hasRealClasses ? classNameOf(json, trail) : undefined;
    if (name !== undefined) {
      const type = types.type(name, "$type" in json, "leaf");
      if (!type) {
        this.unknown.add(leaf, `the class ${describe(name)}`);
        return leaf;
      }
      if (!(type.prototype instanceof leaf.constructor)) throw damaged(trail, "names a class of another kind");
      Object.setPrototypeOf(leaf, type.prototype);
    }
    // A typed array cannot be frozen.
    if (!json.$frozen || ArrayBuffer.isView(leaf)) return leaf;
    return this.#earlierValueOf(json) ?? Object.freeze(leaf);
  }

  /** Constants and placeholders are known by identity, as keys of a Map for one. A log that repeats one means the same. */
  #earlierValueOf(json: Fields): unknown {
    return this.#options.earlier?.(json.$id as number);
  }

  #readObject(json: Fields, kind: ObjectKind, trail: Trail | undefined, keyInfo: KeyInfo | undefined): unknown {
    const { types } = this.#options;
    const name = classNameOf(json, trail);
    const type = name === undefined ? undefined : types.type(name, "$type" in json, kind);
    const isEncoded = json.$encoded !== undefined;
    const fitsClass = isEncoded ? kind === "object" && name !== undefined : !type || kindOfClass(type) === kind;
    if (!fitsClass) throw damaged(trail, "names a class of another kind");

    const isBare = json.$bare && kind === "object";
    const prototype = type?.prototype ?? (isBare ? null : BUILT_IN_PROTOTYPES[kind]);
    const token = keyInfo?.key instanceof Token ? keyInfo.key : undefined;
    let target: object;
    if (types.hasRealClasses && (type || token)) {
      target = this.#startInstance(json, { kind, prototype, type, token }, keyInfo?.version, trail);
    } else {
      target = createEmpty({ kind, prototype });
      if (isEncoded) this.#keepEncodedData(target, json, type !== undefined, trail);
      this.#pendingFills.push({ target, json, kind, trail });
      if (json.$frozen) this.#pendingConstants.push(target);
    }

    if (name !== undefined && !type) this.unknown.add(target, `the class ${describe(name)}`);
    if (Array.isArray(json.$absent)) this.#deletedFields.set(target, new Set(json.$absent));
    return json.$frozen ? (this.#earlierValueOf(json) ?? target) : target;
  }

  /**
   * Without its codec, an instance keeps the encoded data. One of a made-up class has it in the field that the hash
   * expects, and the stand-in for an unknown class has it as plain fields, for a migration to read.
   */
  #keepEncodedData(target: object, json: Fields, hasMadeUpClass: boolean, trail: Trail | undefined): void {
    const data = this.#readEmbedded(json.$encoded, trail);
    const fields = hasMadeUpClass ? { [ENCODED]: Object.freeze([data]) } : shownData(data);
    fill(target, inspect(fields), (value) => value);
  }

  /** Makes the object of a class or a token, which gets its data in `finish`. */
  #startInstance(
    json: Fields,
    blueprint: Blueprint & { kind: ObjectKind },
    tokenVersion: unknown,
    trail: Trail | undefined,
  ): object {
    const { kind, type, token } = blueprint;
    const { types, exact } = this.#options;
    const upgrades: Upgrade[] = [];
    if (type) upgrades.push(planUpgrade(optionsOf(type), json.$version, !exact, trail));
    if (token) upgrades.push(planUpgrade(token.options, tokenVersion, !exact, trail));
    this.hasOlderData ||= upgrades.some(({ from, to }) => from < to);

    const isFrozen = Boolean(json.$frozen);
    let target: object;
    let construction: Construction | undefined;
    if (type && json.$encoded !== undefined) {
      target = decodeWithCodec(type, this.#readEmbedded(json.$encoded, trail), upgrades[0], trail);
      // Only a `Tracked` instance has fields beside its codec's data.
      if (shapeOf(target).isClosed) return target;
      construction = recordConstruction(target, undefined, token);
    } else if (isFrozen) {
      target = createEmpty({ kind, prototype: blueprint.prototype });
    } else {
      ({ target, construction } = instantiate(blueprint, trail));
    }
    if (shapeOf(target).kind !== kind) throw damaged(trail, "names a class that is not tracked");

    if (construction) {
      this.made.set(target, construction);
      if (isUnowned(construction.node.raw)) types.learnFrom(construction.node);
      // `create` gave an object that may not be written to. Its fields are not defaults to hand out either.
      if (!construction.isDeferred && construction.node.raw !== target) construction = undefined;
    }
    const data = createEmpty({ kind, prototype: BUILT_IN_PROTOTYPES[kind] });
    this.#pendingFills.push({ target: data, json, kind, trail });
    this.#pendingInstances.push({ blueprint, target, data, construction, upgrades, isFrozen, trail });
    return target;
  }

  #fill({ target, json, kind, trail }: PendingFill): void {
    if (kind === "object") {
      this.#fillFields(target, json, trail);
      return;
    }
    const items = kind === "map" ? json.entries : json.items;
    if (!Array.isArray(items)) throw damaged(trail, "has no list of items");
    if (kind === "array") this.#fillArray(target as unknown[], items, trail);
    else if (kind === "map") this.#fillMap(target, items, trail);
    else this.#fillSet(target, items, trail);
  }

  #fillFields(target: object, json: Fields, above: Trail | undefined): void {
    for (const slot of Object.keys(json)) {
      let key = slot;
      if (slot[0] === "$") {
        if (MARKS.has(slot)) continue;
        if (slot.length > 1 && slot[1] !== "$") throw damaged(above, `has the unknown mark ${describe(slot)}`);
        // The encoder has put one more `$` before a key that starts with one.
        key = slot.slice(1);
      }
      const value = json[slot];
      setOwn(target, key, isObject(value) ? this.#readValue(value, { key, above }) : value);
    }
  }

  #fillArray(target: unknown[], items: readonly unknown[], above: Trail | undefined): void {
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      if (!isObject(item)) {
        target[index] = item;
      } else if (isPlainJson(item, PLAIN_ITEM_DEPTH)) {
        this.plainItems.add(item);
        target[index] = item;
      } else if (!isRecord(item) || item.$ !== "hole") {
        target[index] = this.#readValue(item, { key: index, above });
      }
    }
    target.length = items.length;
  }

  #fillMap(target: object, pairs: readonly unknown[], above: Trail | undefined): void {
    for (const [index, pair] of pairs.entries()) {
      const trail = { key: index, above };
      if (!Array.isArray(pair) || pair.length !== 2) throw damaged(trail, "is not a pair of a key and a value");
      const key = this.#readValue(pair[0], trail);
      setSlot(target, "map", key, this.#readValue(pair[1], { key, above }));
    }
  }

  #fillSet(target: object, members: readonly unknown[], above: Trail | undefined): void {
    for (const [index, member] of members.entries()) {
      setSlot(target, "set", this.#readValue(member, { key: index, above }), true);
    }
  }
}

function damaged(trail: Trail | undefined, what: string): StateError {
  return errorAt("malformed", pathOfTrail(trail), `${what}. Use an undamaged copy of the file.`);
}

function classNameOf(json: Fields, trail: Trail | undefined): string | undefined {
  const name = json.$type ?? json.$class;
  if (name === undefined || typeof name === "string") return name;
  throw damaged(trail, "has a class name that is not text");
}

function kindOfClass({ prototype }: Class): Kind {
  // biome-ignore lint/suspicious/useIsArray: the prototype of a subclass inherits from Array, but is not an array.
  if (prototype instanceof Array) return "array";
  if (prototype instanceof Map) return "map";
  return prototype instanceof Set ? "set" : "object";
}

/** Whether JSON has no tag or mark, and so stands for itself. Anything deeper than `depth` is taken to have one. */
function isPlainJson(json: object, depth: number): boolean {
  if (Array.isArray(json)) return depth > 0 && json.every((item) => !isObject(item) || isPlainJson(item, depth - 1));
  for (const key in json) {
    if (key[0] === "$") return false;
    const value = (json as Fields)[key];
    if (isObject(value) && (depth === 0 || !isPlainJson(value, depth - 1))) return false;
  }
  return true;
}

/** Orders instances so that each comes after those that its data reaches, since its migration may read them. */
function childrenFirst(instances: readonly PendingInstance[]): PendingInstance[] {
  const { top, nodes } = mirror(instances.map(({ target, data }) => [target, data]));
  // The instances do not hold their data yet, so the mirror is made to look as if they did.
  for (const { target, data } of instances) withContent(nodes.get(target) as Node, contentOf(nodes.get(data) as Node));
  const byTarget = new Map(instances.map((instance) => [instance.target, instance]));
  return reachable(top as Node).flatMap((node) => byTarget.get(node.raw) ?? []);
}
