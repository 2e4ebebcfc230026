// Gives the object of a key to a reloaded class or token.

import { toRaw } from "../engine/graph/identity.js";
import { eachEntry, hasKey } from "../engine/graph/known.js";
import type { Node } from "../engine/graph/node.js";
import { inspect } from "../engine/graph/original.js";
import { selfTracked } from "../engine/values/self-tracked.js";
import { CREATED } from "../engine/write/mode.js";
import { put } from "../engine/write/put.js";
import { reshape } from "../engine/write/reshape.js";
import type { Class } from "../shared/options.js";
import { createFor, type Key, shapeFor } from "./keys.js";

/** Gives the object of a key to that key's reloaded class or token. It must run inside a transaction. */
export function takeOver(node: Node, key: Key): void {
  const made = createFor(key) ?? Object.create((key as Class).prototype);
  if (selfTracked(made)?.succeed(made, node)) return;
  reshape(node, shapeFor(key, Object.setPrototypeOf(node.raw, Object.getPrototypeOf(made))));
  if (node.kind === "object")
    eachEntry(
      inspect(toRaw(made) as object, undefined, node.shape),
      (value, field) => hasKey(node, field) || put(node, field, value, CREATED),
    );
}
