import { ENCODED } from "../../shared/kinds.js";
import type { Codec } from "../../shared/options.js";
import { nodeOf, rawToProxy } from "../graph/identity.js";
import { knownValue } from "../graph/known.js";
import { type Box, copyData } from "./copy.js";
import { isEqual } from "./equal.js";

// What a codec encodes is one more field of the instance, `ENCODED`, whose value is a constant. So scans, hashes,
// history and files treat it as they treat any field, and only this accessor calls `encode` and `restore`.

export function installCodec(prototype: object, codec: Codec): void {
  Object.defineProperty(prototype, ENCODED, {
    configurable: true,
    get(this: object): unknown {
      const node = nodeOf(this);
      const known = node?.known && (knownValue(node, ENCODED) as Box);
      const data = codec.encode(rawToProxy(this) as never);
      // Equal data gives the known box, and so is no change.
      return Array.isArray(known) && isEqual(known[0], data, true) ? known : Object.freeze([copyData(data)]);
    },
    set(this: object, [data]: Box): void {
      codec.restore?.(rawToProxy(this) as never, copyData(data));
    },
  });
}
