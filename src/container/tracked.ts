import { installTraps } from "../capture/traps.js";
import { nodeOf, track } from "../graph/identity.js";
import { keysOf, setFields } from "../graph/known.js";
import { sleep } from "../graph/links.js";
import type { Node } from "../graph/node.js";
import { SELF_TRACKED, type Shape, shapeOf } from "../graph/shape.js";
import type { Fields } from "../kinds.js";
import { needsArguments } from "./keys.js";

/** The original of a new instance, emptied of state. Only its constructor can give it its private members. */
function construct({ type, options }: Shape, made?: object): object | undefined {
  if (!type || (!made && !options.create && needsArguments(type))) return undefined;
  const node = nodeOf(made ?? (options.create ? options.create() : Reflect.construct(type, []))) as Node;
  const fields = node.raw as Fields;
  sleep(node);
  for (const key of keysOf(node) as string[]) if (typeof fields[key] !== "function") delete fields[key];
  return fields;
}

/** It is a function, since a subclass that was compiled to ES5 cannot call a native class. */
function createBase(): new () => object {
  function Tracked(this: object): object {
    installTraps();
    const node = track(this, shapeOf(this));
    setFields(node, [], [], false);
    return node.proxy;
  }
  Object.defineProperty(Tracked.prototype, SELF_TRACKED, { value: construct });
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
