// Connects a class's codec to the engine. What the codec encodes is one more field of the instance, `ENCODED`, whose value
// is a constant. So scans, hashes, history and files treat it like any field, and only this accessor calls the codec.

import { ENCODED } from "../../shared/kinds.js";
import type { Codec } from "../../shared/options.js";
import { nodeOf, rawToProxy } from "../graph/identity.js";
import { knownValue } from "../graph/known.js";
import { type Box, copyData } from "./copy.js";
import { isEqual } from "./equal.js";

export function installCodec(prototype: object, codec: Codec<unknown>): void {
  Object.defineProperty(prototype, ENCODED, {
    configurable: true,
    get(this: object): unknown {
      const data = codec.encode(rawToProxy(this));
      const node = nodeOf(this);
      const knownBox = node?.hasContent ? knownValue(node, ENCODED) : undefined;
      // Equal data gives the known box, and so is no change.
      if (Array.isArray(knownBox) && isEqual(knownBox[0], data, true)) return knownBox;
      return Object.freeze([copyData(data)]);
    },
    set(this: object, [data]: Box): void {
      codec.restore?.(rawToProxy(this), copyData(data));
    },
  });
}
