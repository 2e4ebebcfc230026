// The proxy handler of a draft's view. It reads and writes an entry's copy, and lets reads lead only to other views.

import { bestPathTo } from "../../engine/graph/locate.js";
import { isSearch, iterate } from "../../shared/collection-views.js";
import { errorAt } from "../../shared/errors.js";
import { type Entries, type Fields, findMember, isObject, type Method, nativeOf } from "../../shared/kinds.js";
import { guardCall } from "./bound-functions.js";
import type { Entry } from "./entry.js";

/** What a view needs of its draft. */
export interface Translator {
  /** What a read hands out for a value in an entry's copy. */
  toView(value: unknown): unknown;
  /** What a write puts into an entry's copy for a user's value. */
  toCopy(value: unknown): unknown;
  /** What a search looks for. An object of the state, in any of its forms, stands for its view. */
  toSought(value: unknown): unknown;
  /** Whether the value is a view or a tracked object. */
  isKnown(value: unknown): boolean;
  noteWrite(entry: Entry): void;
}

type Property = string | symbol;

/** The key by which immer's own `isDraft` and `current` recognise a draft. */
const DRAFT_STATE = /* @__PURE__ */ Symbol.for("immer-state");

const LOOKUPS: readonly Property[] = ["get", "has"];
const INSERTIONS: readonly Property[] = ["set", "add"];
const REMOVALS: readonly Property[] = ["delete", "clear"];

export class ViewTraps implements ProxyHandler<object> {
  readonly #entry: Entry;
  readonly #draft: Translator;

  constructor(entry: Entry, draft: Translator) {
    this.#entry = entry;
    this.#draft = draft;
  }

  get(copy: object, key: Property): unknown {
    const entry = this.#entry;
    if (key === DRAFT_STATE || (key === "size" && entry.isCollection)) return Reflect.get(copy, key);
    const own = entry.ownProperty(key);
    return own ? this.#showOwn(key, own.value) : this.#getInherited(key);
  }

  #showOwn(key: Property, value: unknown): unknown {
    const { node, snapshot } = this.#entry;
    const isFunctionOfState = typeof value === "function" && value === (snapshot as Fields)[key];
    return isFunctionOfState ? guardCall(node, key, value as Method) : this.#draft.toView(value);
  }

  /** The snapshot has what the copy lacks: getters, methods and transient fields. */
  #getInherited(key: Property): unknown {
    const { node, snapshot, view, isCollection } = this.#entry;
    const member = findMember(snapshot, key);
    if (member?.get) return member.get.call(view);
    const builtIn = isCollection && key !== "constructor" ? ownMethodOf(nativeOf(node.kind), key) : undefined;
    if (builtIn) return this.#collectionMethod(key, builtIn);
    if (node.kind === "array" && isSearch(key)) return this.#searchMethod(key);
    // An enumerable field that the snapshot has and the copy lacks was deleted in the draft.
    const isDeleted = member?.enumerable && Object.hasOwn(snapshot, key);
    const value = isDeleted ? findMember(Object.getPrototypeOf(snapshot), key)?.value : member?.value;
    return this.#draft.isKnown(value) ? this.#draft.toView(value) : value;
  }

  #searchMethod(name: Property): Method {
    const search = Reflect.get(Array.prototype, name) as Method;
    return (item, ...rest) => search.call(this.#entry.view, this.#draft.toSought(item), ...rest);
  }

  *#collectionEntries(): Generator<[unknown, unknown]> {
    for (const [key, value] of (this.#entry.copy as Entries).entries()) {
      yield [this.#draft.toView(key), this.#draft.toView(value)];
    }
  }

  #collectionMethod(name: Property, builtIn: Method): Method {
    const entry = this.#entry;
    const draft = this.#draft;
    const iterator = iterate(name, entry.node.kind === "map", () => this.#collectionEntries(), entry.view);
    if (iterator) return iterator;
    const isInsertion = INSERTIONS.includes(name);
    const isWrite = isInsertion || REMOVALS.includes(name);
    // The other methods, such as `union`, only read a Set.
    if (!isWrite && !LOOKUPS.includes(name))
      return (...args) => builtIn.apply(new Set(entry.view as Set<unknown>), args);
    return (...args) => {
      const stored = args.map((arg) => draft.toCopy(isInsertion ? arg : draft.toSought(arg)));
      const result = builtIn.apply(entry.copy, stored);
      if (isWrite) draft.noteWrite(entry);
      return isInsertion ? entry.view : draft.toView(result);
    };
  }

  set(copy: object, key: Property, value: unknown): boolean {
    const entry = this.#entry;
    const setter = findMember(entry.snapshot, key)?.set;
    if (setter) setter.call(entry.view, value);
    else (copy as Fields)[key] = this.#draft.toCopy(value);
    entry.holes.delete(key);
    this.#draft.noteWrite(entry);
    return true;
  }

  deleteProperty(copy: object, key: Property): boolean {
    const entry = this.#entry;
    if (!Object.hasOwn(copy, key)) return true;
    if (entry.node.kind === "array") entry.holes.add(key);
    if (!Reflect.deleteProperty(copy, key)) return false;
    this.#draft.noteWrite(entry);
    return true;
  }

  #isHole(key: Property): boolean {
    return this.#entry.holes.has(key) && this.#entry.ownProperty(key) === undefined;
  }

  has(copy: object, key: Property): boolean {
    return key in copy && !this.#isHole(key);
  }

  ownKeys(copy: object): Property[] {
    return Reflect.ownKeys(copy).filter((key) => !this.#isHole(key));
  }

  getOwnPropertyDescriptor(_copy: object, key: Property): PropertyDescriptor | undefined {
    const own = this.#entry.ownProperty(key);
    return own && isObject(own.value) ? { ...own, value: this.#draft.toView(own.value) } : own;
  }

  defineProperty(_copy: object, key: Property): never {
    throw errorAt("argument", bestPathTo(this.#entry.node, key), "cannot be defined on a draft. Assign it.");
  }

  getPrototypeOf(): object | null {
    return this.#entry.node.shape.prototype;
  }
}

function ownMethodOf(prototype: object, key: Property): Method | undefined {
  const value = Object.hasOwn(prototype, key) ? findMember(prototype, key)?.value : undefined;
  return typeof value === "function" ? value : undefined;
}
