// Invisible marks that lead from a user's object to a node: from an original to its own node, and from a snapshot to the
// node that it was taken from. They are process-wide, because an object is one object in every container.
//
// A mark is a private field, which users cannot see and which is about twice as fast as a WeakMap.

import type { Node } from "./node.js";

/** A base class that makes `this` the given object, so that a subclass can put its private field on any object. */
class ReturnsArgument {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: returning the object is the whole purpose
    return object;
  }
}

/** The marks of the objects that cannot take a private field. Each is made on first need, as most programs have none. */
let fallbackNodes: WeakMap<object, Node | undefined> | undefined;
let fallbackSources: WeakMap<object, Node> | undefined;

class OriginalMark extends ReturnsArgument {
  #node: Node | undefined;

  static get(object: object): Node | undefined {
    return #node in object ? object.#node : fallbackNodes?.get(object);
  }

  static set(object: object, node: Node | undefined): void {
    if (#node in object) object.#node = node;
    else if (PRIVATE_FIELDS_ARE_HIDDEN && Object.isExtensible(object)) new OriginalMark(object).#node = node;
    else {
      fallbackNodes ??= new WeakMap();
      fallbackNodes.set(object, node);
    }
  }
}

class SnapshotMark extends ReturnsArgument {
  #source: Node | undefined;

  static get(object: object): Node | undefined {
    return #source in object ? object.#source : fallbackSources?.get(object);
  }

  static set(snapshot: object, source: Node): void {
    if (PRIVATE_FIELDS_ARE_HIDDEN) new SnapshotMark(snapshot).#source = source;
    else {
      fallbackSources ??= new WeakMap();
      fallbackSources.set(snapshot, source);
    }
  }
}

/** Babel's loose mode, which React Native uses, turns private fields into properties. Copies would carry those along. */
const PRIVATE_FIELDS_ARE_HIDDEN = Reflect.ownKeys(new OriginalMark({})).length === 0;

/** The node of an original, or of a container. */
export const nodeOfRaw = OriginalMark.get;
export const setNode = OriginalMark.set;

/** The node that a snapshot was taken from. */
export const sourceOf = SnapshotMark.get;
/** Marks a new snapshot, before it is frozen. */
export const setSource = SnapshotMark.set;
