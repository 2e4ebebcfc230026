import { errorAt } from "../errors.js";
import { ABSENT, findProperty, isObject } from "../kinds.js";
import { isState } from "./known.js";
import { placeOf } from "./locate.js";
import { EXTRAS, identify, type Node, ownNode, proxyOf, unwrap, WHO } from "./node.js";
import { noteAll, noteKeys, noteRead, reading } from "./reads.js";
import { assign } from "./reconcile.js";

/** A proxy must report the very value of a property that is neither writable nor configurable, or the read throws. */
function isLocked(raw: object, key: PropertyKey): boolean {
  const own = Object.getOwnPropertyDescriptor(raw, key);
  return own?.writable === false && !own.configurable;
}

/** The traps of plain objects and class instances, and the base of the other kinds' traps. */
export class ObjectHandler implements ProxyHandler<object> {
  readonly node: Node;

  constructor(node: Node) {
    this.node = node;
  }

  /** What a read hands out for an object value. */
  protected expose(value: object, key: PropertyKey): unknown {
    const child = ownNode(value);
    if (!child || isLocked(this.node.raw, key)) return value;
    // Nobody sees the reads inside a leaf, so reading it at all counts as reading all of it.
    if (reading.list && child.kind === "leaf") noteAll(child);
    return child.proxy ?? proxyOf(child);
  }

  /** The key under which the property is state, if it can be. */
  protected slot(key: string | symbol): string | number | undefined {
    return typeof key === "string" ? key : undefined;
  }

  protected note(key: string | symbol): void {
    const slot = this.slot(key);
    if (slot !== undefined) noteRead(this.node, slot);
  }

  get(raw: object, key: string | symbol, receiver: unknown): unknown {
    if (reading.list) this.note(key);
    const value = Reflect.get(raw, key, receiver);
    if (isObject(value)) return this.expose(value, key);
    if (key === WHO) identify(this.node);
    return value;
  }

  set(raw: object, key: string | symbol, value: unknown, receiver: unknown): boolean {
    const { node } = this;
    const slot = this.slot(key);
    if (receiver !== node.proxy) return Reflect.set(raw, key, value, receiver);
    if (slot === undefined || !(slot in node.known)) {
      // Assigning "__proto__" makes an own field: a key that came from outside must never swap a prototype.
      const found = key === "__proto__" ? undefined : findProperty(raw, key);
      if (found && !found.writable) return Reflect.set(raw, key, value, receiver);
      const own = Object.getOwnPropertyDescriptor(raw, key) ?? { enumerable: true, writable: true };
      if (slot === undefined || !isState(node, key as string, own))
        return this.#setExtra(Reflect.set(raw, key, unwrap(value)));
    }
    assign(node, slot, value);
    return true;
  }

  /** No event tells of what is not state, but a getter that read it must not go stale. */
  #setExtra(done: boolean): boolean {
    this.node.flags |= EXTRAS;
    reading.writes++;
    return done;
  }

  deleteProperty(raw: object, key: string | symbol): boolean {
    const { node } = this;
    const slot = this.slot(key);
    const own = Object.getOwnPropertyDescriptor(raw, key);
    if (slot === undefined || !(slot in node.known || isState(node, key as string, own))) {
      return !own || this.#setExtra(Reflect.deleteProperty(raw, key));
    }
    assign(node, slot, ABSENT);
    return true;
  }

  defineProperty(raw: object, key: string | symbol, given: PropertyDescriptor): boolean {
    const { node } = this;
    const slot = this.slot(key);
    const blank =
      "get" in given || "set" in given ? {} : { writable: false, ...Object.getOwnPropertyDescriptor(raw, key) };
    const next = { ...blank, ...given };
    const willBeState = slot !== undefined && isState(node, key as string, next);
    if (!willBeState && (slot === undefined || !(slot in node.known))) {
      // The engine compares a locked property with the value that was given, so that one must be stored as it is.
      const stored = next.writable && "value" in given ? { ...given, value: unwrap(given.value) } : given;
      return this.#setExtra(Reflect.defineProperty(raw, key, stored));
    }
    if (!willBeState || !next.writable || !next.configurable) this.#refuse("locked or hidden", key);
    assign(node, slot, next.value);
    return true;
  }

  has(raw: object, key: string | symbol): boolean {
    if (reading.list) this.note(key);
    return key in raw;
  }

  ownKeys(raw: object): (string | symbol)[] {
    noteKeys(this.node);
    return Reflect.ownKeys(raw);
  }

  getOwnPropertyDescriptor(raw: object, key: string | symbol): PropertyDescriptor | undefined {
    // `Object.keys` comes through here for each key, and must not depend on the values.
    noteKeys(this.node);
    const own = Object.getOwnPropertyDescriptor(raw, key);
    if (own && isObject(own.value)) own.value = this.expose(own.value, key);
    return own;
  }

  preventExtensions(): boolean {
    return this.#refuse("frozen or sealed");
  }

  setPrototypeOf(): boolean {
    return this.#refuse("given another prototype");
  }

  #refuse(what: string, ...key: unknown[]): never {
    const rest = `is tracked and cannot be ${what} this way. Use Statetrail's freeze() to make it read-only.`;
    throw errorAt("untrackable", placeOf(this.node, ...key), rest);
  }
}
