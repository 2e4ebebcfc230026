import { type Immer, isDraft, original } from "immer";
import { snapshotOf } from "../derive/snapshot.js";
import { errorAt } from "../errors.js";
import { foreign, heldOf, sourceOf } from "../graph/identity.js";
import { placeOf } from "../graph/locate.js";
import { Node } from "../graph/node.js";
import { dropUnfound, inspect } from "../graph/original.js";
import { isNative, shapeOf, sourceText } from "../graph/shape.js";
import { type Fields, findProperty, isObject } from "../kinds.js";
import { isConstant, thaw } from "../values/copy.js";
import { Bases, originals } from "./base.js";

// immer drafts a tree: an object at two paths would split, and a live object assigned into the draft would stay live.
// So each object gets one immer draft of its own, and users get a view of it that leads only to other views.

type Method = (...args: unknown[]) => unknown;

/** One object of the state, as a draft has it. */
export interface Entry {
  readonly node: Node;
  readonly base: object;
  /** immer's copy-on-write draft of `base`. For a leaf, `base` itself. */
  readonly draft: object;
  view: object;
}

function isBound(method: Method): boolean {
  if (method.prototype) return false;
  return isNative(method) ? method.name.startsWith("bound ") : /\bthis\b/.test(sourceText(method));
}

export class Views {
  readonly bases = new Bases();
  /** The entries that were written to. */
  readonly edited = new Set<Entry>();
  readonly #immer: Immer;
  /** By live node, and by view. */
  readonly #entries = new Map<object, Entry>();

  constructor(immer: Immer) {
    this.#immer = immer;
  }

  /** The live node that a view, a draft, a base part or a tracked object stands for. */
  nodeOf(value: unknown): Node | undefined {
    if (!isObject(value)) return undefined;
    const node =
      this.#entries.get(value)?.node ??
      sourceOf(originals.get(isDraft(value) ? original(value) : value) ?? {}) ??
      heldOf(value);
    return node instanceof Node ? node : undefined;
  }

  #entryOf(value: unknown): Entry | undefined {
    const node = this.nodeOf(value);
    if (!node || this.#entries.has(node)) return node && this.#entries.get(node);
    const given = (isDraft(value) ? original(value) : value) as object;
    const base = originals.has(given) ? given : this.bases.of(snapshotOf(node) as object, () => placeOf(node));
    const entry: Entry = { node, base, draft: node.kind === "leaf" ? base : this.#immer.createDraft(base), view: base };
    if (node.kind !== "leaf") entry.view = new Proxy(entry.draft, this.#traps(entry));
    if (node.kind !== "leaf") foreign.drafts = (foreign.drafts ?? new WeakSet()).add(entry.view);
    this.#entries.set(node, entry).set(entry.view, entry);
    return entry;
  }

  /** What a read hands out. immer drafts a constant too, which must keep its identity. */
  readonly show = (value: unknown): unknown => this.#entryOf(value)?.view ?? (isDraft(value) ? original(value) : value);

  /** What a write stores: a known object as its base part, and a new one with views in place of live objects. */
  readonly #store = (value: unknown): unknown => {
    const entry = this.#entryOf(value);
    if (entry || !isObject(value)) return entry?.base ?? value;
    /** Each new object, with what is stored for it: a snapshot or a frozen holder of live objects needs a copy. */
    const parts = new Map<object, object>();
    const take = (part: object): object => {
      const known = this.#entryOf(part)?.view ?? parts.get(part);
      if (known || shapeOf(part).kind === "opaque" || isConstant(part)) return known ?? part;
      return parts.set(part, sourceOf(part) || Object.isFrozen(part) ? thaw(part) : part).get(part) as object;
    };
    const stored = take(value);
    for (const part of parts.values()) {
      const node = inspect(part, take);
      dropUnfound(node);
    }
    return stored;
  };

  #callCollection(entry: Entry, name: string | symbol, args: unknown[]): unknown {
    const draft = entry.draft as Map<unknown, unknown>;
    const pairs = function* (this: Views): Generator<unknown[]> {
      for (const pair of draft.entries()) yield pair.map(this.show);
    }.call(this);
    if (name === "forEach") for (const [key, value] of pairs) (args[0] as Method).call(args[1], value, key, entry.view);
    else if (name === "entries" || (name === Symbol.iterator && entry.node.kind === "map")) return pairs;
    else if (name === "keys" || name === "values" || name === Symbol.iterator) {
      return Array.from(pairs, (pair) => pair[name === "keys" ? 0 : 1]).values();
    } else if (/^(get|has|set|add|delete|clear)$/.test(String(name))) {
      if (name !== "get" && name !== "has") this.edited.add(entry);
      return this.show(((draft as unknown as Fields)[name] as Method)(...args.map(this.#store)));
    } else return Reflect.apply(Reflect.get(entry.base, name), new Set(entry.view as Set<unknown>), args);
    return undefined;
  }

  #get(entry: Entry, key: string | symbol): unknown {
    const { node, draft, view } = entry;
    const isCollection = node.kind === "map" || node.kind === "set";
    // The snapshot has what the base lacks: getters, transient fields and a subclass's methods.
    const isOwn = !isCollection && Object.hasOwn(draft, key);
    const found =
      isOwn || (key === "size" && isCollection) ? undefined : findProperty(originals.get(entry.base) as object, key);
    if (found?.get) return found.get.call(view);
    const native =
      isCollection && Object.getOwnPropertyDescriptor((node.kind === "map" ? Map : Set).prototype, key)?.value;
    if (typeof native === "function" && key !== "constructor")
      return (...args: unknown[]) => this.#callCollection(entry, key, args);
    if (node.kind === "array" && (key === "includes" || key === "indexOf" || key === "lastIndexOf")) {
      return (item: unknown, ...rest: unknown[]) =>
        Reflect.apply(Array.prototype[key], view, [this.show(item), ...rest]);
    }
    const value = found && !found.enumerable ? found.value : (draft as Fields)[key];
    if (!isOwn || typeof value !== "function" || !node.shape.type || !isBound(value)) return this.show(value);
    return () => {
      throw errorAt(
        "argument",
        placeOf(node, key),
        "is bound to the live object. Make it a method to call it on a draft.",
      );
    };
  }

  #traps(entry: Entry): ProxyHandler<object> {
    return {
      get: (draft, key) => (key === DRAFT_STATE ? Reflect.get(draft, key) : this.#get(entry, key)),
      set: (draft, key, value) => {
        const setter = findProperty(originals.get(entry.base) as object, key)?.set;
        if (setter) setter.call(entry.view, value);
        else (draft as Fields)[key] = this.#store(value);
        return !!this.edited.add(entry);
      },
      deleteProperty: (draft, key) => this.edited.add(entry) && Reflect.deleteProperty(draft, key),
      defineProperty: (_draft, key) => {
        throw errorAt("argument", placeOf(entry.node, key), "cannot be defined on a draft. Assign it.");
      },
      getPrototypeOf: () => entry.node.shape.prototype,
    };
  }
}

/** How immer's own `isDraft` and `current` recognise a draft. */
const DRAFT_STATE = /* @__PURE__ */ Symbol.for("immer-state");
