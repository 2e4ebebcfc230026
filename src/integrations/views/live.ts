import { revision } from "../../derive/revision.js";
import { IDENTIFY, nodeOf } from "../../engine/graph/identity.js";
import type { Node } from "../../engine/graph/node.js";
import { collectReads, type Read, type Reads, reading, trackContent } from "../../engine/graph/reads.js";
import { SELF_TRACKED } from "../../engine/graph/shape.js";
import { isNative } from "../../engine/graph/source-text.js";
import { Follower, slotsRead } from "../../reactivity/follower.js";
import { isSearch, iterate } from "../../shared/collection-views.js";
import { type Fields, findProperty, isObject, type Method, opaqueValues } from "../../shared/kinds.js";
import type { Passage } from "./results.js";
import { boundNode, passArgument, showResult } from "./results.js";

// Writable views for frameworks that follow reads themselves. Each slot that is read becomes one of their signals.

/**
 * Makes a signal, and gives the function that reads it. `start` is to be called once something depends on it, and its
 * result once nothing does. This is Svelte's `createSubscriber`. `reader` is the object through which it was read.
 */
export type CreateSignal = (start: (update: () => void) => () => void, reader: Node, slot: Read) => () => void;

const MUTATORS = ["push", "pop", "shift", "unshift", "splice", "sort", "reverse", "fill", "copyWithin"];

/** The node of each view. Asking a view itself counts as reading all of it, as `snapshot(view)` does. */
const nodes = new WeakMap<object, Node>();
export const viewedNode = (target: unknown): Node => nodes.get(target as object) ?? boundNode(target);
const liveFor = (part: unknown): object | undefined => nodes.get(part as object)?.proxy ?? nodeOf(part)?.proxy;

/** Svelte would put a proxy of its own around a view, and keep the writes to that, unless the view passes for one. */
const isSvelteMark = (key: unknown): boolean => typeof key === "symbol" && key.description === "$state";

export class LiveViews {
  readonly #createSignal: CreateSignal;
  readonly #views = new WeakMap<Node, object>();
  /** The signals that something depends on, by node and key. */
  readonly #signals = new WeakMap<Node, Map<unknown, () => void>>();
  /** What was shown for the results of computed getters, which keeps them the same while the result is. */
  readonly #results = new WeakMap<object, unknown>();

  /** `guard` runs each assignment to a view. */
  constructor(
    createSignal: CreateSignal,
    readonly guard = (write: () => boolean): boolean => write(),
  ) {
    this.#createSignal = createSignal;
  }

