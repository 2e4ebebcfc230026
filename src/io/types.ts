import type { Store } from "../container/container.js";
import { define } from "../container/define.js";
import { type Key, nameOf, Token, token } from "../container/keys.js";
import { type Enumeration, hasAlias, type Member, siblings } from "../enumeration.js";
import { errorAt, need } from "../errors.js";
import { unwrap } from "../graph/identity.js";
import { inspect } from "../graph/original.js";
import { optionsOf, shapeOf } from "../graph/shape.js";
import { atoms, isObject, type Kind } from "../kinds.js";
import type { Class, Options } from "../options.js";
import { describe, type Path } from "../paths.js";

/** The keys, nested classes and enumerations that a container has not met. */
export type Types = readonly (Key | Enumeration<unknown>)[];

/** Turns the names in a file into keys, classes and members. */
export interface Resolver {
  key(name: string): Key;
  type(name: string, isNamed: boolean, kind: Kind, where: () => Path): Class;
  member(enumeration: string, name: string, where: () => Path): object;
  /** Shows it an object that a constructor made, whose defaults may be of classes that it has not met. */
  learnFrom(value: object): void;
  /** Whether the versions in the file can be compared with anything. */
  readonly knowsVersions: boolean;
}

const memberId = (enumeration: string, name: string): string => JSON.stringify([enumeration, name]);

/** Knows only what the program gave it or put into the container, so a file can never name its way to other code. */
export class KnownTypes implements Resolver {
  readonly knowsVersions = true;
  readonly #store: Store;
  readonly #keys = new Map<string, Key>();
  readonly #classes = new Map<string, Class>();
  readonly #members = new Map<string, object>();
  readonly #sampled = new WeakSet<object>();

  constructor(store: Store, types: Types = []) {
    need(Array.isArray(types), "types must be an array of classes, tokens and enumerations.");
    this.#store = store;
    for (const type of types) {
      if (isObject(type) && "members" in type) this.#addMembers(type.members);
      else this.#addKey(type as Key);
    }
    const twin = types.find((type) => typeof type === "function" && this.#classes.get(nameOf(type)) !== type);
    if (twin)
      throw errorAt("duplicate-key", [nameOf(twin as Key)], "names two classes in types. Rename one with define().");
    this.#learnFromStore();
  }

  #addKey(key: Key): void {
    if (!this.#keys.has(nameOf(key))) this.#keys.set(nameOf(key), key);
    if (key instanceof Token) this.#addValidators(key.options);
    else this.#addClass(key);
  }

  #addClass(type: Class): void {
    const name = optionsOf(type).name ?? type.name;
    if (!this.#classes.has(name)) this.#classes.set(name, type);
    this.#addValidators(optionsOf(type));
  }

  #addValidators({ fields = {} }: Options): void {
    for (const rule of Object.values(fields)) this.#addMembers((rule?.validate as Partial<Enumeration>)?.members);
  }

  #addMembers(members: unknown): void {
    for (const member of Array.isArray(members) ? (members as Member[]) : []) {
      const names = atoms.get(member);
      if (names && !this.#members.has(memberId(...names))) this.#members.set(memberId(...names), member);
    }
  }

  #learnFromStore(): void {
    for (const key of this.#store.keys.values()) this.#addKey(key);
    for (const met of this.#store.met) {
      if (siblings.has(met)) this.#addMembers(siblings.get(met));
      else this.#addClass(met.constructor as Class);
    }
  }

  #walk(value: object): void {
    const parts = new Set([unwrap(value) as object]);
    for (const part of parts) {
      const { kind, type } = shapeOf(part);
      this.#addMembers(siblings.get(part));
      if (kind === "opaque") continue;
      if (type) this.#addClass(type);
      if (kind !== "leaf") inspect(part, (child) => parts.add(unwrap(child) as object));
    }
  }

  learnFrom(value: object): void {
    const prototype = shapeOf(value).type ?? value;
    if (!this.#sampled.has(prototype)) this.#walk(value);
    this.#sampled.add(prototype);
  }

  /** Looks through the whole state only before giving up: constants and shared objects enter without being noted. */
  #find<T>(table: Map<string, T>, name: string, what: string, where: () => Path, other?: () => T | undefined): T {
    if (!table.has(name)) {
      this.#learnFromStore();
      this.#walk(this.#store.root.raw);
    }
    const found = table.get(name) ?? other?.();
    if (found) return found;
    throw errorAt("unknown-type", where(), `needs ${what}, which this container has not met. List it in { types }.`);
  }

  key(name: string): Key {
    const present = this.#store.keyAt(name);
    return present ?? this.#find(this.#keys, name, `the key ${describe(name)}`, () => [name]);
  }

  type(name: string, _isNamed: boolean, _kind: Kind, where: () => Path): Class {
    return this.#find(this.#classes, name, `the class ${describe(name)}`, where);
  }

  member(enumeration: string, name: string, where: () => Path): object {
    const what = `the member ${describe(name)} of the enumeration ${describe(enumeration)}`;
    const id = memberId(enumeration, name);
    return this.#find(this.#members, id, what, where, () => {
      const renamed = [...this.#members.values()].find(
        (member) => atoms.get(member)?.[0] === enumeration && hasAlias(member as Member, name),
      );
      // Kept under the old name too, since each miss costs a walk of the state.
      return renamed && this.#members.set(id, renamed).get(id);
    });
  }
}

/** Makes up an empty class or member for each name, so that a log can be read without the program that wrote it. */
export class MadeUpTypes implements Resolver {
  readonly knowsVersions = false;
  readonly #made = new Map<string, unknown>();

  #once<T>(id: string, make: () => T): T {
    if (!this.#made.has(id)) this.#made.set(id, make());
    return this.#made.get(id) as T;
  }

  key(name: string): Key {
    return this.#once(`key ${name}`, () => token(name, () => ({})));
  }

  type(name: string, isNamed: boolean, kind: Kind): Class {
    return this.#once(`${kind} ${isNamed} ${name}`, () => {
      const bases: Partial<Record<Kind, Class>> = { array: Array, map: Map, set: Set };
      const type = class extends ((bases[kind] ?? Object) as ObjectConstructor) {};
      Object.defineProperty(type, "name", { value: name });
      return isNamed ? define(type, { name }) : type;
    });
  }

  member(enumeration: string, name: string): object {
    return this.#once(memberId(enumeration, name), () => {
      const member = Object.freeze({ name });
      atoms.set(member, [enumeration, name]);
      return member;
    });
  }

  learnFrom(): void {}
}
