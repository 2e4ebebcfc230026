import { errorAt } from "../errors.js";
import { ABSENT, type Fields, findProperty, isObject } from "../kinds.js";
import { handOut } from "./iterate.js";
import { isState } from "./known.js";
import { placeOf } from "./locate.js";
import { EXTRAS, identify, LOCKED, type Node, unwrap, WHO } from "./node.js";
import { noteKeys, noteRead, reading } from "./reads.js";
import { assign } from "./reconcile.js";

/** A proxy must report the very value of a property that is neither writable nor configurable, or the read throws. */
function isLocked(raw: object, key: PropertyKey): boolean {
  const own = Object.getOwnPropertyDescriptor(raw, key);
  return own?.writable === false && !own.configurable;
}

/** The traps of plain objects and class instances, and the base of the other kinds' traps. */
export class ObjectHandler implements ProxyHandler<object> {
  readonly node: Node;
  /** No getter can be met, so a read needs no receiver. Kept here, a read need not touch the node at all. */
  protected isBare: boolean;
  #hasLocks: boolean;

  constructor(node: Node) {
    this.node = node;
    this.isBare = node.shape.prototype === (node.kind === "array" ? Array : Object).prototype && !(node.flags & EXTRAS);
    this.#hasLocks = (node.flags & LOCKED) !== 0;
  }

  /** What a read hands out for an object value. The original may have been frozen behind the proxy's back. */
  protected expose(raw: object, key: PropertyKey, value: object): unknown {
    return (this.#hasLocks || !Object.isExtensible(raw)) && isLocked(raw, key) ? value : handOut(value);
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
    if (reading.list !== undefined) this.note(key);
    const value = this.isBare ? (raw as Fields)[key] : Reflect.get(raw, key, receiver);
    return isObject(value) ? this.expose(raw, key, value) : value;
  }

  set(raw: object, key: string | symbol, value: unknown, receiver: unknown): boolean {
    const { node } = this;
    const known = node.kind === "object" && receiver === node.proxy ? (node.known as Fields)[key] : undefined;
    if (known === undefined) return this.#setAnything(raw, key, value, receiver);
    assign(node, key, value, known, (raw as Fields)[key]);
    return true;
  }

  #setAnything(raw: object, key: string | symbol, value: unknown, receiver: unknown): boolean {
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
    this.isBare = false;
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
      this.#hasLocks ||= !next.configurable;
      return this.#setExtra(Reflect.defineProperty(raw, key, stored));
    }
    if (!willBeState || !next.writable || !next.configurable) this.#refuse("locked or hidden", key);
    assign(node, slot, next.value);
    return true;
  }

  has(raw: object, key: string | symbol): boolean {
    if (key === WHO) identify(this.node);
    else if (reading.list) this.note(key);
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
    if (own && isObject(own.value)) own.value = this.expose(raw, key, own.value);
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
