import { installHandlers } from "./handlers.js";
import { readContent } from "./known.js";
import { Node, proxyOf, setNode } from "./node.js";
import { NOWHERE } from "./scope.js";
import { SELF_TRACKED, shapeOf } from "./shape.js";

/**
 * An optional base class whose `this` is already the proxy. Arrow-function members are then tracked, and `#private`
 * members work on the live object (they are not state).
 * @example
 * class Counter extends Tracked { count = 0; increment = () => this.count++; }
 */
export class Tracked {
  constructor() {
    installHandlers();
    const node = new Node(this, shapeOf(this), NOWHERE);
    node.known = readContent(node, (value) => value);
    setNode(this, node);
    // biome-ignore lint/correctness/noConstructorReturn: this is what makes a subclass's `this` the proxy
    return proxyOf(node) as this;
  }

  /** @internal */
  get [SELF_TRACKED](): boolean {
    return true;
  }
}
