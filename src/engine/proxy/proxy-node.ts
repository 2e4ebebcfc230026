// The node of a tracked object, which is also the handler of that object's proxy. Every read and every write through a
// proxy starts in one of these traps.

import { isAbsent, isObject } from "../../shared/kinds.js";
import { IDENTIFY, identify } from "../graph/identity.js";
import { knownValue, setFields } from "../graph/known.js";
import { setNode } from "../graph/marks.js";
import { INSTANCE, LASTING, NO_HOME, Node } from "../graph/node.js";
import { reading, trackKeys } from "../graph/reads.js";
import { PLAIN, type Shape } from "../graph/shape.js";
import { USER_WRITE } from "../scan/second-look.js";
import { replaceNumber } from "../write/numbers.js";
import { getItem, resizeIfNeeded } from "./array-traps.js";
import { assign } from "./assign.js";
import { bridgeSubclass } from "./collection-subclasses.js";
import { getMember } from "./collection-traps.js";
import { exposeProperty } from "./expose.js";
import {
  defineProperty,
  deleteProperty,
  getField,
  lockError,
  type Property,
  setProperty,
  trackProperty,
} from "./object-traps.js";

/** Being its own handler saves each tracked object a second record, and each access a cache miss. */
export class ProxyNode extends Node implements ProxyHandler<object> {
  constructor(raw: object, shape: Shape, home = NO_HOME) {
    super(raw, shape, home);
    // V8 looks a trap up anew at each access, and finds an own property about 15 ns sooner than an inherited one.
    this.get = ProxyNode.prototype.get;
    this.set = ProxyNode.prototype.set;
  }

  /** Starts tracking an object. Its content is still to be read. */
  static track(raw: object, shape: Shape, home = NO_HOME): ProxyNode {
    const node = new ProxyNode(raw, shape, home);
    if (!shape.isClosed) node.proxy = new Proxy(raw, node);
    if (node.flags & INSTANCE && (shape.kind === "map" || shape.kind === "set")) bridgeSubclass(shape.prototype);
    setNode(raw, node);
    return node;
  }

  /** The node whose fields are a container's keys. It has no proxy, since the container stands for it. */
  static createRoot(home: Node["home"]): ProxyNode {
    const root = new ProxyNode({}, PLAIN, home);
    root.flags |= LASTING;
    setFields(root, [], [], false);
    return root;
  }

  override createChild(raw: object, shape: Shape): Node {
    return ProxyNode.track(raw, shape, this.home);
  }

  get(_raw: object, key: Property, receiver: unknown): unknown {
    // Only objects have layouts, and testing for one spares fetching the shape.
    if (this.layout !== undefined || this.kind === "object") return getField(this, key, receiver);
    return this.kind === "array" ? getItem(this, key, receiver) : getMember(this, key, receiver);
  }

  set(raw: object, key: Property, value: unknown, receiver: unknown): boolean {
    // The write is to an object that inherits from the proxy, or goes through another proxy around it.
    if (receiver !== this.proxy) return Reflect.set(raw, key, value, receiver);
    if (typeof value === "number" && replaceNumber(this, key, value, USER_WRITE)) return true;
    if (this.kind !== "object") return resizeIfNeeded(this, key, value) || setProperty(this, key, value);
    const known = knownValue(this, key);
    if (isAbsent(known)) return setProperty(this, key, value);
    assign(this, key, value, known);
    return true;
  }

  defineProperty(_raw: object, key: Property, given: PropertyDescriptor): boolean {
    const isLikeAssignment =
      "value" in given && (key === "length" || (given.writable && given.enumerable && given.configurable));
    if (isLikeAssignment && resizeIfNeeded(this, key, given.value)) return true;
    return defineProperty(this, key, given);
  }

  deleteProperty(_raw: object, key: Property): boolean {
    return deleteProperty(this, key);
  }

  has(raw: object, key: Property): boolean {
    if (key === IDENTIFY) identify(this);
    else if (reading.list !== undefined) trackProperty(this, key);
    return key in raw;
  }

  ownKeys(raw: object): Property[] {
    trackKeys(this);
    return Reflect.ownKeys(raw);
  }

  getOwnPropertyDescriptor(raw: object, key: Property): PropertyDescriptor | undefined {
    // `Object.keys` comes through here for each key, and must not depend on the values.
    trackKeys(this);
    const own = Object.getOwnPropertyDescriptor(raw, key);
    if (own && isObject(own.value)) own.value = exposeProperty(this, key, own.value);
    return own;
  }

  preventExtensions(): never {
    throw lockError(this, "frozen or sealed");
  }

  setPrototypeOf(): never {
    throw lockError(this, "given another prototype");
  }
}
