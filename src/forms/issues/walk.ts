// Walks down from an object to all the `advise` rules under it, in the live state or in a draft.

import { type Draft, storedToProxy } from "../../engine/graph/identity.js";
import { eachEntry, knownValue } from "../../engine/graph/known.js";
import { bestPathTo, ownersOf } from "../../engine/graph/locate.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { type Shape, shapeOf } from "../../engine/graph/shape.js";
import { isConstant } from "../../engine/values/constants.js";
import { entriesOfView } from "../../shared/collection-views.js";
import { isObject } from "../../shared/kinds.js";
import { type Path, pathOfTrail, type Trail } from "../../shared/paths.js";
import type { Advise } from "./advice.js";

/** How a walk reads one kind of graph. `Item` is what stands for an object there. */
export interface Graph<Item> {
  shapeOf(item: Item): Shape;
  /** The object as a user's function gets it. */
  objectOf(item: Item): object;
  /** The node that the item is or drafts, unless it is new in a draft. */
  nodeOf(item: Item): Node | undefined;
  /** The object under one key, if there is one. */
  childAt(item: Item, key: PropertyKey): Item | undefined;
  /** An entry whose value is no object is visited for its key, if that is one. */
  eachChild(item: Item, visit: (child: Item, key: unknown) => void): void;
}

export const LIVE_GRAPH: Graph<Node> = {
  shapeOf: (node) => node.shape,
  objectOf: (node) => node.proxy,
  nodeOf: (node) => node,
  childAt(node, key) {
    const child = knownValue(node, key);
    return isNode(child) ? child : undefined;
  },
  eachChild(node, visit) {
    eachEntry(node, (value, key) => {
      const child = isNode(value) ? value : key;
      if (isNode(child)) visit(child, storedToProxy(key));
    });
  },
};

/** A draft's objects are its views, and the new objects that were put into those. */
export function graphOfDraft(draft: Draft): Graph<object> {
  const shapeInDraft = (object: object): Shape => draft.nodeOf(object)?.shape ?? shapeOf(object);
  const isState = (value: unknown): value is object =>
    isObject(value) && (draft.nodeOf(value) !== undefined || (shapeOf(value).kind !== "opaque" && !isConstant(value)));
  return {
    shapeOf: shapeInDraft,
    objectOf: (object) => object,
    nodeOf: (object) => draft.nodeOf(object),
    childAt(object, key) {
      const child = object instanceof Map ? object.get(key) : Object.getOwnPropertyDescriptor(object, key)?.value;
      return isState(child) ? child : undefined;
    },
    eachChild(object, visit) {
      const visitEntry = (value: unknown, key: unknown): void => {
        const child = isState(value) ? value : key;
        if (isState(child)) visit(child, key);
      };
      if (shapeInDraft(object).isClosed) return;
      if (draft.nodeOf(object) === undefined) eachEntry(inspect(object), visitEntry);
      else for (const [key, value] of entriesOfView(object)) visitEntry(value, key);
    },
  };
}

/** One field that has an `advise` rule. */
export interface AdvisedField {
  readonly advise: Advise;
  readonly owner: object;
  readonly field: string;
  /** The way to the owner from where the walk began. */
  readonly trail: Trail | undefined;
  /** The field's path in the container, for an error. */
  where(): Path;
}

/** The advised fields at and under `top`, or under its one `key`. Parents come first, and a shared object comes once. */
export function advisedFields<Item>(graph: Graph<Item>, top: Item, key: PropertyKey | undefined): AdvisedField[] {
  const found: AdvisedField[] = [];
  const topNode = graph.nodeOf(top) as Node;
  // The objects that `top` belongs to are not under it, though back-references lead there.
  const met = new Set<unknown>([topNode, ...ownersOf(topNode)]);
  const stack: { item: Item; trail: Trail | undefined }[] = [{ item: top, trail: undefined }];
  for (let next = stack.pop(); next; next = stack.pop()) {
    const { item, trail } = next;
    const onlyKey = item === top ? key : undefined;
    for (const [field, { advise }] of graph.shapeOf(item).rules ?? []) {
      if (!advise || (onlyKey !== undefined && !isSameKey(field, onlyKey))) continue;
      const where = (): Path => [...bestPathTo(topNode), ...pathOfTrail(trail), field];
      found.push({ advise, owner: graph.objectOf(item), field, trail, where });
    }
    const children: typeof stack = [];
    const enter = (child: Item | undefined, childKey: unknown): void => {
      if (child === undefined) return;
      const identity = graph.nodeOf(child) ?? child;
      if (met.has(identity)) return;
      met.add(identity);
      children.push({ item: child, trail: { key: childKey, above: trail } });
    };
    if (onlyKey === undefined) graph.eachChild(item, enter);
    else enter(graph.childAt(item, onlyKey), onlyKey);
    for (const child of children.reverse()) stack.push(child);
  }
  return found;
}

/** An index may be given as a number or as text. */
export function isSameKey(a: unknown, b: PropertyKey): boolean {
  return a === b || ((typeof a === "string" || typeof a === "number") && String(a) === String(b));
}
