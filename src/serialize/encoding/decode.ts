import { type Key, Token } from "../../container/keys.js";
import { contentOf, withContent } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { optionsOf, shapeOf } from "../../engine/graph/shape.js";
import { reachable } from "../../engine/graph/walk.js";
import { createEmpty, fill, shownData } from "../../engine/values/copy.js";
import { mirror } from "../../engine/values/mirror.js";
import { outlineOf } from "../../engine/write/save-notes.js";
import { errorAt } from "../../shared/errors.js";
import { ENCODED, type Fields, isObject, type Kind, setOwn, setSlot } from "../../shared/kinds.js";
import type { Class } from "../../shared/options.js";
import { describe, type Path, pathOfTrail, type Trail } from "../../shared/paths.js";
import { createPlaceholder, isPlaceholder, readLeaf, readNumber } from "./decode-atoms.js";
import { type AddedField, findAddedFields, plainObjectAt } from "./defaults.js";
import { createHost, isHostTag } from "./hosts.js";
import {
  checkVersion,
  decodeInstance,
  describeMade,
  fieldShape,
  instantiate,
  isSpare,
  type Made,
  migrate,
  needsMigration,
  refill,
  type Versioned,
} from "./instances.js";
import { isRecord, malformed } from "./text.js";
import type { Resolver } from "./types.js";
import { Unknown } from "./unknown.js";

// Untrusted JSON to plain, untracked objects. It never touches the container.

export interface DecodeOptions {
  readonly types: Resolver;
  /** A log must give exactly the writer's state, so it gets neither defaults nor migrations. */
  readonly exact?: boolean;
  /** Adds no defaults, unless the data is of an older version. */
  readonly strict?: boolean;
  /** What an earlier line of the log bound this id to. */
  readonly earlier?: (id: number) => unknown;
  /** What a save says of nested defaults. */
  readonly defaults?: Fields;
}

const KINDS = new Map<unknown, Kind>([
  [undefined, "object"],
  ["Array", "array"],
  ["Map", "map"],
  ["Set", "set"],
]);
const META = new Set(["$id", "$type", "$class", "$version", "$bare", "$frozen", "$absent", "$encoded"]);
const BUILT_IN: Partial<Record<Kind, { prototype: object }>> = { object: Object, array: Array, map: Map, set: Set };

function damaged(trail: Trail | undefined, what: string): Error {
  return errorAt("malformed", pathOfTrail(trail), `${what}. Use an undamaged copy of the file.`);
}

const kindOfClass = ({ prototype }: Class): Kind =>
  (["array", "map", "set"] as const).find((base) => prototype instanceof (BUILT_IN[base] as ObjectConstructor)) ??
  "object";

/** Whether JSON of at most this depth stands for itself. */
function hasNoMarks(json: object, depth: number): boolean {
  if (Array.isArray(json)) return depth > 0 && json.every((item) => !isObject(item) || hasNoMarks(item, depth - 1));
  for (const key in json) {
    const value = (json as Fields)[key];
    if (key[0] === "$" || (isObject(value) && !(depth > 0 && hasNoMarks(value, depth - 1)))) return false;
  }
  return true;
}

export class Decoder {
  /** The values that this text defined, by id. */
  readonly defined = new Map<number, unknown>();
  /** What was constructed for each decoded object. */
  readonly made = new Map<object, Made>();
  /** The items of arrays that are plain data and share nothing. They are the JSON itself, and no copy. */
  readonly plainItems = new Set<object>();
  readonly unknown: Unknown;
  /** Whether some class or token has a later version than its data. */
  hasOlderData = false;
  readonly #options: DecodeOptions;
  readonly #json: unknown;
  #definitions: Map<number, Fields> | undefined;
  /** Objects are made empty and filled from this queue, which serves cycles and costs no stack. Each takes four places. */
  readonly #fills: unknown[] = [];
  /** Instances take their data once all of it is there. */
  readonly #finishes = new Map<object, { data: object; migrates: boolean; finish(): void }>();
  readonly #absent = new Map<object, Set<unknown>>();
  /** The values that were asked for from outside. */
  readonly #tops: [unknown, Trail | undefined][] = [];

