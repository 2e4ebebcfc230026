// Adoption starts tracking the objects that a write brings into the state. Objects are adopted as they are and not
// copied, except for snapshots and for frozen objects that hold state. An adoption succeeds whole, or leaves no trace.

import { errorAt } from "../../shared/errors.js";
import { isObject, mapItems, refuseHoles } from "../../shared/kinds.js";
import type { Path } from "../../shared/paths.js";
import { refuseDraft, storedToProxy, toRaw, toStored, unwrapView } from "../graph/identity.js";
import { eachChild } from "../graph/known.js";
import { linkSubtree, unlinkChildren } from "../graph/links.js";
import { bestPathTo } from "../graph/locate.js";
import { nodeOfRaw, setNode, sourceOf } from "../graph/marks.js";
import { CHILDLESS, HAS_NON_STATE, isNode, isRoot, NO_HOME, type Node, type Stored, SUMMED } from "../graph/node.js";
import { rawFields, readOriginal } from "../graph/original.js";
import { resetRaw } from "../graph/revert.js";
import { PLAIN, PRIVATE_MEMBERS_ADVICE, type Shape, shapeOf } from "../graph/shape.js";
import { isConstant } from "../values/constants.js";
import { thaw } from "../values/copy.js";
import { validateField } from "../values/validate.js";
import { noteAdopted, noteEntering } from "./assignments.js";
import type { OnEnter } from "./mode.js";

/** A transient field is not state, but the original's graph must hold no proxy there either. */
function unwrapTransients(node: Node): void {
  const fields = rawFields(node);
  for (const [key, rule] of node.shape.rules ?? []) {
    if (rule.transient && Object.getOwnPropertyDescriptor(fields, key)?.writable) fields[key] = toRaw(fields[key]);
  }
}

/** Whether an untracked object can be written to, and so can be adopted as it is. */
function isMutable(value: object, { codec }: Shape): boolean {
  if (sourceOf(value)) return false;
  if (codec) return codec.restore !== undefined;
  // The first test is much faster, and settles nearly every case.
  return Object.isExtensible(value) || !Object.isFrozen(value);
}

class Adoption {
  /** The new nodes, parents first. They stay unlinked until a write links the top ones. */
  readonly adopted: Node[] = [];
  /** The tracked objects that were given as originals, and may have been edited while no scan could reach them. */
  readonly returning: Node[] = [];
  readonly #parent: Node;
  readonly #firstKey: Stored;
  /** The stored forms of the given values, once they are known. */
  #tops: Stored[] = [];
  /** The position in `adopted` of the node that is being read or validated. It is -1 for the given values themselves. */
  #position = -1;
  /** The nodes whose original holds a proxy or a snapshot, which must give way to the real object. */
  #toRewrite: Set<Node> | undefined;
  /** The `Tracked` instances among the adopted. They had nodes before, and keep them if the adoption fails. */
  #reread: Set<Node> | undefined;
  /** The copies of snapshots and frozen objects, so that one which stands in several places is copied once. */
  #copies: Map<object, Node> | undefined;

  constructor(parent: Node, firstKey: Stored) {
    this.#parent = parent;
    this.#firstKey = firstKey;
  }

