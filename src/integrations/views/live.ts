// The writable views that `useTracked` gives to Vue and Svelte. A view passes each read and write on to the tracked
// object, and has the framework follow the reads.

import { revision } from "../../derive/revision.js";
import { IDENTIFY, nodeOf } from "../../engine/graph/identity.js";
import type { Node } from "../../engine/graph/node.js";
import { trackContent } from "../../engine/graph/reads.js";
import { SELF_TRACKED } from "../../engine/graph/shape.js";
import { isNative } from "../../engine/graph/source-text.js";
import { isSearch, iterate } from "../../shared/collection-views.js";
import { type Fields, findMember, isObject, type Method, opaqueValues } from "../../shared/kinds.js";
import { boundNode, convertArgument, convertResult, type ViewConverter } from "./results.js";
import { type CreateSignal, Signals } from "./signals.js";

type Property = string | symbol;

/** Runs an assignment to a view, and tells whether it counts as done. */
type WriteGuard = (write: () => boolean) => boolean;

const ARRAY_MUTATORS = new Set<Property>("push pop shift unshift splice sort reverse fill copyWithin".split(" "));

/** The node of each view. `nodeOf` would find it too, but that counts as reading all of it, as `snapshot(view)` does. */
const viewedNodes = new WeakMap<object, Node>();

/** The node of a binding's target, which may be a view. */
export const viewedNode = (target: unknown): Node => viewedNodes.get(target as object) ?? boundNode(target);

/** The tracked object of a view or of an original. */
const toTracked = (value: unknown): object | undefined => (viewedNodes.get(value as object) ?? nodeOf(value))?.proxy;

/** Svelte would put a proxy of its own around a view, and keep the writes to that, unless the view passes for one. */
const isSvelteMark = (key: Property): boolean => typeof key === "symbol" && key.description === "$state";

/** The views of one framework. Each object has one, so that views can be compared with `===`. */
export class LiveViews {
  readonly signals: Signals;
  readonly guard: WriteGuard;
  /** What was shown for each result of a computed getter, so that it stays the same while the result does. */
  readonly shownResults = new WeakMap<object, unknown>();
  readonly #views = new WeakMap<Node, object>();

  constructor(createSignal: CreateSignal, guard: WriteGuard = (write) => write()) {
    this.signals = new Signals(createSignal);
    this.guard = guard;
  }

  /** A Date, binary data or an instance with a codec has no proxy, and so gets no view either. */
  viewOf(node: Node): object {
    if (node.shape.isClosed) return node.proxy;
    let view = this.#views.get(node);
    if (!view) {
      view = new Proxy(node.raw, new LiveViewHandler(node, this));
      this.#views.set(node, view);
      viewedNodes.set(view, node);
    }
    return view;
  }
}

/** The traps of one view. */
class LiveViewHandler implements ProxyHandler<object>, ViewConverter {
  readonly #node: Node;
  readonly #views: LiveViews;
  readonly #tracked: Fields;
  /** What it hands out for each method, so that `view.add === view.add`. */
  #methods: WeakMap<Method, Method> | undefined;

  constructor(node: Node, views: LiveViews) {
    this.#node = node;
    this.#views = views;
    this.#tracked = node.proxy as Fields;
  }

  toView(node: Node): object {
    return this.#views.viewOf(node);
  }

  toTracked(object: object): object | undefined {
    return toTracked(object);
  }

  follow<T>(run: () => T): T {
    return this.#views.signals.follow(this.#node, run);
  }

