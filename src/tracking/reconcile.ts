import { type Manner, put } from "./edit.js";
import { agrees, eachChild, isCurrent, peek, peekRaw, reachable, readContent, resetRaw } from "./known.js";
import { isAttached } from "./locate.js";
import { heldOf, Node } from "./node.js";
import { type Attempt, syncContent } from "./sync.js";
import { transact } from "./transaction.js";

// Finds the writes that went around the proxies, and sends them down the write path after the fact.

/** Catches up with each of `nodes`, and with any tracked object that turns up in them and was not in the state. */
function sweep(nodes: Node[], incidental: boolean, refusals: unknown[]): void {
  const manner: Manner = { found: true, incidental };
  const attempt: Attempt = (write) => {
    try {
      write();
    } catch (error) {
      refusals.push(error);
    }
  };
  let listed: Set<Node> | undefined;
  for (const node of nodes) {
    if (isCurrent(node)) continue;
    let gained = false;
    const now = readContent(node, (value, key) => {
      const held = heldOf(value);
      gained ||=
        peek(node, heldOf(key)) !== (node.kind === "set" ? true : held) || peek(node, held) !== peek(node, key);
      return held;
    });
    syncContent(node, now, manner, attempt);
    // This puts back what was refused, and replaces the proxies and snapshots that were stored.
    if (!isCurrent(node)) resetRaw(node);
    if (!gained || incidental) continue;
    listed ??= new Set(nodes);
    const isNew = (child: Node): boolean => !listed?.has(child) && !!listed?.add(child);
    eachChild(node, (child) => {
      if (isNew(child)) for (const each of reachable(child, isNew)) nodes.push(each);
    });
  }
}

/**
 * Announces the unfound writes to `nodes` as one transaction, then throws the first refusal, if there was one.
 * `incidental` marks writes that were merely come across; `done` sees the transaction before it closes.
 */
export function reconcile(anchor: Node, nodes: Node[], incidental: boolean, done?: () => void): void {
  const refusals: unknown[] = [];
  transact(anchor, {}, () => {
    sweep(nodes, incidental, refusals);
    done?.();
  });
  if (refusals.length) throw refusals[0];
}

/** Called before a write that relies on the whole of a node, so that history never skips a step. */
export function catchUp(node: Node): void {
  if (!isCurrent(node)) reconcile(node, [node], true);
}

/** `node` and what it reaches, as far as they are out of the state, where `check` does not look. */
export function detachedParts(node: Node): Node[] {
  return isAttached(node) ? [] : reachable(node, (child) => child.parent instanceof Node || !isAttached(child));
}

/** The manner of a user's write. An object that comes back as an original is taken as it is now. */
export const DIRECT: Manner = {
  onReturn(node) {
    const parts = detachedParts(node);
    if (!parts.every(isCurrent)) reconcile(node, parts, true);
  },
};

/** A user's write to one slot. */
export function assign(node: Node, key: unknown, value: unknown): void {
  const previous = peek(node, key);
  if (!agrees(previous, peekRaw(node, key))) catchUp(node);
  // `date.setTime(0); state.date = date` is the usual way to report an edit in place.
  if (previous instanceof Node && previous.kind === "leaf" && previous.raw === value) catchUp(previous);
  put(node, key, value, DIRECT);
}
