// The three-way merge of two saves that both started from a third, the base. It goes field by field.
//
// All three have objects of their own. So each object of a changed save is first replaced by the base's object that it
// matches, if there is one. After that, `===` tells whether a slot still holds the same thing.
import { type Path, pathOfTrail, type Trail } from "../../shared/paths.js";
import { areEqual, flatContent } from "./compare.js";
import { countLinks, fieldName, type Graph, isSavedObject, SavedObject, type Value } from "./graph.js";
import { matchObjects } from "./match.js";
import { areSameItems, mergeItems } from "./merge-items.js";

type Slots = ReadonlyMap<Value, Value>;

/** What one side has in an object, in terms of the base's objects. */
interface Content {
  readonly slots: Slots;
  readonly items: readonly Value[];
}

/** One of the two changed saves. */
class Branch {
  /** This side's version of each object of the base that it still has. */
  readonly versions: Map<SavedObject, SavedObject>;
  readonly #originals = new Map<SavedObject, SavedObject>();

  constructor(base: Graph, changed: Graph) {
    this.versions = matchObjects(base, changed);
    for (const [original, version] of this.versions) this.#originals.set(version, original);
  }

  /** The base's object for one of this side's. */
  originalOf(object: SavedObject): SavedObject | undefined {
    return this.#originals.get(object);
  }

  /** An object that this side has removed counts as unchanged, in case that the other side keeps it. */
  contentOf(original: SavedObject): Content {
    const version = this.versions.get(original);
    return version ? translateContent(version, (object) => this.originalOf(object)) : original;
  }

  /** The base's objects that `other` has removed, although this side has edited them or something in them. */
  editsRemovedBy(other: Branch, baseObjects: Iterable<SavedObject>): Set<Value | undefined> {
    const removed = [...baseObjects].filter((object) => !other.versions.has(object));
    const parents = new Map<Value, SavedObject[]>(removed.map((object) => [object, []]));
    for (const parent of removed) {
      for (const child of parent.children()) parents.get(child)?.push(parent);
    }
    const edited = new Set(removed.filter((object) => !isSameContent(this.contentOf(object), object)));
    for (const object of edited) {
      for (const parent of parents.get(object) ?? []) edited.add(parent);
    }
    return edited;
  }
}

function translateContent(content: Content, replace: (object: SavedObject) => SavedObject | undefined): Content {
  const translate = (value: Value): Value => (isSavedObject(value) ? (replace(value) ?? value) : value);
  return {
    slots: new Map(Array.from(content.slots, ([key, value]) => [translate(key), translate(value)])),
    items: content.items.map(translate),
  };
}

function isSameContent(a: Content, b: Content): boolean {
  return areSameItems(flatContent(a), flatContent(b));
}

/** The keys of both sides, in the order of the side that has rearranged them, or else in the loser's. */
function mergeKeyOrder(base: Slots, winner: Slots, loser: Slots): { keys: Set<Value>; isConflict: boolean } {
  const winnerKeys = [...winner.keys()];
  const orderWithoutMoves = new Set([...[...base.keys()].filter((key) => winner.has(key)), ...winnerKeys]);
  if (areSameItems(winnerKeys, [...orderWithoutMoves])) {
    return { keys: new Set([...loser.keys(), ...winnerKeys]), isConflict: false };
  }
  const orderIn = (slots: Slots): Value[] =>
    [...slots.keys()].filter((key) => base.has(key) && winner.has(key) && loser.has(key));
  const isLoserOrderLost = [base, winner].every((other) => !areSameItems(orderIn(loser), orderIn(other)));
  if (isLoserOrderLost && areSameItems(orderIn(winner), orderIn(base))) {
    return { keys: new Set([...loser.keys(), ...winnerKeys]), isConflict: false };
  }
  return { keys: new Set([...winnerKeys, ...loser.keys()]), isConflict: isLoserOrderLost };
}

/** The trail to a slot of `parent`. An object that is a key has no name, so it ends the path at its collection. */
function trailTo(parent: SavedObject, slot: Value, above: Trail | undefined): Trail | undefined {
  if (isSavedObject(slot)) return above;
  const key: unknown = parent.kind === "object" ? fieldName(parent, slot) : JSON.parse(slot);
  return key === undefined || typeof key === "object" ? above : { key, above };
}

/** The keys of a save as the fields of one object, so that they are merged like any others. */
function rootOf(graph: Graph): SavedObject {
  const root = new SavedObject();
  root.kind = "map";
  root.slots = new Map(Array.from(graph.keys, ([name, object]) => [JSON.stringify(name), object]));
  return root;
}

class Merger {
  readonly conflicts: Path[] = [];
  readonly #winner: Branch;
  readonly #loser: Branch;
  readonly #baseObjects: Set<SavedObject>;
  readonly #removedWinnerEdits: Set<Value | undefined>;
  readonly #removedLoserEdits: Set<Value | undefined>;
  /** The merged object for each object of the base and each new one. It is also the queue of those to fill. */
  readonly #results = new Map<SavedObject, { object: SavedObject; trail: Trail | undefined }>();

  constructor(base: Graph, winner: Graph, loser: Graph) {
    this.#winner = new Branch(base, winner);
    this.#loser = new Branch(base, loser);
    this.#baseObjects = new Set(countLinks(base.keys.values()).keys());
    this.#removedWinnerEdits = this.#winner.editsRemovedBy(this.#loser, this.#baseObjects);
    this.#removedLoserEdits = this.#loser.editsRemovedBy(this.#winner, this.#baseObjects);
  }

