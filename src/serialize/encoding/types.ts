import { define } from "../../container/define.js";
import { hasAlias, type Member, type Table, tables } from "../../container/enumeration.js";
import { type Key, nameOf, Token, token } from "../../container/keys.js";
import type { Store } from "../../container/store.js";
import { toRaw } from "../../engine/graph/identity.js";
import { eachEntry } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { isEntered, optionsOf, shapeOf } from "../../engine/graph/shape.js";
import { type Outline, saveNotesOf } from "../../engine/write/save-notes.js";
import { assertArgument, errorAt } from "../../shared/errors.js";
import { isObject, type Kind, opaqueValues } from "../../shared/kinds.js";
import type { Class, Options } from "../../shared/options.js";
import { savedNameOf } from "./defaults.js";

/** The keys, nested classes, enumerations and catalogs that a container has not met. */
export type Types = readonly object[];

/** Turns the names in a file into keys, classes and members. It gives `undefined` for a name that it does not know. */
export interface Resolver {
  key(name: string): Key | undefined;
  type(name: string, isNamed: boolean, kind: Kind): Class | undefined;
  member(table: string, name: string): object | undefined;
  /** Shows it an object that a constructor made, whose defaults may be of classes that it has not met. */
  learnFrom(made: Node): void;
  /** Tells it which fields a constructor or a factory gave, which the container's later saves compare with. */
  noteDefaults(key: Key, outline: Outline): void;
  /** Whether the versions in the file can be compared with anything. */
  readonly knowsVersions: boolean;
}

const isNamedKey = (type: unknown): boolean =>
  type instanceof Token || (typeof type === "function" && !!type.prototype && !!savedNameOf(type as Class));

const memberId = (table: string, name: string): string => JSON.stringify([table, name]);

/** Knows only what the program gave it or put into the container, so a file can never name its way to other code. */
export class KnownTypes implements Resolver {
  readonly knowsVersions = true;
  readonly #store: Store;
  readonly #keys = new Map<string, Key>();
  readonly #classes = new Map<string, Class>();
  /** A class that has got a codec, and a name with it, is still known by its class name in older saves. */
  readonly #renamed = new Map<string, Class>();
  readonly #tables = new Set<Table>();
  /** One construction of each class or token, to be looked through when a name is missing. */
  readonly #samples = new Map<unknown, Node | undefined>();
  #searchedAt = -1;

  constructor(store: Store, types: Types = []) {
    assertArgument(Array.isArray(types), "types must be an array of classes, tokens, enumerations and catalogs.");
    this.#store = store;
    // A class or a token may stand in a catalog too, and is then both a member and a key.
    for (const type of types) if (!this.#addTable(type) || isNamedKey(type)) this.#addKey(type as Key);
    const twin = types.find(
      (type) => typeof type === "function" && isNamedKey(type) && this.#classes.get(nameOf(type as Key)) !== type,
    );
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
    const options = optionsOf(type);
    if (!this.#classes.has(savedNameOf(type))) this.#classes.set(savedNameOf(type), type);
    if (options.codec) this.#renamed.set(type.name, type);
    this.#addValidators(options);
  }

  #addValidators({ fields = {} }: Options): void {
    for (const rule of Object.values(fields))
      for (const schema of [rule?.validate, rule?.advise]) this.#addTable(schema);
  }

  #addTable(part: unknown): boolean {
    const table = tables.get(part as object);
    return !!table && !!this.#tables.add(table);
  }

  #learnFromStore(): void {
    for (const key of this.#store.keys.values()) this.#addKey(key);
    const { classes, members } = saveNotesOf(this.#store);
    for (const type of classes) this.#addClass(type);
    for (const member of members) this.#addTable(member);
  }

  #walk(top: Node): void {
    const met = new Set<unknown>();
    const nodes = [top];
    const visit = (value: unknown): void => {
      const part = toRaw(value);
      if (this.#addTable(part) || !isObject(part) || met.has(part)) return;
      const { type } = shapeOf(part);
      met.add(part);
      if (type) this.#addClass(type);
      if (isEntered(part)) nodes.push(inspect(part));
    };
    for (const node of nodes) eachEntry(node, (value, key) => visit(value) ?? visit(key));
  }

  learnFrom(made: Node): void {
    const maker = made.shape.type ?? made;
    if (!this.#samples.has(maker)) this.#samples.set(maker, made);
  }

  noteDefaults(key: Key, outline: Outline): void {
    saveNotesOf(this.#store).constructed.set(key, outline);
  }

  /** Looks through the whole state only before giving up: constants and shared objects enter without being noted. */
  #find<T>(get: () => T | undefined): T | undefined {
    if (get()) return get();
    for (const [maker, sample] of this.#samples) {
      if (sample) this.#walk(sample);
      if (sample && isObject(maker)) this.#samples.delete(maker);
      else this.#samples.set(maker, undefined);
    }
    if (!get() && this.#searchedAt !== this.#store.clock.time) {
      this.#searchedAt = this.#store.clock.time;
      this.#learnFromStore();
      this.#walk(inspect(this.#store.root.raw));
    }
    return get();
  }

  key(name: string): Key | undefined {
    return this.#store.keyAt(name) ?? this.#find(() => this.#keys.get(name) ?? this.#store.keys.get(name));
  }

  type(name: string, isNamed: boolean): Class | undefined {
    return this.#find(() => this.#classes.get(name) ?? (isNamed ? undefined : this.#renamed.get(name)));
  }

  member(table: string, name: string): object | undefined {
    const search = (pick: (table: Table) => object | undefined): object | undefined => {
      for (const each of this.#tables) if (each.name === table && pick(each)) return pick(each);
      return undefined;
    };
    const byAlias = ({ values, isCatalog }: Table): object | undefined =>
      isCatalog ? undefined : [...values.values()].find((member) => hasAlias(member as Member, name));
    return this.#find(() => search(({ values }) => values.get(name))) ?? search(byAlias);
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
      opaqueValues.set(member, [enumeration, name]);
      return member;
    });
  }

  learnFrom(): void {}

  noteDefaults(): void {}
}
