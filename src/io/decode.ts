import { pathOfTrail, type Trail } from "../container/differences.js";
import { type Key, Token } from "../container/keys.js";
import { errorAt } from "../errors.js";
import { contentOf, reachable, withContent } from "../graph/known.js";
import type { Node } from "../graph/node.js";
import { optionsOf, shapeOf } from "../graph/shape.js";
import { type Fields, isObject, type Kind, setOwn, setSlot } from "../kinds.js";
import type { Class } from "../options.js";
import { describe, type Path } from "../paths.js";
import { createEmpty } from "../values/copy.js";
import { mirror } from "../values/mirror.js";
import { createPlaceholder, readLeaf, readNumber } from "./decode-atoms.js";
import { checkVersion, instantiate, migrate, needsMigration, refill, type Versioned } from "./instances.js";
import { isRecord, malformed } from "./text.js";
import type { Resolver } from "./types.js";

// Untrusted JSON to plain, untracked objects. It never touches the container.

export interface DecodeOptions {
  readonly types: Resolver;
  /** A log must give exactly the writer's state, so it gets neither defaults nor migrations. */
  readonly exact?: boolean;
  /** What an earlier line of the log bound this id to. */
  readonly earlier?: (id: number) => unknown;
}

const KINDS = new Map<unknown, Kind>([
  [undefined, "object"],
  ["Array", "array"],
  ["Map", "map"],
  ["Set", "set"],
]);
const META = new Set(["$id", "$type", "$class", "$version", "$bare", "$frozen", "$absent"]);
const BUILT_IN: Partial<Record<Kind, { prototype: object }>> = { object: Object, array: Array, map: Map, set: Set };

function damaged(trail: Trail | undefined, what: string): Error {
  return errorAt("malformed", pathOfTrail(trail), `${what}. Use an undamaged copy of the file.`);
}

export class Decoder {
  /** The values that this text defined, by id. */
  readonly defined = new Map<number, unknown>();
  readonly #options: DecodeOptions;
  readonly #definitions = new Map<number, Fields>();
  /** Objects are made empty and filled from this queue, which serves cycles and costs no stack. */
  readonly #fills: (() => void)[] = [];
  /** Instances take their data once all of it is there. */
  readonly #finishes = new Map<object, { data: object; migrates: boolean; finish(): void }>();

  /** `json` is everything that may hold a definition, since a reference may come before it. */
  constructor(json: unknown, options: DecodeOptions) {
    this.#options = options;
    const stack = [json];
    while (stack.length) {
      const part = stack.pop();
      if (!isObject(part)) continue;
      for (const child of Object.values(part)) if (isObject(child)) stack.push(child);
      const id = (part as Fields).$id;
      if (id === undefined) continue;
      // A placeholder is written out wherever it stands.
      const repeats =
        this.#definitions.has(id as number) && !["function", "opaque"].includes((part as Fields).$ as string);
      if (!Number.isSafeInteger(id) || repeats) throw malformed(`The id ${describe(id)} is invalid or used twice.`);
      this.#definitions.set(id as number, part as Fields);
    }
  }

  /** Fills all objects that `value` has handed out. */
  finish(): void {
    for (const fill of this.#fills) fill();
    const waiting = this.#finishes;
    for (const [target, { migrates, finish }] of waiting) if (!migrates && waiting.delete(target)) finish();
    if (!waiting.size) return;
    // A migration may read what its data reaches, so that goes first. Each target is made to lead to its data.
    const { top, nodes } = mirror([...waiting].map(([target, { data }]) => [target, data]));
    for (const [target, { data }] of waiting)
      withContent(nodes.get(target) as Node, contentOf(nodes.get(data) as Node));
    for (const node of reachable(top as Node)) waiting.get(node.raw)?.finish();
  }

  /** `key` is given for the object of a key, with the version of the data if that is a token. */
  value(json: unknown, trail: Trail | undefined, key?: Key, version?: unknown): unknown {
    if (!isObject(json)) return json;
    let tagged = (Array.isArray(json) ? { $: "Array", items: json } : json) as Fields;
    if ("$ref" in tagged) {
      const id = tagged.$ref as number;
      const earlier = this.#definitions.has(id) ? undefined : this.#options.earlier?.(id);
      if (earlier !== undefined) return earlier;
      tagged = this.#definitions.get(id) as Fields;
      if (!tagged) throw damaged(trail, `refers to the object ${describe(id)}, which the file does not hold`);
    }
    const id = tagged.$id as number;
    if (this.defined.has(id)) return this.defined.get(id);
    const kind = KINDS.get(tagged.$);
    const value = kind ? this.#object(tagged, kind, trail, key, version) : this.#atom(tagged, trail);
    if (id !== undefined) this.defined.set(id, value);
    return value;
  }

  #atom(json: Fields, trail: Trail | undefined): unknown {
    const { $, of, name } = json;
    if ($ === "undefined") return undefined;
    if ($ === "function" || $ === "opaque") return this.#options.earlier?.(json.$id as number) ?? createPlaceholder($);
    if ($ === "member" && typeof of === "string" && typeof name === "string") {
      return this.#options.types.member(of, name, () => pathOfTrail(trail));
    }
    const value = $ === "number" || $ === "bigint" ? readNumber(json, () => pathOfTrail(trail)) : readLeaf(json);
    if (value === undefined) throw damaged(trail, `has a damaged or unknown value of type ${describe($)}`);
    if (!isObject(value)) return value;
    const type = this.#options.types.knowsVersions ? this.#classOf(json, "leaf", trail) : undefined;
    if (type && !(type.prototype instanceof value.constructor)) throw damaged(trail, "names a class of another kind");
    if (type) Object.setPrototypeOf(value, type.prototype);
    return json.$frozen && !ArrayBuffer.isView(value) ? this.#constant(json, Object.freeze(value)) : value;
  }

