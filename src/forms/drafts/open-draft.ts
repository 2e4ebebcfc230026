import { type Immer, immerable, isDraft, original } from "immer";
import { cachedSnapshot, snapshotOf } from "../../derive/snapshot.js";
import { draftObjects, sourceOfPart, toStored, unwrapView } from "../../engine/graph/identity.js";
import { knownBytes } from "../../engine/graph/known.js";
import { bestPathTo } from "../../engine/graph/locate.js";
import { sourceOf } from "../../engine/graph/marks.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { revertRawWrites } from "../../engine/graph/revert.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { isConstant } from "../../engine/values/constants.js";
import { createEmpty, createLike, fill, thaw } from "../../engine/values/copy.js";
import { isSearch, iterate } from "../../shared/collection-views.js";
import { errorAt } from "../../shared/errors.js";
import { ENCODED, type Fields, findProperty, isObject, type Method, nativeOf } from "../../shared/kinds.js";
import { bytesOf, copyLeaf } from "../../shared/leaves.js";
import { guardCall } from "./bound-functions.js";
import { Screen } from "./rendered-copies.js";

// immer drafts a tree: an object at two paths would split, a cycle would never end, and a live object assigned into
// the draft would stay live. So each object gets one immer draft of its own, over a copy of one level of its snapshot,
// and users get a view of it that leads only to other views.

/** One object of the state, as a draft has it. */
export interface Entry {
  readonly node: Node;
  /** The snapshot that it started from, which also stands for it in other entries. */
  readonly part: object;
  /** immer's copy-on-write draft. For an object that has no proxy, a private copy. */
  readonly draft: object;
  /** The indexes that were deleted, which immer only sets to `undefined`. */
  readonly holes: Set<unknown>;
  view: object;
}

/** How immer's own `isDraft` and `current` recognise a draft. */
const DRAFT_STATE = /* @__PURE__ */ Symbol.for("immer-state");
const SPARE_KEY = {};

function createBase({ shape, kind }: Node, part: object): object {
  // A prototype of its own carries immer's mark, so that neither the user's class nor a spread gets it.
  // It also hides a codec's accessor, which only a live instance could serve.
  const marked =
    kind === "object" && shape.type
      ? Object.create(shape.prototype, { [immerable]: { value: true }, [ENCODED]: { writable: true } })
      : undefined;
  const base = createEmpty({ kind, prototype: marked ?? shape.prototype });
  fill(base, inspect(part), (value) => value);
  return base;
}

export class Views {
  /** The entries that were written to, or whose writes cannot be seen. */
  readonly edited = new Set<Entry>();
  /** The bytes that each Date or binary value started with. */
  readonly bytes = new Map<Entry, Uint8Array>();
  readonly screen: Screen = new Screen(this);
  readonly #immer: Immer;
  /** By live node, and by view. */
  readonly #entries = new Map<object, Entry>();

  constructor(immer: Immer) {
    this.#immer = immer;
  }

  /** The live node that a view or a tracked object stands for. */
  nodeOf(value: unknown): Node | undefined {
    const node = isObject(value) && (this.#entries.get(value)?.node ?? toStored(value));
    return isNode(node) ? node : undefined;
  }

  /** immer drafts each object that is read from one of its drafts. This gives what was stored. */
  #undrafted(value: unknown): unknown {
    return isDraft(value) && !this.#entries.has(value as object) ? original(value) : value;
  }

  /** What a value in one of immer's drafts is in the state: a live node, a constant, or something new. */
  readonly resolve = (value: unknown): unknown => {
    const stored = this.#undrafted(value);
    return (isObject(stored) && (sourceOf(stored) ?? this.nodeOf(stored))) || stored;
  };

  entryOf(node: Node, part = this.#entries.get(node)?.part ?? (snapshotOf(node) as object)): Entry {
    const known = this.#entries.get(node);
    if (known) return known;
    const { isClosed } = node.shape;
    // The library's own bytes, if they are still those, since a snapshot's binary data is open to edits.
    const bytes = node.kind === "leaf" && (cachedSnapshot(node) === part ? knownBytes(node) : bytesOf(part)).slice();
    const draft = bytes
      ? copyLeaf(part, bytes)
      : isClosed
        ? createLike(inspect(part))
        : this.#immer.createDraft(createBase(node, part));
    const entry: Entry = { node, part, draft, holes: new Set(), view: draft };
    if (bytes) this.bytes.set(entry, bytes);
    else if (isClosed) this.edited.add(entry);
    else {
      entry.view = new Proxy(draft, this.#traps(entry));
      draftObjects.set(entry.view, this.screen);
    }
    this.#entries.set(node, entry).set(entry.view, entry);
    return entry;
  }

  /** What a read hands out. immer drafts a constant too, which must keep its identity. */
  readonly show = (value: unknown): unknown => {
    const stored = this.#undrafted(value);
    if (!isObject(stored)) return stored;
    const node = sourceOf(stored) ?? this.nodeOf(stored) ?? this.screen.follow(stored);
    return node ? this.entryOf(node, sourceOf(stored) && stored).view : stored;
  };

  /** The view for an object of the state in any of its forms, a rendered one too. */
  #viewFor(value: unknown): unknown {
    const node = this.nodeOf(this.screen.viewFor(value as object) ?? value) ?? sourceOfPart(value);
    return node ? this.entryOf(node).view : value;
  }