  /** The view of a tracked object. Any other value is returned as it is. */
  #show(value: unknown): unknown {
    const node = nodeOf(value);
    return node && node.proxy === value ? this.toView(node) : value;
  }

  /** Follows a read of the object's own content. One signal serves a whole array, since a list is rendered whole. */
  #read<T>(run: () => T): T {
    if (this.#node.kind !== "array") return this.follow(run);
    this.follow(() => trackContent(this.#node));
    return run();
  }

  /** Makes the running effect depend on everything at or under the object. */
  #readDeeply(): void {
    this.follow(() => revision(this.#tracked));
  }

  #getField(key: string): unknown {
    const value = this.#read(() => this.#tracked[key]);
    const node = nodeOf(value);
    // Nobody sees the reads inside a Date, so reading it at all counts as reading all of it.
    if (node?.shape.isClosed) this.follow(() => trackContent(node));
    return this.#show(value);
  }

  #runGetter(key: Property): unknown {
    const result = this.follow(() => this.#tracked[key]);
    const isComputed = typeof key === "string" && this.#node.shape.rules?.get(key)?.computed;
    if (!isComputed || !isObject(result)) return convertResult(result, this);
    const { shownResults } = this.#views;
    if (!shownResults.has(result)) shownResults.set(result, convertResult(result, this));
    return shownResults.get(result);
  }

  /** Whether a function is a method, and not data: inherited from a class, or an arrow member of a `Tracked` class. */
  #isMethod(raw: object, key: Property, value: unknown): value is Method {
    if (typeof value !== "function" || key === "constructor") return false;
    if (Object.hasOwn(raw, key)) return SELF_TRACKED in raw && !opaqueValues.get(value);
    return !(key in Object.prototype);
  }

  #call(key: Property, args: unknown[]): unknown {
    return (this.#tracked[key] as Method)(...args);
  }

  *#entries(): Generator<[unknown, unknown]> {
    const entries = this.follow(() => this.#call("entries", []) as Iterable<[unknown, unknown]>);
    for (const [key, value] of entries) yield [this.#show(key), this.#show(value)];
  }

  /** The function that the view hands out for a method of the tracked object. */
  #wrapMethod(key: Property, method: Method): Method {
    const { kind } = this.#node;
    const isBuiltIn = isNative(method);
    // A built-in method stores or compares its arguments as they are. Only `sort` takes a callback.
    const convert = (arg: unknown): unknown =>
      isBuiltIn && key !== "sort" ? (toTracked(arg) ?? arg) : convertArgument(arg, this);
    const call = (args: unknown[]): unknown => this.#call(key, args.map(convert));

    if (isBuiltIn && kind === "array" && !isSearch(key)) {
      // The other methods, such as `map`, read through the view by themselves.
      return ARRAY_MUTATORS.has(key) ? (...args) => convertResult(call(args), this) : method;
    }
    if (isBuiltIn && (kind === "map" || kind === "set")) {
      const iterating = iterate(key, kind === "map", () => this.#entries(), this.toView(this.#node));
      if (iterating) return iterating;
    }
    return (...args) => {
      const result = this.follow(() => call(args));
      return convertResult(result, this);
    };
  }

  /** Vue learns what an object is by reading keys that start with `__v_`. */
  #answerVue(key: string): unknown {
    // A deep watcher asks for this first. The view follows everything in its place, and tells it to look no further.
    if (key === "__v_skip") this.#readDeeply();
    // As a reactive object it can be given to `watch`, and as a shallow one its items get no second proxy in `v-for`.
    return key === "__v_skip" || key === "__v_isReactive" || key === "__v_isShallow" ? true : this.#tracked[key];
  }

  get(raw: object, key: Property): unknown {
    if (typeof key === "string" && key.startsWith("__v_")) return this.#answerVue(key);
    if (isSvelteMark(key)) return this.toView(this.#node);
    const member = findMember(raw, key);
    if (member?.get) return this.#runGetter(key);
    const value: unknown = member?.value;
    if (!this.#isMethod(raw, key, value)) return typeof key === "string" ? this.#getField(key) : this.#tracked[key];
    this.#methods ??= new WeakMap();
    const method = this.#methods.get(value) ?? this.#wrapMethod(key, value);
    this.#methods.set(value, method);
    return method;
  }

  set(_raw: object, key: Property, value: unknown): boolean {
    return this.#views.guard(() => Reflect.set(this.#tracked, key, toTracked(value) ?? value));
  }

  deleteProperty(_raw: object, key: Property): boolean {
    return Reflect.deleteProperty(this.#tracked, key);
  }

  defineProperty(_raw: object, key: Property, descriptor: PropertyDescriptor): boolean {
    return Reflect.defineProperty(this.#tracked, key, descriptor);
  }

  has(_raw: object, key: Property): boolean {
    if (typeof key === "string") return this.#read(() => key in this.#tracked);
    // The library is looking for the node, as in `snapshot(view)`, and will then read past the view.
    if (key === IDENTIFY) this.#readDeeply();
    return isSvelteMark(key) || key in this.#tracked;
  }

  ownKeys(): Property[] {
    return this.#read(() => Reflect.ownKeys(this.#tracked));
  }

  getOwnPropertyDescriptor(_raw: object, key: Property): PropertyDescriptor | undefined {
    const descriptor = this.#read(() => Reflect.getOwnPropertyDescriptor(this.#tracked, key));
    return descriptor && "value" in descriptor ? { ...descriptor, value: this.#show(descriptor.value) } : descriptor;
  }

  preventExtensions(): boolean {
    return Reflect.preventExtensions(this.#tracked);
  }

  setPrototypeOf(_raw: object, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.#tracked, prototype);
  }
}
