// The `get` trap of a Map or a Set. Their properties are not state, so their other traps are those of an object.

import { isObject, type Method } from "../../shared/kinds.js";
import type { Node } from "../graph/node.js";
import { COLLECTION_METHODS, sizeOfCollection } from "./collection-methods.js";
import { needsOriginal, runOnOriginal } from "./collection-subclasses.js";
import { exposeProperty } from "./expose.js";
import type { Property } from "./object-traps.js";
import { implementationOf, StandIns } from "./stand-ins.js";

const standIns = new StandIns((method, key) => {
  if (key in Object.prototype && Reflect.get(Object.prototype, key) === method) return undefined;
  return implementationOf(COLLECTION_METHODS, method) ?? (needsOriginal(method) ? runOnOriginal : undefined);
});

export function getMember(node: Node, key: Property, receiver: unknown): unknown {
  // Vue would wrap the proxy, and then call the built-in methods on it, which throw.
  if (key === "__v_skip") return true;
  if (key === "size") return sizeOfCollection(node);
  const value = Reflect.get(node.raw, key, receiver);
  if (isObject(value)) return exposeProperty(node, key, value);
  const isMethod = typeof value === "function" && !Object.hasOwn(node.raw, key);
  return isMethod ? standIns.get(node, key, value as Method) : value;
}
