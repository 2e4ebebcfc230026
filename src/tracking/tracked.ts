import { track } from "./identity.js";
import { readContent } from "./original.js";
import { NOWHERE } from "./scope.js";
import { SELF_TRACKED, shapeOf } from "./shape.js";
import { installTraps } from "./traps.js";

/**
 * An optional base class whose `this` is already the proxy. Arrow-function members are then tracked, and `#private`
 * members work on the live object (they are not state).
 * @example
 * class Counter extends Tracked { count = 0; increment = () => this.count++; }
 */
export class Tracked {
  constructor() {
    installTraps();
    const node = track(this, shapeOf(this), NOWHERE);
    node.known = readContent(node, (value) => value);
    // biome-ignore lint/correctness/noConstructorReturn: this is what makes a subclass's `this` the proxy
    return node.proxy as this;
  }

  /** @internal */
  get [SELF_TRACKED](): boolean {
    return true;
  }
}