  #keyOfTop(index: number): Stored {
    return this.#parent.kind === "array" ? (this.#firstKey as number) + index : this.#firstKey;
  }

  /** The path of a key of the present node, for an error. New nodes have no links, so each is traced to its first parent. */
  #pathTo(key: Stored): Path {
    const places = new Map<Node | undefined, { key: Stored; parent?: Node }>();
    for (let above = this.#position - 1; above >= 0; above--) {
      eachChild(this.adopted[above], (child, childKey, parent) => places.set(child, { key: childKey, parent }));
    }
    for (const [index, top] of this.#tops.entries()) if (isNode(top)) places.set(top, { key: this.#keyOfTop(index) });
    const keys = [key];
    for (let place = places.get(this.adopted[this.#position]); place; place = places.get(place.parent)) {
      keys.push(place.key);
    }
    return [...bestPathTo(this.#parent), ...keys.reverse().map(storedToProxy)];
  }

  /** Queues an object to be read. Only a `Tracked` instance has a node already. */
  #add(raw: object, shape: Shape, key: Stored): Node {
    if (shape.hasPrivate) throw errorAt("untrackable", this.#pathTo(key), PRIVATE_MEMBERS_ADVICE);
    if (shape.kind === "array") refuseHoles(raw as unknown[], () => this.#pathTo(key));
    const node = nodeOfRaw(raw) ?? this.#parent.createChild(raw, shape);
    this.adopted.push(node);
    return node;
  }

  #takeTracked(node: Node, isOriginal: boolean, key: Stored, keyShape: Shape | undefined): Node {
    const isEntering = node.home === NO_HOME && (isOriginal || this.#parent.home !== NO_HOME);
    if (isEntering && node.hasContent && !this.#reread?.has(node)) {
      // A `Tracked` instance is read again on its way in: to be validated, and because it may have been filled unseen.
      unlinkChildren(node);
      this.#reread ??= new Set();
      this.#reread.add(node);
      node.shape = keyShape ?? node.shape;
      this.#add(node.raw, node.shape, key);
    } else if (keyShape?.token && keyShape.token !== node.shape.token) {
      throw errorAt("argument", [key], "has rules of its own, and this object is tracked already. Give it a snapshot.");
    } else if (isOriginal && node.hasContent) this.returning.push(node);
    return node;
  }

  #takeUntracked(value: object, key: Stored, keyShape: Shape | undefined): Stored {
    refuseDraft(value);
    const shape = shapeOf(value);
    if (shape !== PLAIN) noteEntering(this.#parent.home, value);
    // An untracked object that has a node is a container, which state can only refer to.
    if (shape.kind === "opaque" || nodeOfRaw(value)) return value;
    if (isMutable(value, shape)) return this.#add(value, keyShape ?? shape, key);
    if (keyShape === undefined && isConstant(value)) return value;
    this.#copies ??= new Map();
    const copy = this.#copies.get(value) ?? this.#add(thaw(value), keyShape ?? shape, key);
    this.#copies.set(value, copy);
    return copy;
  }

  /** The stored form of an object. `keyShape` is given for the object of a container's key, which takes that key's rules. */
  readonly #take = (given: object, key: Stored, keyShape?: Shape): Stored => {
    const value = unwrapView(given);
    const known = toStored(value);
    const stored = isNode(known)
      ? this.#takeTracked(known, known.raw === value, key, keyShape)
      : this.#takeUntracked(value, key, keyShape);
    if (this.#position < 0) return stored;
    const parent = this.adopted[this.#position];
    parent.flags &= ~CHILDLESS;
    if (isNode(stored) && stored.raw !== given) {
      this.#toRewrite ??= new Set();
      this.#toRewrite.add(parent);
    }
    return stored;
  };

  /** Reads the values and all that they reach. The list of adopted nodes grows meanwhile, so depth costs no stack. */
  read(values: Stored[]): Stored[] {
    const parent = this.#parent;
    const keyShape = isRoot(parent) ? parent.home.only?.shapeFor(this.#firstKey as string, values[0]) : undefined;
    this.#tops = mapItems(values, (value, index) =>
      isObject(value) ? this.#take(value, this.#keyOfTop(index), keyShape) : value,
    );
    for (this.#position = 0; this.#position < this.adopted.length; this.#position++) {
      const node = this.adopted[this.#position];
      node.flags = (node.flags | CHILDLESS) & ~SUMMED;
      readOriginal(node, this.#take, parent.home !== NO_HOME);
    }
    return this.#tops;
  }

  validate(): void {
    for (this.#position = 0; this.#position < this.adopted.length; this.#position++) {
      const node = this.adopted[this.#position];
      const { validatedKeys } = node.shape;
      if (validatedKeys) for (const key of validatedKeys) validateField(node, key, () => this.#pathTo(key));
    }
  }

  /** Replaces the proxies and snapshots inside the adopted originals. */
  rewriteOriginals(): void {
    this.#toRewrite?.forEach(resetRaw);
    for (const node of this.adopted) if (node.flags & HAS_NON_STATE) unwrapTransients(node);
  }

  abandon(): void {
    for (const node of this.adopted) {
      if (this.#reread?.has(node)) linkSubtree(node);
      else setNode(node.raw, undefined);
    }
  }
}

/** Gives the stored form of each value, and tracks all that is new in them. `parent` is about to hold them, from `key` on. */
export function adopt(values: Stored[], parent: Node, key: Stored, validates: boolean, onEnter?: OnEnter): Stored[] {
  const adoption = new Adoption(parent, key);
  let stored: Stored[];
  try {
    stored = adoption.read(values);
    if (validates) adoption.validate();
    adoption.rewriteOriginals();
  } catch (error) {
    adoption.abandon();
    throw error;
  }
  noteAdopted(adoption.adopted);
  onEnter?.(parent, adoption.adopted, adoption.returning);
  return stored;
}
