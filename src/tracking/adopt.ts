import { errorAt } from "../errors.js";
import { atoms, type Fields, isObject } from "../kinds.js";
import type { Path } from "../paths.js";
import { inspect, thaw } from "./copy.js";
import { foreign, heldOf, liveOf, nodeOf, ownNode, refuseDraft, setNode, sourceOf, track, unwrap } from "./identity.js";
import { eachChild, mapItems } from "./known.js";
import { sleep, wake } from "./links.js";
import { isRoot, placeOf } from "./locate.js";
import type { Shape } from "./model.js";
import { EXTRAS, FLAT, Node } from "./node.js";
import { readContent, resetRaw } from "./original.js";
import { validateField } from "./rules.js";
import { NOWHERE } from "./scope.js";
import { PLAIN, shapeOf } from "./shape.js";

/** Frozen objects that were found to hold nothing tracked. */
const constants = new WeakSet<object>();

/** Whether a frozen object can be kept by identity. With a tracked object inside, its hash could go stale. */
export function isConstant(value: object): boolean {
  if (constants.has(value)) return true;
  if (!Object.isFrozen(value) || sourceOf(value) || nodeOf(value) || ArrayBuffer.isView(value)) return false;
  const parts = new Set([value]);
  for (const part of parts) {
    if (nodeOf(part) || foreign.drafts?.has(part)) return false;
    if (!constants.has(part) && shapeOf(part).kind !== "opaque") inspect(part, (item) => parts.add(item));
  }
  for (const part of parts) if (Object.isFrozen(part) && !sourceOf(part)) constants.add(part);
  return true;
}

/** One entry of values into the state. Until `finish` it has changed nothing that a user can see. */
class Adoption {
  /** The new nodes, holders first. They stay unlinked until a write links the top ones. */
  readonly fresh: Node[] = [];
  /** The keys of the new nodes that are themselves the written values. */
  readonly #topKeys: unknown[] = [];
  /** Nodes whose original holds a proxy or a snapshot, to be replaced by the real thing. */
  readonly #impure = new Set<Node>();
  #copies: Map<object, Node> | undefined;
  /** Nodes that were there before, and stay if the adoption fails. */
  reread: Set<Node> | undefined = undefined;
  #reading = -1;

  constructor(
    readonly holder: Node,
    readonly returning: Node[],
  ) {}

  /** The path of a new node, for an error. They have no links yet, so the way is found among those read so far. */
  #pathOf(node: Node | undefined, key: unknown): Path {
    const places = new Map(this.#topKeys.map((top, index) => [this.fresh[index], [top] as [unknown, Node?]]));
    for (const holder of this.fresh.slice(0, Math.max(0, this.#reading))) {
      eachChild(holder, (child, slot) => places.has(child) || places.set(child, [slot, holder]));
    }
    const keys = [key];
    for (let place = places.get(node as Node); place; place = places.get(place[1] as Node)) keys.push(place[0]);
    return [...placeOf(this.holder), ...keys.reverse().map(liveOf)];
  }

  #add(raw: object, shape: Shape, key: unknown): Node {
    if (shape.hasPrivate) {
      const ways = "Wrap it in opaque(), use TypeScript's private, or extend Tracked.";
      throw errorAt("untrackable", this.#pathOf(this.fresh[this.#reading], key), `has #private members. ${ways}`);
    }
    if (shape.type) this.holder.home.only?.met.add(shape.prototype as object);
    // Only a `Tracked` instance has a node already.
    const node = ownNode(raw) ?? track(raw, shape, this.holder.home);
    this.fresh.push(node);
    if (this.#reading < 0) this.#topKeys.push(key);
    return node;
  }

  hold(given: object, key: unknown, shape?: Shape): unknown {
    const value = foreign.reveal(given);
    let held = heldOf(value);
    if (held instanceof Node) {
      // A `Tracked` instance is read again on its way in: to be validated, and as it may have been filled unseen.
      const isEntering = held.raw === value || this.holder.home !== NOWHERE;
      if (held.home === NOWHERE && isEntering && held.known && !this.reread?.has(held)) {
        sleep(held);
        this.reread = (this.reread ?? new Set<Node>()).add(held);
        held.shape = shape ?? held.shape;
        this.#add(held.raw, held.shape, key);
      } else if (shape?.token && shape.token !== held.shape.token) {
        throw errorAt(
          "argument",
          [key],
          "has rules of its own, and this object is tracked already. Give it a snapshot.",
        );
      } else if (held.known && held.raw === value) this.returning.push(held);
    } else {
      refuseDraft(value);
      const own = shapeOf(value);
      if (atoms.get(value)) this.holder.home.only?.met.add(value);
      if (own.kind === "opaque" || ownNode(value)) return value;
      if (!sourceOf(value) && (Object.isExtensible(value) || !Object.isFrozen(value))) {
        return this.#add(value, shape ?? own, key);
      }
      if (!shape && isConstant(value)) return value;
      this.#copies ??= new Map();
      held = this.#copies.get(value) ?? this.#add(thaw(value), shape ?? own, key);
      this.#copies.set(value, held as Node);
    }
    if ((held as Node).raw !== given && this.#reading >= 0) this.#impure.add(this.fresh[this.#reading]);
    return held;
  }

  #validate(node: Node): void {
    for (const key of node.shape.guards ?? []) validateField(node, key, () => this.#pathOf(node, key));
  }

  finish(validating: boolean): void {
    const { fresh } = this;
    const hold = (value: object, key: unknown): unknown => {
      fresh[this.#reading].flags &= ~FLAT;
      return this.hold(value, key);
    };
    for (this.#reading = 0; this.#reading < fresh.length; this.#reading++) {
      const node = fresh[this.#reading];
      node.flags |= FLAT;
      node.known = readContent(node, hold);
    }
    for (const node of fresh) if (validating && node.shape.guards) this.#validate(node);
    for (const node of this.#impure) resetRaw(node);
    for (const node of fresh) if (node.shape !== PLAIN && node.kind === "object") settleInstance(node);
  }
}

function settleInstance(node: Node): void {
  node.shape.initial ??= Object.keys(node.known);
  if (!(node.flags & EXTRAS)) return;
  for (const [key, rule] of node.shape.rules ?? []) {
    const fields = node.raw as Fields;
    if (rule.transient && Object.getOwnPropertyDescriptor(fields, key)?.writable) fields[key] = unwrap(fields[key]);
  }
}

export interface Entry {
  /** The object that is about to hold the values, and where the first of them will stand. */
  readonly holder: Node;
  readonly key: unknown;
  readonly validating: boolean;
  /** Gets the already tracked objects that came as originals: their owner may have edited them unseen. */
  readonly returning: Node[];
}

/** Gives the known form of each value, tracking all that is new in them. It does all of that, or nothing. */
export function adopt(values: readonly unknown[], { holder, key, validating, returning }: Entry): unknown[] {
  const adoption = new Adoption(holder, returning);
  try {
    // A key's object takes the rules of its key.
    const shape = isRoot(holder) ? holder.home.only?.shapeFor(key as string, values[0]) : undefined;
    const held = mapItems(values, (value, index) =>
      isObject(value) ? adoption.hold(value, holder.kind === "array" ? (key as number) + index : key, shape) : value,
    );
    adoption.finish(validating);
    return held;
  } catch (error) {
    for (const node of adoption.fresh) {
      if (adoption.reread?.has(node)) wake(node);
      else setNode(node.raw, undefined);
    }
    throw error;
  }
}
