// The scope of an undo stack is the state that it answers for: a whole container, or one object and what is under it.

import { eachLasting, hasLasted, isLasting, isLastingUnder } from "../../engine/graph/lasting.js";
import { linkSubtree } from "../../engine/graph/links.js";
import { isAttached, ownersOf } from "../../engine/graph/locate.js";
import { isNode, type Node, type Owner, type Stored } from "../../engine/graph/node.js";
import { type Edit, nodesIn } from "../../engine/write/edit.js";

export interface Scope {
  /** Whether the node is in the scope now. */
  contains(node: Node): boolean;
  /** Whether the node has ever been in the scope. An undo may bring it back, so the history must follow it. */
  hasContained(node: Node): boolean;
  /** Whether such a node has moved on to state that the scope does not answer for, such as another document. */
  isElsewhere(node: Node): boolean;
  /** Must be shown each edit of the container, as soon as it is made. */
  noteEdit(edit: Edit): void;
}

/** Remembers the nodes that a search found to be outside, for as long as no link of the container changes. */
class DeadEnds {
  readonly #store: Owner;
  #nodes = new WeakSet<Node>();
  #relinks = -1;

  constructor(store: Owner) {
    this.#store = store;
  }

  /** `initial` gives the nodes that are dead ends from the start. */
  get(initial?: () => Iterable<Node>): WeakSet<Node> {
    if (this.#relinks !== this.#store.relinks) this.#nodes = new WeakSet(initial?.() ?? []);
    this.#relinks = this.#store.relinks;
    return this.#nodes;
  }
}

export class ContainerScope implements Scope {
  readonly #store: Owner;
  readonly #deadEnds: DeadEnds;

  constructor(store: Owner) {
    this.#store = store;
    this.#deadEnds = new DeadEnds(store);
  }

  contains(node: Node): boolean {
    return isLastingUnder(node, this.#store.root, this.#deadEnds.get());
  }

  readonly hasContained = hasLasted;

  isElsewhere(): boolean {
    return false;
  }

  noteEdit(): void {
    // The engine keeps track of what a container has held.
  }
}

/** A back-reference leads from a document up to its workspace and on to all others, so the target's owners are left out. */
export class ObjectScope implements Scope {
  readonly #store: Owner;
  readonly #target: Node;
  readonly #deadEnds: DeadEnds;
  readonly #members = new WeakSet<Node>();
  #owners: ReadonlySet<Node>;

  constructor(store: Owner, target: Node) {
    this.#store = store;
    this.#target = target;
    this.#deadEnds = new DeadEnds(store);
    this.#owners = new Set(ownersOf(target));
    this.#admit([target]);
  }

  #admit(nodes: readonly Node[]): void {
    const waiting: Node[] = [];
    const visit = (stored: Stored): void => {
      if (!isNode(stored) || this.#members.has(stored) || this.#owners.has(stored)) return;
      this.#members.add(stored);
      waiting.push(stored);
    };
    const visitEntry = (value: Stored, key: Stored): void => {
      visit(key);
      visit(value);
    };
    nodes.forEach(visit);
    for (const node of waiting) eachLasting(node, visitEntry);
  }

  contains(node: Node): boolean {
    // The sweep may have cut links under a target that has left the state.
    if (!isAttached(this.#target)) linkSubtree(this.#target);
    const deadEnds = this.#deadEnds.get(() => this.#owners);
    return isLastingUnder(node, this.#target, deadEnds);
  }

  hasContained(node: Node): boolean {
    return this.#members.has(node);
  }

  isElsewhere(node: Node): boolean {
    return !this.contains(node) && isLasting(node, this.#store);
  }

  noteEdit(edit: Edit): void {
    const entering = nodesIn(edit);
    if (entering.length === 0) return;
    if (this.#mayChangeOwners(edit.node, entering)) this.#owners = new Set(ownersOf(this.#target));
    if (this.#members.has(edit.node)) this.#admit(entering);
  }

  /** Finding the owners can cost the size of the document, so it is done only when the target seems to have moved. */
  #mayChangeOwners(written: Node, entering: readonly Node[]): boolean {
    if (written === this.#target) return entering.some((node) => !this.#members.has(node));
    return !this.#members.has(written) && entering.includes(this.#target);
  }
}
