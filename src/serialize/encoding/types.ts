// Turns the names in a file into the program's keys, classes and members.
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

/** Looks up names for the decoder. Each look-up returns `undefined` for a name that is not known. */
export interface Resolver {
  /** The classes and tokens are the program's own, with constructors, versions and codecs. */
  readonly hasRealClasses: boolean;
  key(name: string): Key | undefined;
  /** `isDefinedName` says that the name was given to `define`, and is not merely the class name. */
  type(name: string, isDefinedName: boolean, kind: Kind): Class | undefined;
  member(table: string, name: string): object | undefined;
  /** Shows it an object that a constructor made, whose defaults may be of classes that it has not met. */
  learnFrom(constructed: Node): void;
  /** Tells it which fields a constructor or a factory gave, which the container's later saves compare with. */
  noteDefaults(key: Key, outline: Outline): void;
}

function isNamedClass(value: unknown): value is Class {
  return typeof value === "function" && Boolean(value.prototype) && savedNameOf(value as Class) !== "";
}

/** Knows only what the program listed or put into the container, so a file can never name its way to other code. */
export class KnownTypes implements Resolver {
  readonly hasRealClasses = true;
  readonly #store: Store;
  readonly #keys = new Map<string, Key>();
  readonly #classes = new Map<string, Class>();
  /** A class that has got a codec, and a defined name with it, still has its class name in older saves. */
  readonly #codecClasses = new Map<string, Class>();
  readonly #tables = new Set<Table>();
  /** Constructed objects that have not been searched for names yet. One of each class is enough. */
  #samples: Node[] = [];
  readonly #sampledClasses = new Set<Class>();
  /** The container's clock when its state was last searched. */
  #searchedAt = -1;