  run(base: SavedObject, winner: SavedObject, loser: SavedObject): SavedObject {
    this.#baseObjects.add(base);
    this.#winner.versions.set(base, winner);
    this.#loser.versions.set(base, loser);
    const root = this.#resultFor(base, undefined);
    for (const [source, { object, trail }] of this.#results) {
      const { slots, items } = this.#baseObjects.has(source)
        ? this.#mergeContent(source, trail, source === base)
        : translateContent(source, this.#originalOf);
      const resolve = (value: Value, place: Trail | undefined): Value =>
        isSavedObject(value) ? this.#resultFor(value, place) : value;
      object.items = items.map((item, key) => resolve(item, { key, above: trail }));
      for (const [key, value] of slots) {
        object.slots.set(resolve(key, trail), resolve(value, trailTo(source, key, trail)));
      }
    }
    return root;
  }

  readonly #originalOf = (object: SavedObject): SavedObject | undefined =>
    this.#baseObjects.has(object) ? object : (this.#winner.originalOf(object) ?? this.#loser.originalOf(object));

  /** Two sides that made the same change do not conflict, even if each made a new object for it. */
  readonly #isEqual = (a: readonly Value[], b: readonly Value[]): boolean => areEqual(a, b, this.#originalOf);

  #resultFor(source: SavedObject, trail: Trail | undefined): SavedObject {
    const known = this.#results.get(source);
    if (known) return known.object;
    const object = source.emptyCopy();
    if (this.#baseObjects.has(source)) {
      const winner = this.#winner.versions.get(source);
      const loser = this.#loser.versions.get(source);
      object.live = winner?.live ?? loser?.live;
      object.absent = [...new Set([...(winner?.absent ?? []), ...(loser?.absent ?? [])])];
    }
    this.#results.set(source, { object, trail });
    return object;
  }

  #conflictAt(trail: Trail | undefined): void {
    this.conflicts.push(pathOfTrail(trail));
  }

  #mergeContent(base: SavedObject, trail: Trail | undefined, isRoot: boolean): Content {
    const winner = this.#winner.contentOf(base);
    const loser = this.#loser.contentOf(base);
    if (base.kind === "array") {
      return { slots: base.slots, items: this.#mergeItems(base.items, winner.items, loser.items, trail) };
    }
    // Most objects are unchanged on both sides.
    if (isSameContent(winner, base) && isSameContent(loser, base)) return base;
    const { keys, isConflict } = mergeKeyOrder(base.slots, winner.slots, loser.slots);
    if (isConflict && !isRoot) this.#conflictAt(trail);
    const slots = new Map<Value, Value>();
    for (const key of keys) {
      const old = base.slots.get(key);
      const winning = winner.slots.get(key);
      const losing = loser.slots.get(key);
      // An edit inside an object counts as a change of the slot from which the other side has removed it.
      const hasEdits = (edits: Set<Value | undefined>): boolean => edits.has(old) || edits.has(key);
      const hasWinnerChanged = winning !== old || (losing !== old && hasEdits(this.#removedWinnerEdits));
      const hasLoserChanged = losing !== old || (winning !== old && hasEdits(this.#removedLoserEdits));
      if (hasWinnerChanged && hasLoserChanged && !this.#isEqual([winning ?? ""], [losing ?? ""])) {
        this.#conflictAt(trailTo(base, key, trail));
      }
      const value = hasWinnerChanged ? winning : losing;
      if (value !== undefined) slots.set(key, value);
    }
    return { slots, items: [] };
  }

  #mergeItems(base: Value[], winner: readonly Value[], loser: readonly Value[], above: Trail | undefined): Value[] {
    const merged = mergeItems(base, winner, loser, this.#isEqual);
    if (!merged) {
      this.#conflictAt(above);
      return [...winner];
    }
    const { items, conflicts } = merged;
    const kept = new Set(items);
    for (const [index, item] of winner.entries()) {
      if (kept.has(item) || !this.#removedWinnerEdits.has(item)) continue;
      items.splice(index, 0, item);
      conflicts.push(index);
    }
    for (const [index, item] of loser.entries()) {
      if (!kept.has(item) && this.#removedLoserEdits.has(item)) conflicts.push(index);
    }
    for (const key of new Set(conflicts)) this.#conflictAt({ key, above });
    return items;
  }
}

/** The outcome of a merge. */
export interface Merged {
  readonly graph: Graph;
  /** The places where a change of the loser gave way. */
  readonly conflicts: readonly Path[];
}

/** Combines the changes that `winner` and `loser` have made to `base`. All three must be of the same data versions. */
export function merge(base: Graph, winner: Graph, loser: Graph): Merged {
  const merger = new Merger(base, winner, loser);
  const root = merger.run(rootOf(base), rootOf(winner), rootOf(loser));
  const keys = new Map<string, SavedObject>();
  for (const [name, object] of root.slots) {
    if (isSavedObject(object)) keys.set(JSON.parse(String(name)), object);
  }
  const graph = {
    keys,
    versions: { ...loser.versions, ...winner.versions },
    defaults: { ...loser.defaults, ...winner.defaults },
    uses: [...loser.uses, ...winner.uses],
  };
  return { graph, conflicts: merger.conflicts };
}
