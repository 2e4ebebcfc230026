// The `Tracked` base class, and the help that the engine needs to copy its instances. Only a constructor can give an
// instance its private members and its arrow functions, so a copy starts as a new instance and then takes the data.

import { nodeOf, storedToProxy } from "../engine/graph/identity.js";
import { eachEntry, fieldNamesOf, hasKey, setFields } from "../engine/graph/known.js";
import { unlinkChildren } from "../engine/graph/links.js";
import type { Node } from "../engine/graph/node.js";
import { rawFields } from "../engine/graph/original.js";
import { SELF_TRACKED, type Shape, shapeOf } from "../engine/graph/shape.js";
import { ProxyNode } from "../engine/proxy/proxy-node.js";
import type { SelfTracked } from "../engine/values/self-tracked.js";
import { CREATED } from "../engine/write/mode.js";
import { replaceEverywhere } from "../engine/write/reshape.js";
import { assertArgument } from "../shared/errors.js";
import type { Fields } from "../shared/kinds.js";
import type { Codec } from "../shared/options.js";
import { needsArguments } from "./constructors.js";

function construct({ type, options }: Shape): object | undefined {
  if (type === undefined) return undefined;
  if (options.create) return options.create();
  return needsArguments(type) ? undefined : Reflect.construct(type, []);
}

function createEmptied(shape: Shape, decoded?: object): object | undefined {
  const node = nodeOf(decoded ?? construct(shape));
  if (node === undefined) return undefined;
  unlinkChildren(node);
  const fields = rawFields(node);
  for (const name of fieldNamesOf(node)) {
    if (typeof fields[name] !== "function") delete fields[name];
  }
  return fields;
}

/** The copy keeps the functions that its constructor made, since those are bound to it. */
function fillEmptied(copy: object, source: Node, write: () => void): boolean {
  if (!nodeOf(copy)) return false;
  const ownFunctions = { ...copy };
  // Deleting them first lets `write` put the fields in the order of the source.
  for (const name of Object.keys(ownFunctions)) {
    if (hasKey(source, name)) delete (copy as Fields)[name];
  }
  write();
  Object.assign(copy, ownFunctions);
  return true;
}

function succeed(successor: object, node: Node): boolean {
  if (!nodeOf(successor)) return false;
  eachEntry(node, (value, name) => {
    if (typeof value !== "function") (successor as Fields)[String(name)] = storedToProxy(value);
  });
  replaceEverywhere(node, successor, CREATED);
  return true;
}

function checkCodec({ restore }: Codec): void {
  assertArgument(restore, "The codec of a Tracked class needs restore.");
}

/** The base class is a plain function, since a subclass that was compiled to ES5 cannot call a native class. */
function createBaseClass(): new () => object {
  function Tracked(this: object): object {
    const node = ProxyNode.track(this, shapeOf(this));
    setFields(node, [], [], false);
    // What a base constructor returns becomes `this` in the constructors of its subclasses.
    return node.proxy;
  }
  const helpers: SelfTracked = { create: createEmptied, fill: fillEmptied, succeed, checkCodec };
  Object.defineProperty(Tracked.prototype, SELF_TRACKED, { value: helpers });
  return Tracked as unknown as new () => object;
}

/** An instance of a class that extends `Tracked`. The base class adds no members. */
export type Tracked = object;

/**
 * An optional base class whose `this` is already the proxy. Arrow-function members are then tracked, and `#private`
 * members work on the live object. Those are state only through a `codec`.
 * @example
 * class Counter extends Tracked { count = 0; increment = () => this.count++; }
 */
export const Tracked: new () => Tracked = /* @__PURE__ */ createBaseClass();
