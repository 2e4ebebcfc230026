// What the engine needs of the `Tracked` base class. Its instances cannot be made without their constructor, so copying
// one takes that class's help. container/tracked.ts implements this.

import type { Codec } from "../../shared/options.js";
import type { Node } from "../graph/node.js";
import { SELF_TRACKED, type Shape } from "../graph/shape.js";

export interface SelfTracked {
  /** The original of a new instance, emptied of state. `decoded` is an instance that a codec has made already. */
  create(shape: Shape, decoded?: object): object | undefined;
  /** Has `write` fill an object from `create`, and tells whether it was one. */
  fill(copy: object, node: Node, write: () => void): boolean;
  /** Puts a new instance in the place of a node, with that node's data, and tells whether it was one. */
  succeed(made: object, node: Node): boolean;
  checkCodec(codec: Codec): void;
}

/** The helpers of `Tracked`, if this instance or prototype inherits from it. */
export function selfTracked(object: object | null): SelfTracked | undefined {
  return object === null ? undefined : Reflect.get(object, SELF_TRACKED);
}
