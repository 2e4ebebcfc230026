import { ABSENT } from "../kinds.js";
import { peek } from "./known.js";
import { keyIn } from "./locate.js";
import { Node, STALE, STALE_SNAPSHOT } from "./node.js";
import { alert, DEEP, type Watcher } from "./reads.js";

/** Gathers what marking meets: an open transaction, or else the dispatcher. */
export interface Sink {
  readonly watchers: Set<Watcher>;
  /** Nodes and the snapshots that they lost, in turns, so that a rollback can offer those again. */
  readonly dropped: unknown[] | undefined;
}

/** Past this many changed slots, working a value out afresh is cheaper than keeping the list. */
function tooMany(node: Node, count: number): boolean {
  return node.kind === "array" && count > 8 + (node.known as unknown[]).length / 8;
}

export function dropLedgers(node: Node, flags: number): void {
  if (node.extra?.ledgers) node.extra.ledgers = node.extra.ledgers.filter((ledger) => !(ledger.flag & flags));
}

/** Notes in a wide node's ledgers that one slot no longer stands for `previous`. */
export function touch(node: Node, key: unknown, previous: unknown, flags: number): void {
  for (const ledger of node.extra?.ledgers ?? []) {
    if (!(ledger.flag & flags)) continue;
    if (!ledger.keys.has(key)) {
      if (previous !== ABSENT) ledger.retract(key, previous);
      ledger.keys.add(key);
    }
    if (peek(node, key) === ABSENT && node.kind !== "array") ledger.keys.delete(key);
    if (tooMany(node, ledger.keys.size)) dropLedgers(node, ledger.flag);
  }
}

function touchChild(holder: Node, child: Node, flags: number): void {
  const key = keyIn(holder, child);
  touch(holder, key, peek(holder, key), flags);
}

/** Sets `flags` on a node and on all above it. It stops where they are set already, which also ends cycles. */
export function markUp(start: Node, flags: number, sink?: Sink): void {
  let waiting: Node[] | undefined;
  for (let node: Node | undefined = start; node; ) {
    const fresh: number = flags & ~node.flags;
    const above: Node["parent"] = fresh ? node.parent : undefined;
    if (fresh) {
      node.flags |= fresh;
      // A stale snapshot would keep removed objects alive.
      if (fresh & STALE_SNAPSHOT) {
        sink?.dropped?.push(node, node.snapshot);
        node.snapshot = undefined;
      }
      if (sink && node.extra?.watchers) alert(node, DEEP, sink.watchers);
    }
    if (above instanceof Node) {
      if (above.extra?.ledgers?.length && fresh & STALE) touchChild(above, node, fresh);
      node = above;
      continue;
    }
    for (const [ref, edge] of above?.edges ?? []) {
      const holder = ref.deref();
      if (!holder) continue;
      if (edge.count > 1) dropLedgers(holder, fresh);
      else if (holder.extra?.ledgers?.length && fresh & STALE) touchChild(holder, node, fresh);
      waiting ??= [];
      waiting.push(holder);
    }
    node = waiting?.pop();
  }
}
