// What one container remembers for the sake of its saves and loads. Nothing here is shared between containers, so a
// save's text and a load's result do not depend on what the rest of the process does.
import { isObject } from "../../shared/kinds.js";
import type { Class } from "../../shared/options.js";
import { storedToRaw } from "../graph/identity.js";
import { eachEntry } from "../graph/known.js";
import { fitsLayout } from "../graph/layout.js";
import type { Assignment, Node, Owner } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { PLAIN, shapeOf } from "../graph/shape.js";

/** An object's keys. A key that holds a plain object maps to the outline of that object. */
export type Outline = Map<string, Outline | undefined>;

/** The object of a key, as it was when it entered the container. */
export interface KeyObject {
  readonly outline: Outline;
  /** `get` made it, so its fields are the defaults. An object given to `set` may have been changed before. */
  readonly isCreated: boolean;
}

/** The slot that an object last left. */
export interface Departure {
  /** The assignments of the parent stand for the parent, which must not be kept alive. */
  readonly assignments: ReadonlyMap<unknown, Assignment>;
  readonly key: unknown;
  /** How the slot had come by the object, unless it had held it from the start. */
  readonly assignment: Assignment | undefined;
  readonly time: number;
}

/** One container's notes. assignments.ts keeps them up to date, and `save` and `load` read them. */
export class SaveNotes {
  /** The classes whose instances have been in the container, which `load` therefore knows by name. */
  readonly classes = new Set<Class>();
  /** The same for the members of enumerations and catalogs. */
  readonly members = new Set<object>();

  // `save` runs no constructor, so these three outlines are how it tells that an object has lost a default field.
  /** By class or token: what a load saw the constructor or factory give. */
  readonly constructed = new WeakMap<object, Outline>();
  readonly keyObjects = new WeakMap<Node, KeyObject>();
  /** By class: the first instance that entered the container. */
  readonly firstInstances = new WeakMap<Class, Outline>();

  readonly departures = new WeakMap<Node, Departure>();
  /** The time of the last save or load. */
  lastSaveTime = 0;
  /** By the checksums of a save, oldest first: the last time at which the container wrote or loaded it. */
  readonly saveTimes = new Map<string, number>();
}

const notesByContainer = new WeakMap<Owner, SaveNotes>();

export function saveNotesOf(store: Owner): SaveNotes {
  let notes = notesByContainer.get(store);
  if (!notes) {
    notes = new SaveNotes();
    notesByContainer.set(store, notes);
  }
  return notes;
}

/** An outline is made of at most this many objects, however large the defaults are. */
const MAX_OUTLINED_OBJECTS = 200;

/** The outline of an object. A dictionary inside it is data and not settings, so its keys are left out. */
export function outlineOf(node: Node, visited = new Set<object>([node.raw])): Outline {
  const outline: Outline = new Map();
  eachEntry(node, (stored, key) => {
    const value = storedToRaw(stored);
    const isPlain = isObject(value) && shapeOf(value) === PLAIN;
    if (isPlain && visited.size < MAX_OUTLINED_OBJECTS && !visited.has(value) && fitsLayout(Object.keys(value))) {
      visited.add(value);
      outline.set(key as string, outlineOf(inspect(value), visited));
    } else {
      outline.set(key as string, undefined);
    }
  });
  return outline;
}
