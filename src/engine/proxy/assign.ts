// A user's write to one slot: from a trap, or from a method of a Map or a Set.

import { knownValue } from "../graph/known.js";
import { isNode, isPolled, type Node, type Stored } from "../graph/node.js";
import { matchesRaw, rawValue } from "../graph/original.js";
import { scanNode } from "../scan/scan.js";
import { USER_WRITE } from "../scan/second-look.js";
import { put } from "../write/put.js";

/** Sets, adds or (with `ABSENT`) deletes one slot. A raw write that it would hide is recorded first. */
export function assign(node: Node, key: Stored, value: unknown, known = knownValue(node, key)): void {
  // `date.setTime(0); state.date = date` is the usual way to report an edit in place.
  const reportsEdit = isNode(known) && known.proxy === value && isPolled(known);
  if (!reportsEdit && matchesRaw(known, rawValue(node, key))) {
    put(node, key, value, USER_WRITE, known);
    return;
  }
  scanNode(reportsEdit ? known : node);
  put(node, key, value, USER_WRITE);
}
