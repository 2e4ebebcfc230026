import { refuseHoles } from "../../shared/kinds.js";
import { bytesOf } from "../../shared/leaves.js";
import { hooks } from "../graph/hooks.js";
import { toStored } from "../graph/identity.js";
import { newWalkMark, reachable } from "../graph/known.js";
import { structure } from "../graph/links.js";
import { attachmentTest, bestPathTo, isAttached } from "../graph/locate.js";
import {
  type Content,
  HAS_LOCKED_PROPERTY,
  HAS_NON_STATE,
  HAS_OBJECT_KEYS,
  type Node,
  SHARED,
  VALIDATED,
} from "../graph/node.js";
import { inspect, isInSync, resetRaw, revertRawWrites } from "../graph/original.js";
import { reading } from "../graph/reads.js";
import { refuseIfNotState, validateAbove } from "../values/validate.js";
import { batchNotifications } from "../write/dispatch.js";
import { createMode, FOUND_BEFORE_WRITE, FOUND_BY_SCAN, type Mode, REAPPLIED_AFTER_VALIDATION } from "../write/edit.js";
import type { BaseStore, Observer } from "../write/store.js";
import { syncContent } from "../write/sync.js";

// Finds the writes that went around the proxies, and sends them down the write path after the fact.

export class Scan {
  /** What the rules threw for the writes that were put back. */
  readonly refusals: unknown[] = [];
  /** What was found inside validated fields. It is judged together, since a validator sees all of it at once. */
  readonly #guarded = new Map<Node, Content>();

  constructor(readonly mode: Mode = FOUND_BY_SCAN) {}

  readonly #attempt = (write: () => void): void => {
    try {
      write();
    } catch (error) {
      this.refusals.push(error);
    }
  };

  #write(node: Node, now: Content, mode: Mode): void {
    const isExact = syncContent(node, now, mode, this.#attempt) && (now === node.raw || node.kind === "leaf");
    // This puts back what was refused, and replaces the proxies and snapshots that were stored.
    if (!isExact || this.refusals.length) revertRawWrites(node);
  }

  #take(node: Node): void {
    if (hooks.takeQuickly?.(node, this.mode)) return;
    const { raw, kind, flags, shape } = node;
    // For a leaf or a plain Map, the search for differences is as quick as asking whether there are any.
    const isDirect =
      !(flags & (VALIDATED | HAS_OBJECT_KEYS)) &&
      (kind === "leaf" || kind === "array" || shape.prototype === Map.prototype);
    if ((!isDirect || kind === "array") && isInSync(node)) return;
    let now = node.known;
    this.#attempt(() => {
      if (kind === "array") refuseHoles(raw as unknown[], () => bestPathTo(node));
      // Where it can, the original itself stands for what it holds now.
      const read = isDirect ? undefined : inspect(raw, toStored, shape);
      now = read?.known ?? (kind === "leaf" ? bytesOf(raw) : (raw as Content));
      node.flags |= (read?.flags ?? 0) & (HAS_NON_STATE | HAS_LOCKED_PROPERTY);
    });
    if (flags & VALIDATED) this.#guarded.set(node, now);
    else this.#write(node, now, this.mode);
  }

  /** If the validators refuse the whole, all of it is put back and written again one write at a time. */
  #takeEach(nodes: readonly Node[]): void {
    for (const node of nodes) this.#take(node);
    let { mode } = this;
    try {
      if (this.#guarded.size) validateAbove(this.#guarded.keys());
    } catch {
      for (const node of this.#guarded.keys()) resetRaw(node);
      mode = REAPPLIED_AFTER_VALIDATION;
    }
    for (const [node, now] of this.#guarded) this.#write(node, now, mode);
    this.#guarded.clear();
  }

  /**
   * Announces the writes to `nodes` together, and then throws the first refusal, if there was one. `entered` lists what
   * is to be taken too of an object that moved meanwhile, and `onEnd` runs before any listener.
   */
  run(nodes: readonly Node[], entered?: (node: Node) => Node[], onEnd?: () => void): void {
    batchNotifications(() => {
      const outer = structure.moved;
      const arrivals: Node[] = [];
      structure.moved = arrivals;
      try {
        this.#takeEach(nodes);
        if (entered) for (const node of arrivals) this.#takeEach(entered(node));
      } finally {
        structure.moved = outer;
        onEnd?.();
        // A getter may have read a value that is gone again.
        reading.writes++;
      }
    });
    if (this.refusals.length) throw this.refusals[0];
  }
}

/** Scans a whole container. Children go first, so an object that was edited and then removed leaves with its edits. */
export function scanAll(store: BaseStore, reader?: Observer): undefined {
  store.nodes ??= reachable(store.root);
  const { nodes } = store;
  let walk = 0;
  // What came in was out of reach before, and may have been edited too.
  const entered = (top: Node): Node[] => {
    if (!walk) {
      walk = newWalkMark();
      for (const node of nodes) node.walkMark = walk;
    }
    return top.walkMark === walk ? [] : reachable(top, undefined, walk);
  };
  if (reader) store.use(reader);
  new Scan().run(nodes, entered, reader && (() => store.use(reader, false)));
}

/** Called before a write that relies on the whole of a node, so that history never skips a step. */
export function scanNode(node: Node): void {
  if (!isInSync(node)) new Scan(FOUND_BEFORE_WRITE).run([node]);
}

/** `node` and what it reaches, as far as they are out of the state, where a scan does not look. */
export function detachedNodes(node: Node): Node[] {
  if (isAttached(node)) return [];
  const isInState = attachmentTest();
  return reachable(node, (child) => !(child.flags & SHARED) || !isInState(child));
}

/** An object that comes back as an original is taken as it is now. This gives what came back. */
export function scanReturningSubtree(node: Node): Node[] {
  const parts = detachedNodes(node);
  if (!parts.every(isInSync)) new Scan(FOUND_BEFORE_WRITE).run(parts);
  return parts;
}

/** A write of the library's own making, whose new objects nobody else has. */
export const LIBRARY_WRITE = /* @__PURE__ */ createMode(
  false,
  undefined,
  (_holder, _fresh, back) => back.forEach(scanReturningSubtree),
  refuseIfNotState,
);