  /** `json` is everything that may hold a definition, since a reference may come before it. */
  constructor(json: unknown, options: DecodeOptions, unknown = new Unknown()) {
    this.#options = options;
    this.#json = json;
    this.unknown = unknown;
  }

  /** Most saves have no ids, and are spared the search. */
  #definitionsOf(): Map<number, Fields> {
    if (this.#definitions) return this.#definitions;
    const definitions = new Map<number, Fields>();
    for (const stack = [this.#json]; stack.length; ) {
      const part = stack.pop();
      if (!isObject(part)) continue;
      const id = (part as Fields).$id;
      // Self-contained data has ids of its own.
      for (const [key, child] of Object.entries(part))
        if (isObject(child) && key !== "$encoded" && key !== "$data") stack.push(child);
      if (id === undefined) continue;
      // A placeholder is written out wherever it stands.
      const repeats = definitions.has(id as number) && !["function", "opaque"].includes((part as Fields).$ as string);
      if (!Number.isSafeInteger(id) || repeats) throw malformed(`The id ${describe(id)} is invalid or used twice.`);
      definitions.set(id as number, part as Fields);
    }
    this.#definitions = definitions;
    return definitions;
  }

  /** `key` is given for the object of a key, with the version of the data if that is a token. */
  value(json: unknown, trail: Trail | undefined, key?: Key, version?: unknown): unknown {
    const value = this.#value(json, trail, key, version);
    this.#tops.push([value, trail]);
    return value;
  }

  /** Fills all objects that `value` has handed out, and refuses them if they need a name that is not known. */
  finish(): void {
    this.#complete();
    this.unknown.refuseIn(this.#tops);
  }

  #complete(): void {
    const fills = this.#fills;
    for (let at = 0; at < fills.length; at += 4)
      this.#fill(fills[at] as object, fills[at + 1] as Fields, fills[at + 2] as Kind, fills[at + 3] as Trail);
    const waiting = this.#finishes;
    for (const [target, { migrates, finish }] of waiting) if (!migrates && waiting.delete(target)) finish();
    if (!waiting.size) return;
    this.plainItems.clear();
    // A migration may read what its data reaches, so that goes first. Each target is made to lead to its data.
    const { top, nodes } = mirror([...waiting].map(([target, { data }]) => [target, data]));
    for (const [target, { data }] of waiting)
      withContent(nodes.get(target) as Node, contentOf(nodes.get(data) as Node));
    for (const node of reachable(top as Node)) waiting.get(node.raw)?.finish();
  }

  /** The data of a codec or a host value, which shares nothing with the rest, and is needed whole at once. */
  #whole(json: unknown, trail: Trail | undefined): unknown {
    // Naming the class here would make TypeScript add an alias, which keeps it in every bundle.
    const decoder = new (this.constructor as typeof Decoder)(
      json,
      { ...this.#options, earlier: undefined },
      this.unknown,
    );
    const value = decoder.value(json, trail);
    decoder.finish();
    return value;
  }

  #value(json: unknown, trail: Trail | undefined, key?: Key, version?: unknown): unknown {
    if (!isObject(json)) return json;
    let tagged = (Array.isArray(json) ? { $: "Array", items: json } : json) as Fields;
    if (tagged.$ref !== undefined) {
      const id = tagged.$ref as number;
      const earlier = this.#definitionsOf().has(id) ? undefined : this.#options.earlier?.(id);
      if (earlier !== undefined) return earlier;
      tagged = this.#definitionsOf().get(id) as Fields;
      if (!tagged) throw damaged(trail, `refers to the object ${describe(id)}, which the file does not hold`);
    }
    const id = tagged.$id as number;
    if (id !== undefined && this.#definitionsOf() && this.defined.has(id)) return this.defined.get(id);
    const kind = KINDS.get(tagged.$);
    const value = kind ? this.#object(tagged, kind, trail, key, version) : this.#atom(tagged, trail);
    if (id !== undefined) this.defined.set(id, value);
    return value;
  }

  #atom(json: Fields, trail: Trail | undefined): unknown {
    const { $, of, name } = json;
    const { types, earlier } = this.#options;
    if ($ === "undefined") return undefined;
    if ($ === "function" || $ === "opaque") return earlier?.(json.$id as number) ?? createPlaceholder($);
    if ($ === "member" && typeof of === "string" && typeof name === "string") {
      const what = `the member ${describe(name)} of the enumeration or catalog ${describe(of)}`;
      return types.member(of, name) ?? this.unknown.add({ name }, what);
    }
    const isHost = isHostTag($);
    const value = isHost
      ? createHost($, this.#whole(json.$data, trail), (type) => types.type(type, false, "opaque"))
      : $ === "number" || $ === "bigint"
        ? readNumber(json, () => pathOfTrail(trail))
        : readLeaf(json);
    if (value === undefined) throw damaged(trail, `has a damaged or unknown value of type ${describe($)}`);
    if (!isObject(value) || isHost) return value;
    const type = types.knowsVersions ? this.#classOf(json, "leaf", trail) : undefined;
    if (typeof type === "string") return this.unknown.add(value, type);
    if (type && !(type.prototype instanceof value.constructor)) throw damaged(trail, "names a class of another kind");
    if (type) Object.setPrototypeOf(value, type.prototype);
    return json.$frozen && !ArrayBuffer.isView(value) ? this.#constant(json, Object.freeze(value)) : value;
  }

  /** A constant is known by identity, as a Map key for one, so a log that mentions it again means the same object. */
  #constant(json: Fields, made: object): unknown {
    return this.#options.earlier?.(json.$id as number) ?? made;
  }

