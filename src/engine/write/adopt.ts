import { errorAt } from "../../shared/errors.js";
import { type Fields, isObject, mapItems, refuseHoles } from "../../shared/kinds.js";
import type { Path } from "../../shared/paths.js";
import { hooks } from "../graph/hooks.js";
import {
  foreign,
  nodeOfRaw,
  refuseDraft,
  setNode,
  sourceOf,
  storedToProxy,
  toRaw,
  toStored,
  track,
} from "../graph/identity.js";
import { eachChild } from "../graph/known.js";
import { linkSubtree } from "../graph/links.js";
import { bestPathTo } from "../graph/locate.js";
import { CHILDLESS, HAS_NON_STATE, isNode, isRoot, NO_HOME, type Node, SUMMED } from "../graph/node.js";
import { readOriginal, resetRaw } from "../graph/original.js";
import { PLAIN, PRIVATE_MEMBERS_ADVICE, type Shape, shapeOf } from "../graph/shape.js";
import { isConstant, thaw } from "../values/copy.js";
import { validateField } from "../values/validate.js";
import { noteAdopted, noteEntering } from "./assignments.js";
import type { OnEnter } from "./edit.js";

const NONE: string[] = [];

function unwrapTransients(node: Node): void {
  for (const [key, rule] of node.shape.rules ?? []) {
    const fields = node.raw as Fields;
    if (rule.transient && Object.getOwnPropertyDescriptor(fields, key)?.writable) fields[key] = toRaw(fields[key]);
  }
}

/**
 * Gives the known form of each value, tracking all that is new in them. It does all of that, or nothing. `holder` is
 * about to hold them, from `key` on. `onEnter` gets the new nodes, and the tracked objects that came as originals.
 */
export function adopt(
  values: unknown[],
  holder: Node,
  key: unknown,
  validating: boolean,
  onEnter?: OnEnter,
): unknown[] {
  const back: Node[] = [];
  const { home } = holder;
  /** The new nodes, holders first. They stay unlinked until a write links the top ones. */
  const fresh: Node[] = [];
  /** Nodes whose original holds a proxy or a snapshot, to be replaced by the real thing. */
  let impure: Set<Node> | undefined;
  /** Nodes that were there before, and stay if the adoption fails. */
  let reread: Set<Node> | undefined;
  let copies: Map<object, Node> | undefined;
  /** The place in `fresh` of the node that is being read. */
  let at = -1;
  let held: unknown[] = NONE;

  const keyAt = (index: number): unknown => (holder.kind === "array" ? (key as number) + index : key);

  /** For errors. The new nodes have no links yet, so each is traced to the first that holds it. */
  const pathOf = (index: number, last: unknown): Path => {
    const keys = [last];
    const ways = new Map<unknown, unknown[]>();
    for (let above = index; above-- > 0; )
      eachChild(fresh[above], (child, slot, from) => ways.set(child, [slot, from]));
    for (const [place, top] of held.entries()) if (isNode(top)) ways.set(top, [keyAt(place)]);
    for (let way = ways.get(fresh[index]); way; way = ways.get(way[1])) keys.push(way[0]);
    return [...bestPathTo(holder), ...keys.reverse().map(storedToProxy)];
  };

  const add = (raw: object, shape: Shape, slot: unknown): Node => {
    if (shape.hasPrivate) throw errorAt("untrackable", pathOf(at, slot), PRIVATE_MEMBERS_ADVICE);
    if (shape.kind === "array") refuseHoles(raw as unknown[], () => pathOf(at, slot));
    // Only a `Tracked` instance has a node already.
    const node = nodeOfRaw(raw) ?? track(raw, shape, home);
    fresh.push(node);
    return node;
  };

  const hold = (given: object, slot: unknown, shape?: Shape): unknown => {
    const value = foreign.reveal(given);
    let held = toStored(value);
    if (at >= 0) fresh[at].flags &= ~CHILDLESS;
    if (isNode(held)) {
      // A `Tracked` instance is read again on its way in: to be validated, and as it may have been filled unseen.
      if (held.home === NO_HOME && (held.raw === value || home !== NO_HOME) && held.known && !reread?.has(held)) {
        hooks.reopen?.(held);
        reread = (reread ?? new Set<Node>()).add(held);
        held.shape = shape ?? held.shape;
        add(held.raw, held.shape, slot);
      } else if (shape?.token && shape.token !== held.shape.token) {
        const rest = "has rules of its own, and this object is tracked already. Give it a snapshot.";
        throw errorAt("argument", [slot], rest);
      } else if (held.known && held.raw === value) back.push(held);
    } else {
      refuseDraft(value);
      const own = shapeOf(value);
      if (own !== PLAIN) noteEntering(home, value);
      if (own.kind === "opaque" || nodeOfRaw(value)) return value;
      if (!sourceOf(value) && (own.codec ? own.codec.restore : Object.isExtensible(value) || !Object.isFrozen(value))) {
        return add(value, shape ?? own, slot);
      }
      if (!shape && isConstant(value)) return value;
      copies ??= new Map();
      held = copies.get(value) ?? add(thaw(value), shape ?? own, slot);
      copies.set(value, held as Node);
    }
    if ((held as Node).raw !== given && at >= 0) impure = (impure ?? new Set<Node>()).add(fresh[at]);
    return held;
  };

  try {
    // A key's object takes the rules of its key.
    const shape = isRoot(holder) ? home.only?.shapeFor(key as string, values[0]) : undefined;
    held = mapItems(values, (value, index) => (isObject(value) ? hold(value, keyAt(index), shape) : value));
    for (at = 0; at < fresh.length; at++) {
      fresh[at].flags = (fresh[at].flags | CHILDLESS) & ~SUMMED;
      readOriginal(fresh[at], hold, home !== NO_HOME);
    }
    for (at = 0; validating && at < fresh.length; at++) {
      for (const field of fresh[at].shape.validatedKeys ?? NONE)
        validateField(fresh[at], field, () => pathOf(at, field));
    }
    impure?.forEach(resetRaw);
    for (const node of fresh) if (node.flags & HAS_NON_STATE) unwrapTransients(node);
  } catch (error) {
    for (const node of fresh) {
      if (reread?.has(node)) linkSubtree(node);
      else setNode(node.raw, undefined);
    }
    throw error;
  }
  noteAdopted(fresh);
  onEnter?.(holder, fresh, back);
  return held;
}
