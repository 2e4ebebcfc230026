import { unwrap } from "../graph/identity.js";
import { eachEntry, has } from "../graph/known.js";
import type { Node } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import type { Class } from "../options.js";
import { selfTracked } from "../values/copy.js";
import { reshape } from "../write/commit.js";
import { CREATED } from "../write/edit.js";
import { put } from "../write/put.js";
import { createFor, type Key, shapeFor } from "./keys.js";

/** Gives the object of a key to that key's reloaded class or token. It must run inside a transaction. */
export function takeOver(node: Node, key: Key): void {
  const made = createFor(key) ?? Object.create((key as Class).prototype);
  if (selfTracked(made)?.succeed(made, node)) return;
  reshape(node, shapeFor(key, Object.setPrototypeOf(node.raw, Object.getPrototypeOf(made))));
  if (node.kind === "object")
    eachEntry(
      inspect(unwrap(made) as object, undefined, node.shape),
      (value, field) => has(node, field) || put(node, field, value, CREATED),
    );
}
