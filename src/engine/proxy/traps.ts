import { ABSENT, type Fields, isAbsent, isObject } from "../../shared/kinds.js";
import { IDENTIFY, identify } from "../graph/identity.js";
import { itemsOf, knownValue } from "../graph/known.js";
import { NUMBER } from "../graph/layout.js";
import { Node } from "../graph/node.js";
import { reading, trackKeys } from "../graph/reads.js";
import { commitNumber, mayCommitNumber } from "../write/pipeline.js";
import { getItem, resizes } from "./array-traps.js";
import { assign, USER_WRITE } from "./assign.js";
import { getMember } from "./collection-traps.js";
import {
  defineProperty,
  deleteProperty,
  exposeProperty,
  getField,
  lockError,
  setProperty,
  trackProperty,
} from "./object-traps.js";

const traps: ProxyHandler<object> & ThisType<Node> = {
  get(_raw, key, receiver) {
    if (this.layout !== undefined || this.kind === "object") return getField(this, key, receiver);
    return this.kind === "array" ? getItem(this, key, receiver) : getMember(this, key, receiver);
  },

  set(raw, key, value, receiver) {
    const isOwn = receiver === this.proxy;
    const slot = isOwn && this.layout !== undefined ? this.layout.slotOf(key) : -1;
    const isNumber = slot >= 0 && typeof value === "number" && itemsOf(this)[slot] === NUMBER;
    if (isNumber && Object.is((raw as Fields)[key], this.numbers[this.base + slot]) && mayCommitNumber(this, key)) {
      commitNumber(this, slot, value, USER_WRITE);
      return true;
    }
    const known = isOwn && this.kind === "object" ? knownValue(this, key) : ABSENT;
    if (known === undefined || isAbsent(known))
      return (isOwn && resizes(this, key, value)) || setProperty(this, key, value, receiver);
    assign(this, key, value, known);
    return true;
  },

  defineProperty(_raw, key, given) {
    const isPlain =
      "value" in given && (key === "length" || (given.writable && given.enumerable && given.configurable));
    return (isPlain && resizes(this, key, given.value)) || defineProperty(this, key, given);
  },

  deleteProperty(_raw, key) {
    return deleteProperty(this, key);
  },

  has(raw, key) {
    if (key === IDENTIFY) identify(this);
    else if (reading.list) trackProperty(this, key);
    return key in raw;
  },

  ownKeys(raw) {
    trackKeys(this);
    return Reflect.ownKeys(raw);
  },

  getOwnPropertyDescriptor(raw, key) {
    // `Object.keys` comes through here for each key, and must not depend on the values.
    trackKeys(this);
    const own = Object.getOwnPropertyDescriptor(raw, key);
    if (own && isObject(own.value)) own.value = exposeProperty(this, key, own.value);
    return own;
  },

  preventExtensions() {
    throw lockError(this, "frozen or sealed");
  },

  setPrototypeOf() {
    throw lockError(this, "given another prototype");
  },
};

/**
 * A node is its own proxy's handler, which saves an object and a cache miss for each one. Traps write, and writes make
 * nodes, so the traps are put on the class here and not in it. Called wherever tracking can begin.
 */
export function installTraps(): void {
  if (!("get" in Node.prototype)) Object.assign(Node.prototype, traps);
}