  /** A constant is known by identity, as a Map key for one, so a log that mentions it again means the same object. */
  #constant(json: Fields, made: object): unknown {
    return this.#options.earlier?.(json.$id as number) ?? made;
  }

  #classOf(json: Fields, kind: Kind, trail: Trail | undefined): Class | undefined {
    const name = json.$type ?? json.$class;
    if (name === undefined) return undefined;
    if (typeof name !== "string") throw damaged(trail, "has a class name that is not text");
    return this.#options.types.type(name, "$type" in json, kind, () => pathOfTrail(trail));
  }

  #object(json: Fields, kind: Kind, trail: Trail | undefined, key: Key | undefined, version: unknown): unknown {
    const { types, exact } = this.#options;
    const where = (): Path => pathOfTrail(trail);
    const type = this.#classOf(json, kind, trail);
    const token = key instanceof Token && types.knowsVersions ? key : undefined;
    const prototype = type?.prototype ?? (json.$bare && kind === "object" ? null : BUILT_IN[kind]?.prototype);
    const bases = ["array", "map", "set"] as const;
    if (
      type &&
      (bases.find((base) => Object.prototype.isPrototypeOf.call(BUILT_IN[base]?.prototype, prototype)) ?? "object") !==
        kind
    ) {
      throw damaged(trail, "names a class of another kind");
    }
    const steps: Versioned[] = [];
    if (type && types.knowsVersions) steps.push({ options: optionsOf(type), from: json.$version });
    if (token) steps.push({ options: token.options, from: version });
    for (const step of steps) checkVersion(step, !exact, where);

    const target =
      steps.length && !json.$frozen
        ? instantiate(kind, prototype, [token, type], where)
        : createEmpty({ kind, prototype });
    if (shapeOf(target).kind !== kind) throw damaged(trail, "names a class that is not tracked");
    if (steps.length) types.learnFrom(target);
    const data = steps.length ? createEmpty({ kind, prototype: BUILT_IN[kind]?.prototype as object }) : target;
    this.#fills.push(() => this.#fill(data, json, kind, trail));
    if (steps.length || json.$frozen) {
      const absent = new Set(Array.isArray(json.$absent) ? json.$absent : []);
      const finish = (): void => {
        const migrated = steps.reduce((old, step) => migrate(old, step, where), data);
        if (steps.length) refill(target, migrated, token?.options, (field) => !exact && !absent.has(field));
        if (json.$frozen) Object.freeze(target);
      };
      this.#finishes.set(target, { data, migrates: steps.some(needsMigration), finish });
    }
    return json.$frozen ? this.#constant(json, target) : target;
  }

  #fill(target: object, json: Fields, kind: Kind, above: Trail | undefined): void {
    if (kind === "object") {
      for (const [slot, value] of Object.entries(json)) {
        if (META.has(slot)) continue;
        if (/^\$[^$]/.test(slot)) throw damaged(above, `has the unknown mark ${describe(slot)}`);
        const key = slot.startsWith("$") ? slot.slice(1) : slot;
        setOwn(target, key, this.value(value, { key, above }));
      }
      return;
    }
    const items = kind === "map" ? json.entries : json.items;
    if (!Array.isArray(items)) throw damaged(above, "has no list of items");
    items.forEach((item, index) => {
      const trail = { key: index, above };
      if (kind === "set") setSlot(target, kind, this.value(item, trail), true);
      else if (kind === "array") {
        if (!(isRecord(item) && item.$ === "hole")) setSlot(target, kind, index, this.value(item, trail));
      } else {
        if (!Array.isArray(item) || item.length !== 2) throw damaged(trail, "is not a pair of a key and a value");
        const key = this.value(item[0], trail);
        setSlot(target, kind, key, this.value(item[1], { key, above }));
      }
    });
    if (kind === "array") (target as unknown[]).length = items.length;
  }
}
