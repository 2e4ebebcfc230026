// Walks the state, and lists what history or a save cannot see. reasons.ts judges each thing that the walk meets.
import { isUntrackedData, targetNode } from "../engine/graph/identity.js";
import { keysOf } from "../engine/graph/known.js";
import { eachLasting } from "../engine/graph/lasting.js";
import { bestPathTo } from "../engine/graph/locate.js";
import { isNode, type Node } from "../engine/graph/node.js";
import { inspect } from "../engine/graph/original.js";
import { ENCODED, isObject } from "../shared/kinds.js";
import { describe, type Path, pathOfTrail, type Trail } from "../shared/paths.js";
import { toPrintableKey } from "./printable.js";
import {
  catalogReason,
  classNameReason,
  EMITTER_REASON,
  frozenParentReason,
  hiddenStateReason,
  isEmitterField,
  propertyReason,
  prototypeReason,
  referenceReason,
  SYMBOL_REASON,
  sharedBufferReason,
} from "./reasons.js";

/** One place that may hold state which history or a save cannot see. */
export interface BlindSpot {
  /**
   * The shortest way to the first such place. `path.join(".")` prints it: a symbol is given as text, and an object that
   * is a Map's key or a Set's member by its position.
   */
  readonly path: Path;
  /** What may be lost there, and the way out. */
  readonly reason: string;
}

/**
 * Places that one fix serves together: all instances of a class, one field of those, or all items in such a field. A
 * problem is listed once for each group, so that a thousand units with the same callback give one line.
 */
class Group {
  readonly #subgroups = new Map<unknown, Group>();
  readonly #problems = new Set<string>();

  subgroup(key: unknown): Group {
    const subgroup = this.#subgroups.get(key) ?? new Group();
    this.#subgroups.set(key, subgroup);
    return subgroup;
  }

  /** Notes a problem, and tells whether it is new in this group. */
  isFirst(problem: string): boolean {
    const isNew = !this.#problems.has(problem);
    this.#problems.add(problem);
    return isNew;
  }
}

interface Place {
  readonly trail: Trail | undefined;
  readonly group: Group;
}

/** The key of the subgroup that all items of a collection share. */
const ANY_ITEM = Symbol("any item");

function placeIn(parent: Place, key: unknown, groupKey: unknown = key): Place {
  return { trail: { key: toPrintableKey(key), above: parent.trail }, group: parent.group.subgroup(groupKey) };
}

/** The memory that binary data is in. */
function bufferOf(leaf: object): object {
  return ArrayBuffer.isView(leaf) ? leaf.buffer : leaf;
}

class Search {
  readonly #pathToTarget: Path;
  /** The group of the whole state. Its subgroups are the classes. */
  readonly #everything = new Group();
  /** Each object that has been met, with the node to visit for it. A Map is iterated in order, so this is the queue. */
  readonly #queue = new Map<object, { node: Node; place: Place }>();
  readonly #firstViews = new Map<object, Place>();
  readonly #lostData: BlindSpot[] = [];
  readonly #missingNames: BlindSpot[] = [];

  constructor(target: Node) {
    this.#pathToTarget = bestPathTo(target).map((key) => (isObject(key) ? describe(key) : toPrintableKey(key)));
    this.#queue.set(target, { node: target, place: { trail: undefined, group: new Group() } });
  }

  /** The search is breadth first, so each object is met by its shortest path. */
  run(): BlindSpot[] {
    for (const { node, place } of this.#queue.values()) this.#visit(node, place);
    return [...this.#lostData, ...this.#missingNames];
  }

  #pathTo({ trail }: Place): Path {
    return [...this.#pathToTarget, ...pathOfTrail(trail)];
  }

  /** Lists a reason, if there is one and the place's group does not have it yet. */
  #report(place: Place, reason: string | undefined, list = this.#lostData): void {
    if (reason && place.group.isFirst(reason)) list.push({ path: this.#pathTo(place), reason });
  }

  /** Plain objects with the same keys count as one class. A collection belongs to the field that holds it. */
  #groupOf(node: Node, field: Group): Group {
    if (node.shape.type) return this.#everything.subgroup(node.shape.type);
    return node.kind === "object" ? this.#everything.subgroup(JSON.stringify(keysOf(node))) : field;
  }

  /** `field` is the place that holds the node. */
  #visit(node: Node, field: Place): void {
    const self = { trail: field.trail, group: this.#groupOf(node, field.group) };
    // These checks read source text and call getters, so they run only for a class's first instance.
    if (self.group.isFirst("class")) {
      this.#report(self, hiddenStateReason(node));
      this.#report(self, classNameReason(node), this.#missingNames);
    }
    this.#report(field, prototypeReason(node));
    this.#report(field, frozenParentReason(node));
    if (node.kind === "leaf") this.#checkBuffer(node, field);
    if (node.shape.isClosed) return;

    for (const key of Reflect.ownKeys(node.raw)) {
      const reason = propertyReason(node, key);
      // A symbol is grouped by its text, since each instance may have a symbol of its own.
      if (reason) this.#report(placeIn(self, String(key)), reason);
    }
    this.#checkContent(node, self);
  }

  #checkBuffer(node: Node, field: Place): void {
    const buffer = bufferOf(node.raw);
    const firstView = this.#firstViews.get(buffer);
    if (!firstView) {
      this.#firstViews.set(buffer, field);
    } else if (field.group.isFirst("shared buffer")) {
      this.#report(field, sharedBufferReason(this.#pathTo(firstView)));
    }
  }

  #checkContent(node: Node, self: Place): void {
    let position = 0;
    eachLasting(node, (value, key) => {
      if (node.kind === "object") {
        this.#checkField(node, key, value, self);
        return;
      }
      const item = placeIn(self, isObject(key) || typeof key === "function" ? position : key, ANY_ITEM);
      position++;
      // A Map's key and a Set's member are state too.
      this.#checkValue(key, item);
      this.#checkValue(value, item);
    });
  }

  #checkField(node: Node, key: unknown, value: unknown, self: Place): void {
    // What a codec encodes is plain data.
    if (key === ENCODED) return;
    if (!isEmitterField(node, key)) {
      this.#checkValue(value, placeIn(self, key));
    } else if (self.group.isFirst("emitter")) {
      this.#report(placeIn(self, key), EMITTER_REASON);
    }
  }

  #checkValue(value: unknown, place: Place): void {
    if (isNode(value) || isUntrackedData(value)) {
      // A constant has no node, so it is read into a temporary one.
      if (!this.#queue.has(value)) this.#queue.set(value, { node: isNode(value) ? value : inspect(value), place });
    } else if (typeof value === "symbol") {
      this.#report(place, SYMBOL_REASON);
    } else if (isObject(value) || typeof value === "function") {
      this.#report(place, referenceReason(value));
      // One fix serves a whole catalog, wherever its items are.
      this.#report({ trail: place.trail, group: this.#everything }, catalogReason(value));
    }
  }
}

/**
 * Lists whatever may hold state that history or a save cannot see, each with the way out. Each class and each field is
 * listed once, at its first instance. What can lose data comes first, and classes that only need a name come last.
 * @example
 * expect(blindSpots(store)).toEqual([]);
 */
export function blindSpots(target: object): BlindSpot[] {
  return new Search(targetNode(target)).run();
}
