import { installTraps } from "../capture/traps.js";
import { nodeOf, track } from "../graph/identity.js";
import { keysOf } from "../graph/known.js";
import { sleep } from "../graph/links.js";
import type { Node } from "../graph/node.js";
import { readOriginal } from "../graph/original.js";
import { SELF_TRACKED, type Shape, shapeOf } from "../graph/shape.js";
import type { Fields } from "../kinds.js";
import { needsArguments } from "./keys.js";

/** The original of a new instance, emptied of state. Only its constructor can give it its private members. */
function construct({ type, options }: Shape): object | undefined {
  if (!type || (!options.create && needsArguments(type))) return undefined;
  const node = nodeOf(options.create ? options.create() : Reflect.construct(type, [])) as Node;
  const fields = node.raw as Fields;
  sleep(node);
  for (const key of keysOf(node) as string[]) if (typeof fields[key] !== "function") delete fields[key];
  return fields;
}

/** The mark stands on a base class, since bundlers could not leave out a class with a symbol for a key. */
function marked(): new () => object {
  const base = class {};
  Object.defineProperty(base.prototype, SELF_TRACKED, { value: construct });
  return base;
}

/**
 * An optional base class whose `this` is already the proxy. Arrow-function members are then tracked, and `#private`
 * members work on the live object (they are not state).
 * @example
 * class Counter extends Tracked { count = 0; increment = () => this.count++; }
 */
export class Tracked extends /* @__PURE__ */ marked() {
  constructor() {
    super();
    installTraps();
    const node = readOriginal(track(this, shapeOf(this)), (value) => value);
    // biome-ignore lint/correctness/noConstructorReturn: this is what makes a subclass's `this` the proxy
    return node.proxy as this;
  }
}
