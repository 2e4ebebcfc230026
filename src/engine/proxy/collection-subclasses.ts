// Makes the methods of a subclass of Map or Set work on a proxy.
//
// `super.get(id)` goes straight to the built-in method, past the proxy's traps, and that method throws on a proxy. So a
// bridge is put between the subclass's prototype and the built-in one. Its methods serve proxies, and pass any other
// instance on to the built-in method.

import { findMember, isObject, type Method, tagOf } from "../../shared/kinds.js";
import { toRaw } from "../graph/identity.js";
import type { Node } from "../graph/node.js";
import { rawEntries } from "../graph/original.js";
import { reading, trackContent } from "../graph/reads.js";
import { isNative, sourceText } from "../graph/source-text.js";
import { reachable } from "../graph/walk.js";
import { scanNodes } from "../scan/scan.js";
import { FOUND_BEFORE_WRITE } from "../write/mode.js";
import { COLLECTION_METHODS, sizeOfCollection } from "./collection-methods.js";
import { ExposingIterator, exposeValue } from "./expose.js";
import { type Implementation, implementationOf, nodeOfProxy } from "./stand-ins.js";

/** The bridge for each built-in prototype. Each realm has its own Map and Set. */
const bridges = new WeakMap<object, object>();
/** The prototypes of subclasses that have been looked at. */
const seenPrototypes = new WeakSet<object>();
/** The methods of subclasses that cannot be given a bridge, because their prototype is frozen. */
const unbridgedMethods = new WeakSet<object>();

/** The result is a proxy of the built-in function, so that it has the same name and still counts as built-in. */
function bridgeFunction(native: Method, implementation: Implementation): Method {
  return new Proxy(native, {
    apply(_native, self, args) {
      const node = nodeOfProxy(self);
      return node === undefined ? Reflect.apply(native, self, args) : implementation(node, args, native);
    },
  });
}

function createBridge(builtIn: object): object {
  const bridge = Object.create(builtIn);
  for (const key of Reflect.ownKeys(builtIn)) {
    const descriptor = findMember(builtIn, key) as PropertyDescriptor;
    const implementation =
      typeof descriptor.value === "function" && implementationOf(COLLECTION_METHODS, descriptor.value);
    if (implementation) {
      const value = bridgeFunction(descriptor.value, implementation);
      Object.defineProperty(bridge, key, { value, writable: true, configurable: true });
    } else if (key === "size" && descriptor.get) {
      Object.defineProperty(bridge, key, { ...descriptor, get: bridgeFunction(descriptor.get, sizeOfCollection) });
    }
  }
  // A subclass of a subclass finds the bridge in place of the built-in prototype, and must leave it at that.
  bridges.set(builtIn, bridge);
  bridges.set(bridge, bridge);
  return bridge;
}

/** Whether this is the prototype of Map or Set in some realm, or a bridge. */
function isBuiltIn(prototype: object): boolean {
  const getSize = Object.getOwnPropertyDescriptor(prototype, "size")?.get;
  return getSize !== undefined && isNative(getSize);
}

/** Gives the class of a tracked Map or Set its bridge, if it is a subclass and has none yet. */
export function bridgeSubclass(prototype: object | null): void {
  if (prototype === null || seenPrototypes.has(prototype)) return;
  seenPrototypes.add(prototype);
  const subclasses: object[] = [];
  let base: object | null = prototype;
  for (; base !== null && !isBuiltIn(base); base = Object.getPrototypeOf(base)) subclasses.push(base);
  const lowest = subclasses.at(-1);
  if (base === null || lowest === undefined) return;
  if (Reflect.setPrototypeOf(lowest, bridges.get(base) ?? createBridge(base))) return;
  for (const level of subclasses) {
    for (const key of Reflect.ownKeys(level)) {
      const method = Object.getOwnPropertyDescriptor(level, key)?.value;
      if (typeof method === "function") unbridgedMethods.add(method);
    }
  }
}

/** A call of a built-in method that goes past the bridge, such as `Map.prototype.get.call(this, id)` or ES5's `super`. */
const CALLS_BUILT_IN_DIRECTLY = /\.(call|apply)\(\s*_?this|\.prototype\.\w+\.(call|apply)\(/;

/** Whether a method would throw on a proxy. Its writes are seen either way: through the traps, or by a scan afterwards. */
export function needsOriginal(method: Method): boolean {
  return isNative(method) || unbridgedMethods.has(method) || CALLS_BUILT_IN_DIRECTLY.test(sourceText(method));
}

/** Runs a method on the original. It can reach anything under the collection, so all of that is scanned afterwards. */
export const runOnOriginal: Implementation = (node, args, method) => {
  const nodes = reachable(node);
  if (reading.list !== undefined) nodes.forEach(trackContent);
  let result: unknown;
  try {
    result = method.apply(node.raw, args.map(toRaw));
  } finally {
    scanNodes(node, nodes, FOUND_BEFORE_WRITE);
  }
  return exposeResult(node, method, result);
};

function exposeResult(node: Node, method: Method, result: unknown): unknown {
  const isIterator = isObject(result) && /^(Map|Set) Iterator$/.test(tagOf(result));
  if (!isIterator) return exposeValue(result);
  const { entries, [Symbol.iterator]: iterator } = rawEntries(node);
  const givesPairs = method === entries || (node.kind === "map" && method === iterator);
  return new ExposingIterator(result as Iterator<unknown>, givesPairs);
}