  /** The class that an object names, if it does, or the words for one that is not known. */
  #classOf(json: Fields, kind: Kind, trail: Trail | undefined): Class | string | undefined {
    const name = json.$type ?? json.$class;
    if (name === undefined) return undefined;
    if (typeof name !== "string") throw damaged(trail, "has a class name that is not text");
    return this.#options.types.type(name, "$type" in json, kind) ?? `the class ${describe(name)}`;
  }

  #object(json: Fields, kind: Kind, trail: Trail | undefined, key: Key | undefined, version: unknown): unknown {
    const { types } = this.#options;
    const found = this.#classOf(json, kind, trail);
    const type = typeof found === "string" ? undefined : found;
    const token = key instanceof Token && types.knowsVersions ? key : undefined;
    const prototype = type?.prototype ?? (json.$bare && kind === "object" ? null : BUILT_IN[kind]?.prototype);
    const isEncoded = json.$encoded !== undefined;
    if (isEncoded ? kind !== "object" || !found : type && kindOfClass(type) !== kind)
      throw damaged(trail, "names a class of another kind");
    let target: object;
    if (token || (type && types.knowsVersions))
      target = this.#instance(json, kind, prototype, trail, type, token, version);
    else {
      target = createEmpty({ kind, prototype });
      if (isEncoded) {
        const data = this.#whole(json.$encoded, trail);
        fill(target, inspect(type ? { [ENCODED]: Object.freeze([data]) } : shownData(data)), (value) => value);
      }
      this.#fills.push(target, json, kind, trail);
      if (json.$frozen)
        this.#finishes.set(target, { data: target, migrates: false, finish: () => Object.freeze(target) });
    }
    if (typeof found === "string") this.unknown.add(target, found);
    if (Array.isArray(json.$absent)) this.#absent.set(target, new Set(json.$absent));
    return json.$frozen ? this.#constant(json, target) : target;
  }

  /** An object that a class or a token of the program is to take. */
  #instance(
    json: Fields,
    kind: Kind,
    prototype: object | null,
    trail: Trail | undefined,
    type: Class | undefined,
    token: Token | undefined,
    version: unknown,
  ): object {
    const { types, exact } = this.#options;
    const where = (): Path => pathOfTrail(trail);
    const steps: Versioned[] = [];
    if (type) steps.push({ options: optionsOf(type), from: json.$version });
    if (token) steps.push({ options: token.options, from: version });
    for (const step of steps) checkVersion(step, !exact, where);
    this.hasOlderData ||= steps.some(({ options, from = 1 }) => from !== (options.version ?? 1));
    let target: object;
    let made: Made | undefined;
    if (type && json.$encoded !== undefined) {
      target = decodeInstance(type, this.#whole(json.$encoded, trail), steps[0], where);
      if (shapeOf(target).isClosed) return target;
      made = { ...describeMade(target, undefined, token), isWaiting: false };
    } else
      [target, made] = json.$frozen
        ? [createEmpty({ kind, prototype })]
        : instantiate(kind, prototype, token, type, where);
    if (shapeOf(target).kind !== kind) throw damaged(trail, "names a class that is not tracked");
    if (made) this.made.set(target, made);
    if (made && isSpare(made.node.raw)) types.learnFrom(made.node);
    const data = createEmpty({ kind, prototype: BUILT_IN[kind]?.prototype as object });
    this.#fills.push(data, json, kind, trail);
    const finish = (): void => {
      const defaults = made && (made.isWaiting || made.node.raw === target) ? made : undefined;
      const addDefaults = defaults && kind === "object" ? this.#nestedDefaults(data, defaults) : undefined;
      const migrated = steps.reduce((old, step) => migrate(old, step, where), data);
      const takesDefaults = !exact && (!this.#options.strict || this.hasOlderData);
      if (takesDefaults) addDefaults?.();
      // `place` does this for all other instances, but it enters no constant and keeps a log's placeholders.
      const isFinal = exact || json.$frozen || shapeOf(target).isClosed;
      if (type && isFinal && isPlaceholder(migrated.constructor)) setOwn(migrated, "constructor", type);
      const keepsDefault = (field: string): boolean => takesDefaults && !this.#absent.get(target)?.has(field);
      refill(target, migrated, defaults?.node.shape ?? fieldShape(target, token), defaults?.node, keepsDefault, where);
      if (json.$frozen) Object.freeze(target);
    };
    this.#finishes.set(target, { data, migrates: steps.some(needsMigration), finish });
    return target;
  }

  /** For each class or token: the nested fields that its defaults have gained since the save. */
  readonly #growth = new Map<unknown, AddedField[]>();

  /** Finds the objects of the file that may lack such fields, and gives the function that adds those after a migration. */
  #nestedDefaults(data: object, { maker, node }: Made): (() => void) | undefined {
    if (!maker) return undefined;
    if (!this.#growth.has(maker)) {
      const outline = outlineOf(node);
      this.#growth.set(maker, findAddedFields(maker, outline, this.#options.defaults ?? {}));
      if (outline.size) this.#options.types.noteDefaults(maker, outline);
    }
    const growth = this.#growth.get(maker) as AddedField[];
    const parts = growth.map(({ path: above }) => plainObjectAt(data, above));
    return () => {
      for (const [at, { path: above, name: field }] of growth.entries()) {
        const [part, usual] = [parts[at], plainObjectAt(contentOf(node), above)];
        if (!part || !usual || Object.hasOwn(part, field) || this.#absent.get(part)?.has(field)) continue;
        if (Object.hasOwn(usual, field) && Object.isExtensible(part)) setOwn(part, field, usual[field]);
      }
    };
  }

  #fill(target: object, json: Fields, kind: Kind, above: Trail | undefined): void {
    if (kind === "object") {
      for (const slot of Object.keys(json)) {
        const isMarked = slot[0] === "$";
        if (isMarked && META.has(slot)) continue;
        if (isMarked && slot.length > 1 && slot[1] !== "$")
          throw damaged(above, `has the unknown mark ${describe(slot)}`);
        const key = isMarked ? slot.slice(1) : slot;
        const value = json[slot];
        setOwn(target, key, isObject(value) ? this.#value(value, { key, above }) : value);
      }
      return;
    }
    const items = kind === "map" ? json.entries : json.items;
    if (!Array.isArray(items)) throw damaged(above, "has no list of items");
    items.forEach((item, index) => {
      const trail = { key: index, above };
      if (kind === "set") setSlot(target, kind, this.#value(item, trail), true);
      else if (kind === "array") {
        if (isObject(item) && hasNoMarks(item, 4) && this.plainItems.add(item)) (target as unknown[])[index] = item;
        else if (!(isRecord(item) && item.$ === "hole")) (target as unknown[])[index] = this.#value(item, trail);
      } else {
        if (!Array.isArray(item) || item.length !== 2) throw damaged(trail, "is not a pair of a key and a value");
        const key = this.#value(item[0], trail);
        setSlot(target, kind, key, this.#value(item[1], { key, above }));
      }
    });
    if (kind === "array") (target as unknown[]).length = items.length;
  }
}
