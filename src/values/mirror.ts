import { heldOf, ownNode, refuseDraft } from "../graph/identity.js";
import { Node, STALE } from "../graph/node.js";
import { readOriginal } from "../graph/original.js";
import { shapeOf } from "../graph/shape.js";
import { isObject } from "../kinds.js";

export interface Mirror {
  /** The known form of the value itself. */
  readonly top: unknown;
  /** The throwaway nodes, by the object that each one mirrors, holders first. */
  readonly nodes: Map<object, Node>;
}

/**
 * Gives an untracked value throwaway nodes, so that the code for tracked state can serve it too. A proxy inside it
 * stands as its real node, and is shown to `onLive`. `shortcut` may give the known form of an object, which is then not entered.
 */
export function mirror(value: unknown, shortcut?: (part: object) => unknown, onLive?: (node: Node) => void): Mirror {
  const nodes = new Map<object, Node>();
  const hold = (part: object): unknown => {
    const held = heldOf(part);
    if (held instanceof Node && held.raw !== part) {
      onLive?.(held);
      return held;
    }
    const shape = shapeOf(part);
    if (shape.kind === "opaque" || (held === part && ownNode(part))) return part;
    const met = nodes.get(part) ?? shortcut?.(part);
    if (met) return met;
    refuseDraft(part);
    // An original keeps the rules of its token.
    const node = new Node(part, held instanceof Node ? held.shape : shape);
    node.flags = STALE;
    nodes.set(part, node);
    return node;
  };
  const top = isObject(value) ? hold(value) : value;
  for (const node of nodes.values()) readOriginal(node, hold);
  return { top, nodes };
}
