import { isObject } from "../../shared/kinds.js";
import { nodeOfRaw, refuseDraft, toStored } from "../graph/identity.js";
import { Node, STALE } from "../graph/node.js";
import { ownShape, readOriginal } from "../graph/original.js";
import { shapeOf } from "../graph/shape.js";

type Shortcut = (part: object, holder: Node | undefined, key: unknown) => unknown;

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
export function mirror(value: unknown, shortcut?: Shortcut, onLive?: (node: Node) => void): Mirror {
  const nodes = new Map<object, Node>();
  let holder: Node | undefined;
  const hold = (part: object, key?: unknown): unknown => {
    const held = toStored(part);
    if (held instanceof Node && held.raw !== part) {
      onLive?.(held);
      return held;
    }
    const shape = shapeOf(part);
    if (shape.kind === "opaque" || (held === part && nodeOfRaw(part))) return part;
    const met = nodes.get(part) ?? shortcut?.(part, holder, key);
    if (met) return met;
    refuseDraft(part);
    const node = new Node(part, held instanceof Node ? held.shape : ownShape(part));
    node.flags = STALE;
    nodes.set(part, node);
    return node;
  };
  const top = isObject(value) ? hold(value) : value;
  for (holder of nodes.values()) readOriginal(holder, hold);
  return { top, nodes };
}
