// How a seek and an undo make each of their writes: through the whole pipeline, so that listeners, audits and other
// histories see it.

import { isNode, type Stored } from "../engine/graph/node.js";
import { revertRawWrites } from "../engine/graph/revert.js";
import { detachedNodes } from "../engine/scan/scan.js";
import type { Edit } from "../engine/write/edit.js";
import { write } from "../engine/write/pipeline.js";

/** What comes back into the state loses the raw writes that no scan could find while it was away. */
function revertIfReturning(stored: Stored): void {
  if (isNode(stored)) detachedNodes(stored).forEach(revertRawWrites);
}

export function writeReplayed(edit: Edit): void {
  if (edit.type === "splice") edit.value.forEach(revertIfReturning);
  else if (edit.type !== "delete") {
    revertIfReturning(edit.key);
    revertIfReturning(edit.value);
  }
  write(edit);
}
