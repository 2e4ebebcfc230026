import { nodeOf, storedToProxy } from "../engine/graph/identity.js";
import { eachEntry, hasKey, keysOf, setFields } from "../engine/graph/known.js";
import { unlinkChildren } from "../engine/graph/links.js";
import type { Node } from "../engine/graph/node.js";
import { keyIn, parentsOf } from "../engine/graph/parents.js";
import { SELF_TRACKED, type Shape, shapeOf } from "../engine/graph/shape.js";
import { ProxyNode } from "../engine/proxy/proxy-node.js";
import type { SelfTracked } from "../engine/values/self-tracked.js";
import { CREATED } from "../engine/write/mode.js";
import { put } from "../engine/write/put.js";
import { assertArgument } from "../shared/errors.js";
import type { Fields } from "../shared/kinds.js";
import type { Codec } from "../shared/options.js";
import { needsArguments } from "./keys.js";

/** Only a constructor can give an instance its private members. */
function create({ type, options }: Shape, made?: object): object | undefined {
  if (!type || (!made && !options.create && needsArguments(type))) return undefined;
  const node = nodeOf(made ?? (options.create ? options.create() : Reflect.construct(type, []))) as Node;
  const fields = node.raw as Fields;
  unlinkChildren(node);
  for (const key of keysOf(node) as string[]) if (typeof fields[key] !== "function") delete fields[key];
  return fields;
}

/** The functions that its constructor made stay, since they are bound to it. */
function fill(copy: object, node: Node, write: () => void): boolean {
  if (!nodeOf(copy)) return false;
  const bound = Object.entries(copy);
  for (const [key] of bound) if (hasKey(node, key)) delete (copy as Fields)[key];
  write();
  return !!Object.assign(copy, Object.fromEntries(bound));
}

function succeed(made: object, node: Node): boolean {
  if (!nodeOf(made)) return false;
  eachEntry(node, (value, field) => {
    if (typeof value !== "function") (made as Fields)[field as string] = storedToProxy(value);
  });
  for (const holder of parentsOf(node)) put(holder, keyIn(holder, node), made, CREATED);
  return true;
}

const checkCodec = ({ restore }: Codec): void => assertArgument(restore, "The codec of a Tracked class needs restore.");

/** It is a function, since a subclass that was compiled to ES5 cannot call a native class. */
function createBase(): new () => object {
  function Tracked(this: object): object {
    const node = ProxyNode.track(this, shapeOf(this));
    setFields(node, [], [], false);
    return node.proxy;
  }
  Object.defineProperty(Tracked.prototype, SELF_TRACKED, {
    value: { create, fill, succeed, checkCodec } satisfies SelfTracked,
  });
  return Tracked as never;
}

export type Tracked = object;

/**
 * An optional base class whose `this` is already the proxy. Arrow-function members are then tracked, and `#private`
 * members work on the live object. Those are state only through a `codec`.
 * @example
 * class Counter extends Tracked { count = 0; increment = () => this.count++; }
 */
export const Tracked: new () => Tracked = /* @__PURE__ */ createBase();