  /** What a write stores: a known object as its snapshot, and a new one with views in place of live objects. */
  readonly #store = (given: unknown): unknown => {
    if (!isObject(given)) return given;
    /** Each new object, with what is stored for it: a snapshot or a frozen holder of live objects needs a copy. */
    const parts = new Map<object, object>();
    const take = (value: object): object => {
      const part = this.screen.viewFor(value) ?? unwrapView(value);
      const node = this.nodeOf(part);
      const known = node ? this.entryOf(node).view : parts.get(part);
      if (known || shapeOf(part).kind === "opaque" || isConstant(part)) return known ?? part;
      return parts.set(part, sourceOf(part) || Object.isFrozen(part) ? thaw(part) : part).get(part) as object;
    };
    const stored = take(given);
    for (const part of parts.values()) if (!shapeOf(part).isClosed) revertRawWrites(inspect(part, take));
    return this.#entries.get(stored)?.part ?? stored;
  };

  #wrote(entry: Entry): true {
    this.edited.add(entry);
    this.screen.changed();
    return true;
  }

  #collectionMethod(entry: Entry, name: string | symbol, native: Method): Method {
    const draft = entry.draft as Map<unknown, unknown>;
    const isMap = entry.node.kind === "map";
    const entries = function* (this: Views): Generator<[unknown, unknown]> {
      // immer iterates the base until the first write, which a native iterator would go on to see.
      if (isMap) draft.set(SPARE_KEY, 0).delete(SPARE_KEY);
      for (const [key, value] of draft.entries()) yield [this.show(key), this.show(value)];
    }.bind(this);
    const iterator = iterate(name, isMap, entries, entry.view);
    if (iterator) return iterator;
    if (!/^(get|has|set|add|delete|clear)$/.test(String(name)))
      return (...args) => native.apply(new Set(entry.view as Set<unknown>), args);
    return (...args) => {
      const given = name === "set" || name === "add" ? args : args.map((arg) => this.#viewFor(arg));
      const result = ((draft as unknown as Fields)[name] as Method)(...given.map(this.#store));
      if (name !== "get" && name !== "has") this.#wrote(entry);
      return result === draft ? entry.view : this.show(result);
    };
  }

  #get(entry: Entry, key: string | symbol): unknown {
    const { node, draft, view, part } = entry;
    const isCollection = node.kind === "map" || node.kind === "set";
    // The snapshot has what the base lacks: getters, transient fields and a subclass's methods.
    const isOwn = !isCollection && Object.hasOwn(draft, key);
    const found = isOwn || (key === "size" && isCollection) ? undefined : findProperty(part, key);
    if (found?.get) return found.get.call(view);
    const native = isCollection && Object.getOwnPropertyDescriptor(nativeOf(node.kind), key)?.value;
    if (typeof native === "function" && key !== "constructor") return this.#collectionMethod(entry, key, native);
    if (node.kind === "array" && isSearch(key))
      return (item: unknown, ...rest: unknown[]) =>
        Reflect.apply(Array.prototype[key as "includes"], view, [this.#viewFor(item), ...rest]);
    if (found && !found.enumerable) return this.nodeOf(found.value) ? this.show(found.value) : found.value;
    const value = (draft as Fields)[key];
    const isFromState = isOwn && typeof value === "function" && value === (part as Fields)[key];
    return isFromState ? guardCall(node, key, value as Method) : this.show(value);
  }

  #traps(entry: Entry): ProxyHandler<object> {
    const { holes, node } = entry;
    const isHole = (draft: object, key: string | symbol): boolean =>
      holes.has(key) && (draft as Fields)[key] === undefined;
    return {
      get: (draft, key) => (key === DRAFT_STATE ? Reflect.get(draft, key) : this.#get(entry, key)),
      set: (draft, key, value) => {
        const setter = findProperty(entry.part, key)?.set;
        if (setter) setter.call(entry.view, value);
        else (draft as Fields)[key] = this.#store(value);
        holes.delete(key);
        return this.#wrote(entry);
      },
      deleteProperty: (draft, key) => {
        if (!Object.hasOwn(draft, key)) return true;
        if (node.kind === "array") holes.add(key);
        return Reflect.deleteProperty(draft, key) && this.#wrote(entry);
      },
      has: (draft, key) => key in draft && !isHole(draft, key),
      ownKeys: (draft) => Reflect.ownKeys(draft).filter((key) => !isHole(draft, key)),
      getOwnPropertyDescriptor: (draft, key) => {
        const own = isHole(draft, key) ? undefined : Reflect.getOwnPropertyDescriptor(draft, key);
        return own && isObject(own.value) && key !== DRAFT_STATE ? { ...own, value: this.show(own.value) } : own;
      },
      defineProperty: (_draft, key) => {
        throw errorAt("argument", bestPathTo(node, key), "cannot be defined on a draft. Assign it.");
      },
      getPrototypeOf: () => node.shape.prototype,
    };
  }
}
