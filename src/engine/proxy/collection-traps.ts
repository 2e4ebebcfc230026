import { ABSENT, type Entries, isObject, type Method, tagOf } from "../../shared/kinds.js";
import { toRaw, toSearchKey, toStored } from "../graph/identity.js";
import { keysOf } from "../graph/known.js";
import type { Node } from "../graph/node.js";
import { rawValue } from "../graph/original.js";
import { KEYS, reading, trackContent, trackKeys, trackRead } from "../graph/reads.js";
import { isNative, sourceText } from "../graph/shape.js";
import { scanNode } from "../scan/scan.js";
import { transact } from "../write/transaction.js";
import { assign } from "./assign.js";
import { exposeValue, findMethod, type Implementation, type Methods, standIns, Walker } from "./hand-out.js";
import { exposeProperty, type Property } from "./object-traps.js";

// Map and Set keep their entries where no trap can see them, so every method has a stand-in.

/** Collections store -0 as 0. */
const keyOf = (key: unknown): unknown => (key === 0 ? 0 : toStored(key));
const probeHas = (node: Node, key: unknown): boolean => rawValue(node, key) !== ABSENT;
const probeSize = (node: Node): number => (node.raw as Entries).size;

function lookUp(node: Node, key: unknown, native: Method, probe?: typeof probeHas): unknown {
  if (reading.list) trackRead(node, toSearchKey(key), probe);
  return exposeValue(native.call(node.raw, toSearchKey(key)));
}

function store(node: Node, key: unknown, value: unknown): unknown {
  assign(node, keyOf(key), value);
  return node.proxy;
}

/** `union`, `isSubsetOf` and the like. The other set may hold an object as its proxy or as its original. */
const compareSets: Implementation = (node, [given], native) => {
  trackContent(node);
  const other = given as Set<unknown>;
  const setLike = {
    size: other.size,
    has: (member: unknown) => other.has(member) || other.has(exposeValue(member)),
    keys: () => Array.from({ [Symbol.iterator]: () => other.keys() }, toRaw).values(),
  };
  const result = native.call(node.raw, setLike);
  return result instanceof Set ? new Set(Array.from(result, exposeValue)) : result;
};

/** `super.set(...)` throws on a proxy, so such a method runs on the original and its writes are found afterwards. */
const runOnOriginal: Implementation = (node, args, method) => {
  trackContent(node);
  let result: unknown;
  try {
    result = method.apply(node.raw, args.map(toRaw));
  } finally {
    scanNode(node);
  }
  if (!isObject(result) || !/^(Map|Set) Iterator$/.test(tagOf(result))) return exposeValue(result);
  const { entries, [Symbol.iterator]: iterator } = node.raw as Entries;
  return new Walker(result as Iterator<unknown>, method === entries || (node.kind === "map" && method === iterator));
};

const METHODS: Methods = {
  get: (node, [key], native) => lookUp(node, key, native),
  has: (node, [key], native) => lookUp(node, key, native, probeHas),
  set: (node, [key, value]) => store(node, key, value),
  add: (node, [member]) => store(node, member, true),
  delete(node, [key]) {
    const had = probeHas(node, toSearchKey(key));
    store(node, toSearchKey(key), ABSENT);
    return had;
  },
  clear(node) {
    scanNode(node);
    transact(node, { rules: "end" }, () => {
      for (const key of keysOf(node)) assign(node, key, ABSENT);
    });
  },
  "getOrInsert getOrInsertComputed"(node, [key, value], { name }) {
    if (!probeHas(node, keyOf(key))) store(node, key, name === "getOrInsert" ? value : (value as Method)(key));
    return lookUp(node, key, Map.prototype.get as Method);
  },
  forEach(node, [callback, self], native) {
    trackContent(node);
    const each = (value: unknown, key: unknown): unknown =>
      (callback as Method).call(self, exposeValue(value), exposeValue(key), node.proxy);
    native.call(node.raw, typeof callback === "function" ? each : callback);
  },
  "keys values entries"(node, _, native) {
    (native.name === "keys" ? trackKeys : trackContent)(node);
    return new Walker(native.call(node.raw) as Iterator<unknown>, native.name === "entries");
  },
  "union intersection difference symmetricDifference isSubsetOf isSupersetOf isDisjointFrom": compareSets,
};

const standIn = standIns((method, key) => {
  // Compiled to ES5, `super` is a function that is given `this`.
  const usesSuper = method.prototype ? /[(,=]\s*this\s*[,);]/ : /\bsuper\b|\.call\(this/;
  const needsOriginal = !(key in Object.prototype) && (isNative(method) || usesSuper.test(sourceText(method)));
  return needsOriginal ? (findMethod(METHODS, method) ?? runOnOriginal) : undefined;
});

export function getMember(node: Node, key: Property, receiver: unknown): unknown {
  // Vue would wrap the proxy, and then call the native methods on it, which throw.
  if (key === "__v_skip") return true;
  if (key === "size") {
    trackRead(node, KEYS, probeSize);
    return probeSize(node);
  }
  const value = Reflect.get(node.raw, key, receiver);
  if (isObject(value)) return exposeProperty(node, key, value);
  return typeof value === "function" && !Object.hasOwn(node.raw, key) ? standIn(node, value as Method, key) : value;
}
