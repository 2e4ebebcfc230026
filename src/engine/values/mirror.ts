// Gives an untracked value throwaway nodes, so that the code which hashes, snapshots and encodes tracked state can serve
// that value too.

import { isObject } from "../../shared/kinds.js";
import { refuseDraft, toStored } from "../graph/identity.js";
import { nodeOfRaw } from "../graph/marks.js";
import { isNode, Node, STALE, type Stored } from "../graph/node.js";
import { ownShape, readOriginal } from "../graph/original.js";
import { shapeOf } from "../graph/shape.js";

/** May give the stored form of an object, which is then not entered. Anything falsy means that it has none. */
type Shortcut = (object: object, parent: Node | undefined, key: unknown) => Stored;

export interface Mirror {
  /** The stored form of the value itself. */
  readonly top: Stored;
  /** The throwaway nodes, by the object that each one mirrors, parents first. */
  readonly nodes: Map<object, Node>;
}

/** A proxy inside the value stands as its real node, and is shown to `onTracked`. An original is read as it is now. */
export function mirror(value: unknown, shortcut?: Shortcut, onTracked?: (node: Node) => void): Mirror {
  const nodes = new Map<object, Node>();
  let parent: Node | undefined;

  const store = (object: object, key?: unknown): Stored => {
    const tracked = toStored(object);
    if (isNode(tracked) && tracked.raw !== object) {
      onTracked?.(tracked);
      return tracked;
    }
    const isContainer = tracked === object && nodeOfRaw(object) !== undefined;
    if (isContainer || shapeOf(object).kind === "opaque") return object;
    const known = nodes.get(object) ?? shortcut?.(object, parent, key);
    if (known) return known;
    refuseDraft(object);
    const node = new Node(object, isNode(tracked) ? tracked.shape : ownShape(object));
    node.flags = STALE;
    nodes.set(object, node);
    return node;
  };

  const top = isObject(value) ? store(value) : value;
  // The Map grows while it is walked.
  for (parent of nodes.values()) readOriginal(parent, store);
  return { top, nodes };
}
