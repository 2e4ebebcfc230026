import { ABSENT, isObject, tagOf } from "../kinds.js";
import { heldOf, unwrap } from "./identity.js";
import { handOut, iterate } from "./iterate.js";
import { type Entries, keysOf } from "./known.js";
import { type Implementation, type Method, standIns } from "./methods.js";
import type { Node } from "./node.js";
import { expose, type Property } from "./object-traps.js";
import { peekRaw } from "./original.js";
import { KEYS, noteAll, noteKeys, noteRead, reading } from "./reads.js";
import { assign, catchUp } from "./reconcile.js";
import { isNative, sourceText } from "./shape.js";
import { transact } from "./transaction.js";

// Map and Set keep their entries where no trap can see them, so every method has a stand-in.

/** Collections store -0 as 0. */
const keyOf = (key: unknown): unknown => (key === 0 ? 0 : heldOf(key));
const probeHas = (node: Node, key: unknown): boolean => peekRaw(node, key) !== ABSENT;
const probeSize = (node: Node): number => (node.raw as Entries).size;

function lookUp(node: Node, key: unknown, native: Method, probe?: typeof probeHas): unknown {
  if (reading.list) noteRead(node, unwrap(key), probe);
  return handOut(native.call(node.raw, unwrap(key)));
}

function store(node: Node, key: unknown, value: unknown): unknown {
  assign(node, keyOf(key), value);
  return node.proxy;
}

function walk(node: Node, native: Method): Iterator<unknown> {
  if (native.name === "keys") noteKeys(node);
  else noteAll(node);
  return iterate(native.call(node.raw) as Iterator<unknown>, native.name === "entries");
}

/** `union`, `isSubsetOf` and the like. The other set may hold an object as its proxy or as its original. */
const compareSets: Implementation = (node, [given], native) => {
  noteAll(node);
  const other = given as Set<unknown>;
  const setLike = {
    size: other.size,
    has: (member: unknown) => other.has(member) || other.has(handOut(member)),
    keys: () => Array.from({ [Symbol.iterator]: () => other.keys() }, unwrap).values(),
  };
  const result = native.call(node.raw, setLike);
  return result instanceof Set ? new Set(Array.from(result, handOut)) : result;
};

/** `super.set(...)` throws on a proxy, so such a method runs on the original and its writes are found afterwards. */
const runOnOriginal: Implementation = (node, args, method) => {
  noteAll(node);
  let result: unknown;
  try {
    result = method.apply(node.raw, args.map(unwrap));
  } finally {
    catchUp(node);
  }
  if (!isObject(result) || !/^(Map|Set) Iterator$/.test(tagOf(result))) return handOut(result);
  return iterate(
    result as Iterator<unknown>,
    method === (node.raw as Entries).entries ||
      (node.kind === "map" && method === (node.raw as Entries)[Symbol.iterator]),
  );
};

function implementationOf(name: string): Implementation {
  switch (name) {
    case "get":
      return (node, [key], native) => lookUp(node, key, native);
    case "has":
      return (node, [key], native) => lookUp(node, key, native, probeHas);
    case "set":
      return (node, [key, value]) => store(node, key, value);
    case "add":
      return (node, [member]) => store(node, member, true);
    case "delete":
      return (node, [key]) => {
        const had = probeHas(node, keyOf(key));
        store(node, key, ABSENT);
        return had;
      };
    case "clear":
      return (node) => {
        catchUp(node);
        transact(node, { rules: "end" }, () => {
          for (const key of keysOf(node.known)) assign(node, key, ABSENT);
        });
      };
    case "getOrInsert":
    case "getOrInsertComputed":
      return (node, [key, value]) => {
        if (!probeHas(node, keyOf(key))) store(node, key, name === "getOrInsert" ? value : (value as Method)(key));
        return lookUp(node, key, Map.prototype.get as Method);
      };
    case "forEach":
      return (node, [callback, self], native) => {
        noteAll(node);
        const each = (value: unknown, key: unknown): unknown =>
          (callback as Method).call(self, handOut(value), handOut(key), node.proxy);
        native.call(node.raw, typeof callback === "function" ? each : callback);
      };
    case "keys":
    case "values":
    case "entries":
      return (node, _, native) => walk(node, native);
    default:
      return /^(union|intersection|(symmetricD|d)ifference|is[A-Z]\w+(Of|From))$/.test(name)
        ? compareSets
        : runOnOriginal;
  }
}

const standIn = standIns((method, key) => {
  if (key in Object.prototype) return undefined;
  if (isNative(method)) return implementationOf(method.name);
  return /\bsuper\b/.test(sourceText(method)) ? runOnOriginal : undefined;
});

export function getMember(node: Node, key: Property, receiver: unknown): unknown {
  if (key === "size") {
    noteRead(node, KEYS, probeSize);
    return probeSize(node);
  }
  const value = Reflect.get(node.raw, key, receiver);
  if (isObject(value)) return expose(node, key, value);
  return typeof value === "function" && !Object.hasOwn(node.raw, key) ? standIn(value as Method, key) : value;
}
