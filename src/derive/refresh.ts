import { type Entries, eachChild, peek } from "../tracking/known.js";
import { wake } from "../tracking/links.js";
import { extraOf, FLAT, type Ledger, Node, UNLINKED } from "../tracking/node.js";
import { dropLedgers } from "../tracking/stale.js";

/** One value that is cached for each node and worked out from its children's: a revision, a hash or a snapshot. */
export interface Derivation {
  readonly flag: number;
  /** All children of the node are fresh. With a ledger, only its slots have changed. */
  one(node: Node, ledger: Ledger | undefined): void;
  /** The nodes reach each other, and all their other children are fresh. */
  cycle(nodes: Node[]): void;
}

/** From this many slots on, keeping a ledger beats looking at them all. */
const WIDE = 32;

export function isWide(size: number): boolean {
  return size >= WIDE;
}

export function keepLedger(node: Node, ledger: Ledger): void {
  const extra = extraOf(node);
  extra.ledgers = [...(extra.ledgers ?? []), ledger];
}

function ledgerOf(node: Node, flag: number): Ledger | undefined {
  const ledgers = node.extra?.ledgers;
  if (ledgers !== undefined) for (const ledger of ledgers) if (ledger.flag === flag) return ledger;
  return undefined;
}

/** Visits the children in a ledger's slots, or all of them. */
export function eachChanged(node: Node, ledger: Ledger | undefined, visit: (child: Node) => void): void {
  if (!ledger) eachChild(node, visit);
  else {
    for (const key of ledger.keys) {
      const value = peek(node, key);
      if (key instanceof Node && (node.known as Entries).has(key)) visit(key);
      if (value instanceof Node) visit(value);
    }
  }
}

/**
 * Brings a derived value up to date at `top`, visiting only stale nodes, children first. It is the path-based search
 * for strongly connected components, with its own stack. A cycle is always stale as a whole, since each of its members
 * is above every other, so the components found here do not depend on what was cached.
 */
export function refresh(top: Node, derivation: Derivation): void {
  const { flag } = derivation;
  if (!(top.flags & flag)) return;
  /** Nodes to enter; `undefined` stands above a node that is to be left. */
  const work: (Node | undefined)[] = [top];
  /** Entered nodes whose component is not complete. `mark` is a node's place in here, from 1. */
  const open: Node[] = [];
  /** The first mark of each tentative component, negative once it is known to hold a cycle. */
  const starts: number[] = [];
  const push = (child: Node): void => {
    if (child.flags & flag) work.push(child);
  };
  while (work.length) {
    const node = work.pop();
    if (!node) leave(work.pop() as Node, open, starts, derivation);
    else if (node.mark) {
      while (Math.abs(starts[starts.length - 1]) > node.mark) starts.pop();
      starts.push(-Math.abs(starts.pop() as number));
    } else if (node.flags & flag) {
      if (node.flags & UNLINKED) wake(node);
      if (node.flags & FLAT) {
        finish(node, derivation);
        continue;
      }
      const height = work.push(node, undefined);
      eachChanged(node, ledgerOf(node, flag), push);
      if (work.length === height) {
        // With no stale child it is done at once.
        work.pop();
        finish(work.pop() as Node, derivation);
      } else {
        node.mark = open.push(node);
        starts.push(node.mark);
      }
    }
  }
}

function finish(node: Node, derivation: Derivation): void {
  const ledger = ledgerOf(node, derivation.flag);
  derivation.one(node, ledger);
  ledger?.keys.clear();
  node.flags &= ~derivation.flag;
}

function leave(node: Node, open: Node[], starts: number[], derivation: Derivation): void {
  const { flag } = derivation;
  const start = starts[starts.length - 1];
  if (Math.abs(start) !== node.mark) return;
  starts.pop();
  if (start > 0) {
    open.pop();
    node.mark = 0;
    finish(node, derivation);
    return;
  }
  const members = open.splice(node.mark - 1);
  for (const member of members) {
    member.mark = 0;
    dropLedgers(member, flag);
  }
  derivation.cycle(members);
  for (const member of members) member.flags &= ~flag;
}
