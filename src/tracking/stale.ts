import { peek } from "./known.js";
import { keyIn } from "./locate.js";
import { type Junction, type Ledger, Node, STALE, STALE_SNAPSHOT } from "./node.js";
import { isAbsent } from "./op.js";
import { alert, DEEP, type Watcher } from "./reads.js";

/** Gathers what marking meets: an open transaction, or else the dispatcher. */
export interface Sink {
  readonly watchers: Set<Watcher>;
  /** Nodes and the snapshots that they lost, in turns, so that a rollback can offer those again. */
  readonly dropped: unknown[] | undefined;
}

export function dropLedgers(node: Node, flags: number): void {
  const { extra } = node;
  if (extra?.ledgers === undefined) return;
  const kept = extra.ledgers.filter((ledger) => !(ledger.flag & flags));
  extra.ledgers = kept.length ? kept : undefined;
}

/** Notes in a wide node's ledgers that one slot no longer stands for `previous`. */
export function touch(node: Node, key: unknown, previous: unknown, flags: number): void {
  const ledgers = node.extra?.ledgers as Ledger[];
  for (let index = 0; index < ledgers.length; index++) {
    const ledger = ledgers[index];
    const { keys, flag } = ledger;
    if (!(flag & flags)) continue;
    const before = keys.size;
    if (keys.add(key).size > before && !isAbsent(previous)) ledger.retract(key, previous);
    if (node.kind !== "array") {
      if (isAbsent(peek(node, key))) keys.delete(key);
    } else if (keys.size > 8 + (node.known as unknown[]).length / 8) {
      // With this many changed slots, working the value out afresh is cheaper than keeping the list.
      dropLedgers(node, flag);
    }
  }
}

function touchChild(holder: Node, child: Node, flags: number): void {
  const key = keyIn(holder, child);
  touch(holder, key, holder.kind === "array" ? child : peek(holder, key), flags);
}

function markHolders(child: Node, junction: Junction, flags: number, waiting: Node[] = []): Node[] {
  for (const [ref, edge] of junction.edges) {
    const holder = ref.deref();
    if (!holder) continue;
    if (edge.count > 1) dropLedgers(holder, flags);
    else if (holder.extra?.ledgers && flags & STALE) touchChild(holder, child, flags);
    waiting.push(holder);
  }
  return waiting;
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
      if (above.extra?.ledgers !== undefined && fresh & STALE) touchChild(above, node, fresh);
      node = above;
      continue;
    }
    if (above !== undefined) waiting = markHolders(node, above, fresh, waiting);
    node = waiting?.pop();
  }
}