  constructor(store: Store, types: Types = []) {
    assertArgument(Array.isArray(types), "types must be an array of classes, tokens, enumerations and catalogs.");
    this.#store = store;
    for (const type of types) {
      this.#addTableOf(type);
      // A class or a token may stand in a catalog too, and is then both a member and a key.
      if (!tables.has(type) || type instanceof Token || isNamedClass(type)) this.#addKey(type as Key);
    }
    const twin = types.filter(isNamedClass).find((type) => this.#classes.get(nameOf(type)) !== type);
    if (twin) throw errorAt("duplicate-key", [nameOf(twin)], "names two classes in types. Rename one with define().");
    this.#addWhatContainerHasMet();
  }

  key(name: string): Key | undefined {
    return this.#store.keyAt(name) ?? this.#find(() => this.#keys.get(name) ?? this.#store.keys.get(name));
  }

  type(name: string, isDefinedName: boolean): Class | undefined {
    return this.#find(() => this.#classes.get(name) ?? (isDefinedName ? undefined : this.#codecClasses.get(name)));
  }

  member(table: string, name: string): object | undefined {
    return this.#find(() => this.#memberByName(table, name)) ?? this.#memberByAlias(table, name);
  }

  learnFrom(constructed: Node): void {
    const { type } = constructed.shape;
    if (type && this.#sampledClasses.has(type)) return;
    if (type) this.#sampledClasses.add(type);
    this.#samples.push(constructed);
  }

  noteDefaults(key: Key, outline: Outline): void {
    saveNotesOf(this.#store).constructed.set(key, outline);
  }

  #memberByName(tableName: string, name: string): object | undefined {
    for (const table of this.#tables) {
      if (table.name === tableName && table.values.has(name)) return table.values.get(name);
    }
    return undefined;
  }

  #memberByAlias(tableName: string, alias: string): object | undefined {
    for (const table of this.#tables) {
      if (table.name !== tableName || table.isCatalog) continue;
      const member = [...table.values.values()].find((each) => hasAlias(each as Member, alias));
      if (member) return member;
    }
    return undefined;
  }

  /**
   * Tries a look-up, and searches further only while that fails: first the defaults of what was constructed, and then the
   * whole state, since what stands inside a constant has entered without being noted.
   */
  #find<T>(lookUp: () => T | undefined): T | undefined {
    const known = lookUp();
    if (known) return known;

    for (const sample of this.#samples) this.#addAllIn(sample);
    this.#samples = [];
    const sampled = lookUp();
    if (sampled || this.#searchedAt === this.#store.clock.time) return sampled;

    this.#searchedAt = this.#store.clock.time;
    this.#addWhatContainerHasMet();
    this.#addAllIn(inspect(this.#store.root.raw));
    return lookUp();
  }

  #addWhatContainerHasMet(): void {
    const { classes, members } = saveNotesOf(this.#store);
    for (const key of this.#store.keys.values()) this.#addKey(key);
    for (const type of classes) this.#addClass(type);
    for (const member of members) this.#addTableOf(member);
  }

  /** Adds the classes and the tables of all that an object reaches. */
  #addAllIn(top: Node): void {
    const visited = new Set<object>();
    const queue = [top];
    const visit = (child: unknown): void => {
      const value = toRaw(child);
      this.#addTableOf(value);
      if (!isObject(value) || tables.has(value) || visited.has(value)) return;
      visited.add(value);
      const { type } = shapeOf(value);
      if (type) this.#addClass(type);
      if (isEntered(value)) queue.push(inspect(value));
    };
    for (const node of queue) {
      eachEntry(node, (value, key) => {
        visit(value);
        visit(key);
      });
    }
  }

  #addKey(key: Key): void {
    const name = nameOf(key);
    if (!this.#keys.has(name)) this.#keys.set(name, key);
    if (key instanceof Token) this.#addValidators(key.options);
    else this.#addClass(key);
  }

  #addClass(type: Class): void {
    const name = savedNameOf(type);
    const options = optionsOf(type);
    if (!this.#classes.has(name)) this.#classes.set(name, type);
    if (options.codec) this.#codecClasses.set(type.name, type);
    this.#addValidators(options);
  }

  /** An enumeration can be a field's validator. */
  #addValidators({ fields = {} }: Options): void {
    for (const rule of Object.values(fields)) {
      this.#addTableOf(rule?.validate);
      this.#addTableOf(rule?.advise);
    }
  }

  /** Adds the table, if the value is an enumeration, a catalog, or a member of one. */
  #addTableOf(value: unknown): void {
    const table = tables.get(value as object);
    if (table) this.#tables.add(table);
  }
}

/** The base of a made-up class, by the kind of its instances. */
const BASE_CLASSES: Partial<Record<Kind, new () => object>> = { array: Array, map: Map, set: Set };

/** The value of a key in a cache, which is made on first use. */
function cached<T>(cache: Map<string, T>, key: readonly unknown[], create: () => T): T {
  const id = JSON.stringify(key);
  const value = cache.get(id) ?? create();
  cache.set(id, value);
  return value;
}

/** Makes up an empty class or member for each name, so that a log can be read without the program that wrote it. */
export class MadeUpTypes implements Resolver {
  readonly hasRealClasses = false;
  readonly #keys = new Map<string, Key>();
  readonly #classes = new Map<string, Class>();
  readonly #members = new Map<string, object>();

  key(name: string): Key {
    return cached(this.#keys, [name], () => token(name, () => ({})));
  }

  type(name: string, isDefinedName: boolean, kind: Kind): Class {
    return cached(this.#classes, [name, isDefinedName, kind], () => {
      const type = class extends (BASE_CLASSES[kind] ?? Object) {};
      Object.defineProperty(type, "name", { value: name });
      return isDefinedName ? define(type, { name }) : type;
    });
  }

  member(table: string, name: string): object {
    return cached(this.#members, [table, name], () => {
      const member = Object.freeze({ name });
      opaqueValues.set(member, [table, name]);
      return member;
    });
  }

  // Nothing is constructed from a made-up class, so these two are never called.
  learnFrom(): void {}
  noteDefaults(): void {}
}
