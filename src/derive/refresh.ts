import { hasKey, knownValue, storedValuesOf } from "../engine/graph/known.js";
import { lastingKeys } from "../engine/graph/lasting.js";
import { relinkIfSwept } from "../engine/graph/links.js";
import {
  CHILDLESS,
  isNode,
  type Node,
  type SlotCache,
  STALE_HASH,
  STALE_REVISION,
  UNLINKED,
} from "../engine/graph/node.js";
import { cachesOf, dropCaches } from "../engine/graph/stale.js";

/** One value that is cached for each node and worked out from its children's: a revision, a hash or a snapshot. */
export interface Derivation {
  readonly flag: number;
  /** All children of the node are fresh. With a cache, only its slots have changed. */
  one(node: Node, cache: SlotCache | undefined): void;
  /** The nodes reach each other, and all their other children are fresh. Their marks are positive and run on by one. */
  cycle(nodes: Node[]): void;
}

/** Whether keeping a cache beats looking at all of a node's slots. A layout has few enough. */
export const isWide = (node: Node, size: number): boolean => size >= 32 && node.layout === undefined;

function cacheOf(node: Node, flag: number): SlotCache | undefined {
  const caches = cachesOf(node);
  if (caches !== undefined) for (const cache of caches) if (cache.flag === flag) return cache;
  return undefined;
}

/** A list with the children in the slots that changed, or all of them, among other values. */
export function changedSlots(node: Node, cache: SlotCache | undefined, flag?: number): readonly unknown[] {
  // A cycle that a volatile slot closes is none to the hash.
  if (node.shape.volatileKeys !== undefined && flag === STALE_HASH)
    return lastingKeys(node).map((key) => knownValue(node, key));
  if (cache === undefined) return node.flags & CHILDLESS ? [] : storedValuesOf(node);
  const slots: unknown[] = [];
  for (const key of cache.changed) slots.push(knownValue(node, key), isNode(key) && hasKey(node, key) && key);
  return slots;
}

function finish(node: Node, derivation: Derivation): void {
  const cache = cacheOf(node, derivation.flag);
  derivation.one(node, cache);
  cache?.changed.clear();
  node.flags &= ~derivation.flag;
}

const NOTHING_OPEN = 2 ** 30 - 1;

function finishCycle(members: Node[], derivation: Derivation): void {
  derivation.cycle(members);
  for (const member of members) {
    member.walkMark = 0;
    member.flags &= ~derivation.flag;
    dropCaches(member, derivation.flag);
  }
}

/**
 * Brings a derived value up to date at `top`, visiting only stale nodes, children first. It is Tarjan's search for
 * strongly connected components, with its own stack. A cycle is always stale as a whole, since each of its members is
 * above every other, so the components found here do not depend on what was cached.
 */
export function refresh(top: Node, derivation: Derivation): void {
  const { flag } = derivation;
  if (!(top.flags & flag)) return;
  /** Entered nodes whose component is not complete. `walkMark` is a node's place in here, from 1. */
  const open: Node[] = [];
  /** For each node above the present one: itself, its slots, the next of those, and its `reach`. */
  const stack: unknown[] = [];
  let height = 0;
  let node: Node | undefined;
  let slots: readonly unknown[] = [top];
  /** The lowest mark that the present node leads to. */
  let reach = NOTHING_OPEN;
  for (let at = 0; ; ) {
    if (at < slots.length) {
      const child = slots[at++];
      if (!isNode(child) || !(child.flags & flag)) continue;
      if (child.walkMark > 0) reach = Math.min(reach, child.walkMark);
      else if ((child.flags & (CHILDLESS | UNLINKED)) === CHILDLESS) finish(child, derivation);
      else {
        relinkIfSwept(child);
        stack[height++] = node;
        stack[height++] = slots;
        stack[height++] = at;
        stack[height++] = reach;
        node = child;
        node.walkMark = open.push(node);
        slots = changedSlots(node, cacheOf(node, flag), flag);
        at = 0;
        reach = NOTHING_OPEN;
      }
      continue;
    }
    if (node === undefined) return;
    if (reach === NOTHING_OPEN) {
      open.pop();
      node.walkMark = 0;
      finish(node, derivation);
    } else if (reach === node.walkMark) {
      finishCycle(open.splice(reach - 1), derivation);
      reach = NOTHING_OPEN;
    }
    reach = Math.min(reach, stack[--height] as number);
    at = stack[--height] as number;
    slots = stack[--height] as unknown[];
    node = stack[--height] as Node | undefined;
  }
}

/** Visits throwaway nodes, children first. They start with every stale flag set, so any will do. */
export function eachUpward(top: Node, one: (node: Node) => void, cycle: () => void): void {
  refresh(top, { flag: STALE_REVISION, one, cycle });
}
