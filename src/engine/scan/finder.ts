import { hooks } from "../graph/hooks.js";
import { reachable } from "../graph/known.js";
import { attachmentTest } from "../graph/locate.js";
import { isPolled, NEEDS_LINKING, type Node } from "../graph/node.js";
import { revertRawWrites } from "../graph/original.js";
import { markUp } from "../graph/stale.js";
import type { BaseStore } from "../write/store.js";
import { Scan } from "./scan.js";

/** How a timeline deals with the writes that went around the proxies. */
export interface Finder {
  /** Announces them, and then throws for the first that a rule refused. */
  find(): void;
  /** Takes them out of the originals. */
  drop(): void;
  dispose?(): void;
}

function listIfPolled(node: Node): void {
  if (isPolled(node)) for (const store of node.home.stores) store.leaves?.add(node);
}

/** Looks only inside Dates, binary data and instances with a codec, where no proxy could see. */
export function leafFinder(store: BaseStore): Finder {
  hooks.onWake = listIfPolled;
  store.leaves ??= new Set(reachable(store.root).filter(isPolled));
  const leaves = store.leaves;
  /** One that left the state is looked at a last time, and listed again by `wake` when it is back. */
  const list = (): Node[] => {
    const all = [...leaves];
    const isInState = attachmentTest(store);
    for (const leaf of all) if (!isInState(leaf) && leaves.delete(leaf)) markUp(leaf, NEEDS_LINKING);
    return all;
  };
  return {
    find: () => leaves.size && new Scan().run(list()),
    drop() {
      if (leaves.size) for (const leaf of list()) if (leaves.has(leaf)) revertRawWrites(leaf);
    },
  };
}