  readonly viewOf = (node: Node): object => {
    if (node.shape.isClosed) return node.proxy;
    if (!this.#views.has(node))
      nodes.set(this.#views.set(node, new Proxy(node.raw, this.#traps(node))).get(node) as object, node);
    return this.#views.get(node) as object;
  };

  readonly #show = (value: unknown): unknown => {
    const node = nodeOf(value);
    return node && node.proxy === value ? this.viewOf(node) : value;
  };

  #depend(reader: Node, slot: Read): void {
    const signals = this.#signals.get(slot.node) ?? new Map<unknown, () => void>();
    this.#signals.set(slot.node, signals);
    const read =
      signals.get(slot.key) ??
      this.#createSignal(
        (update) => {
          const follower = new Follower(slot.node, update);
          follower.follow([slot]);
          signals.set(slot.key, read);
          return () => {
            follower.follow([]);
            if (signals.get(slot.key) === read) signals.delete(slot.key);
          };
        },
        reader,
        slot,
      );
    read();
  }

  /** Runs `run`, and lets the framework follow what it read. A method that writes is an action, and is not followed. */
  #follow<T>(node: Node, run: () => T): T {
    const outer = reading.list;
    const reads: Reads = Object.assign([], { endsOnWrite: !outer || outer.endsOnWrite });
    const { writes } = reading;
    try {
      return collectReads(reads, run);
    } finally {
      // A selector or a computed getter that reads a view must learn of those reads too.
      for (const { node, key, probe, seen } of reads) outer?.add(node, key, probe, seen);
      if (writes === reading.writes) for (const slot of slotsRead(reads)) this.#depend(node, slot);
    }
  }

  #passage(node: Node): Passage {
    return { show: this.viewOf, liveFor, follow: (run) => this.#follow(node, run) };
  }

  #method(node: Node, key: string | symbol, method: Method): Method {
    const passage = this.#passage(node);
    const live = node.proxy as Record<PropertyKey, Method>;
    const call = (args: unknown[]): unknown =>
      live[key](
        ...args.map((arg) => (isNative(method) && key !== "sort" ? (liveFor(arg) ?? arg) : passArgument(arg, passage))),
      );
    if (node.kind === "array" && isNative(method) && !isSearch(key))
      return MUTATORS.includes(key as string) ? (...args) => showResult(call(args), passage) : method;
    const entries = function* (this: LiveViews): Generator<[unknown, unknown]> {
      const all = this.#follow(node, () => live.entries() as Iterable<[unknown, unknown]>);
      for (const [member, value] of all) yield [this.#show(member), this.#show(value)];
    }.bind(this);
    const isCollection = (node.kind === "map" || node.kind === "set") && isNative(method);
    const iterator = isCollection ? iterate(key, node.kind === "map", entries, this.viewOf(node)) : undefined;
    return (
      iterator ??
      ((...args) =>
        showResult(
          this.#follow(node, () => call(args)),
          passage,
        ))
    );
  }

  #traps(node: Node): ProxyHandler<object> {
    const live = node.proxy as Fields;
    const methods = new WeakMap<Method, Method>();
    // One signal serves a whole array, since a list is rendered whole.
    const read = <T>(run: () => T): T => {
      if (node.kind !== "array") return this.#follow(node, run);
      this.#follow(node, () => trackContent(node));
      return run();
    };
    const readAll = (): number => this.#follow(node, () => revision(live));
    return {
      get: (raw, key) => {
        // A deep watcher of Vue asks for this, and then looks no further.
        if (key === "__v_skip") return readAll() >= 0;
        if (isSvelteMark(key)) return this.viewOf(node);
        const found = findProperty(raw, key);
        const method = found?.value;
        const isOwn = Object.hasOwn(raw, key);
        const isArrow = isOwn && SELF_TRACKED in raw && !opaqueValues.get(method);
        if (typeof method === "function" && key !== "constructor" && (isArrow || !(isOwn || key in Object.prototype))) {
          if (!methods.has(method)) methods.set(method, this.#method(node, key, method));
          return methods.get(method);
        }
        if (!found?.get)
          return typeof key === "string" && !key.startsWith("__v_")
            ? this.#showRead(
                node,
                read(() => live[key]),
              )
            : live[key];
        const result = this.#follow(node, () => live[key]);
        if (!isObject(result) || !node.shape.rules?.get(key as string)?.computed)
          return showResult(result, this.#passage(node));
        if (!this.#results.has(result)) this.#results.set(result, showResult(result, this.#passage(node)));
        return this.#results.get(result);
      },
      set: (_, key, value) => this.guard(() => Reflect.set(live, key, liveFor(value) ?? value)),
      deleteProperty: (_, key) => Reflect.deleteProperty(live, key),
      defineProperty: (_, key, given) => Reflect.defineProperty(live, key, given),
      has: (_, key) => {
        if (key === IDENTIFY) readAll();
        return typeof key === "string" ? read(() => key in live) : isSvelteMark(key) || key in live;
      },
      ownKeys: () => read(() => Reflect.ownKeys(live)),
      getOwnPropertyDescriptor: (_, key) => {
        const own = read(() => Reflect.getOwnPropertyDescriptor(live, key));
        return own && "value" in own ? { ...own, value: this.#show(own.value) } : own;
      },
      preventExtensions: () => Reflect.preventExtensions(live),
      setPrototypeOf: (_, prototype) => Reflect.setPrototypeOf(live, prototype),
    };
  }

  /** Nobody sees the reads inside a Date, so reading it at all counts as reading all of it. */
  #showRead(reader: Node, value: unknown): unknown {
    const node = nodeOf(value);
    if (node?.shape.isClosed) this.#follow(reader, () => trackContent(node));
    return this.#show(value);
  }
}

/** A view of whichever object `current` gives now. `extra` answers for the properties that it has. */
export function forward(current: () => object, extra?: (view: object) => object | undefined): object {
  const shell = Array.isArray(current()) ? [] : {};
  return new Proxy(shell, {
    get: (_, key) => {
      const answers = extra?.(current());
      return Reflect.get(answers && Object.hasOwn(answers, key) ? answers : current(), key);
    },
    set: (_, key, value) => Reflect.set(current(), key, value),
    deleteProperty: (_, key) => Reflect.deleteProperty(current(), key),
    has: (_, key) => key in current(),
    ownKeys: () => Reflect.ownKeys(current()),
    getOwnPropertyDescriptor(_, key) {
      const own = Reflect.getOwnPropertyDescriptor(current(), key);
      return own && !(key in shell && key === "length") ? { ...own, configurable: true } : own;
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(current()),
  });
}
