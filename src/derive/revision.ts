import { batches } from "../tracking/batch.js";
import { targetNode } from "../tracking/identity.js";
import { ASKED, type Ledger, type Node, STALE_REVISION } from "../tracking/node.js";
import { DEEP, noteRead } from "../tracking/reads.js";
import { NOWHERE } from "../tracking/scope.js";
import { type Derivation, eachChanged, isWide, keepLedger, refresh } from "./refresh.js";

// A revision is the container's clock at the last write at or under the node. Working it out on demand keeps writes
// cheap, and gives the same number whoever listened or asked in between.

/** An object that no container has held has no clock, so it counts the times that it was found changed. */
function settle(node: Node, latest: number): void {
  node.revision = node.home !== NOWHERE ? latest : node.flags & ASKED && node.revision + 1;
  node.flags |= ASKED;
}

function raise(node: Node, ledger: Ledger | undefined): void {
  let latest = Math.max(node.revision, node.stamp);
  let children = 0;
  eachChanged(node, ledger, (child) => {
    children++;
    if (child.revision > latest) latest = child.revision;
  });
  settle(node, latest);
  if (!ledger && isWide(children)) keepLedger(node, { flag: STALE_REVISION, keys: new Set(), retract() {} });
}

const revisions: Derivation = {
  flag: STALE_REVISION,
  one: raise,
  cycle(nodes) {
    let latest = 0;
    for (const node of nodes) {
      eachChanged(node, undefined, (child) => {
        latest = Math.max(latest, child.revision, child.stamp);
      });
    }
    for (const node of nodes) settle(node, latest);
  },
};

function revisionOf(node: Node): number {
  for (const batch of batches) batch.isSeen ||= batch.home.overlaps(node.home);
  refresh(node, revisions);
  return node.revision;
}

/** Starts at 0, grows when anything at or under the target changes and only then, and never goes back. */
export function revision(target: object): number {
  const node = targetNode(target);
  noteRead(node, DEEP, revisionOf);
  return revisionOf(node);
}
