// Decides which reloaded class, enumeration or catalog takes the place of which. Like a save, a hot container knows them
// by name. Of two with one name, the one that it met later is the reloaded one.

import type { Node } from "../../engine/graph/node.js";
import { optionsOf, type Shape, shapeOf } from "../../engine/graph/shape.js";
import { opaqueValues } from "../../shared/kinds.js";
import type { Class } from "../../shared/options.js";
import { type Table, tables } from "../enumeration.js";
import type { Key } from "../keys.js";

/** One object that is to get new code. */
export interface Update {
  readonly node: Node;
  readonly prototype: object | null;
  /** The reloaded class, unless the class stays or is a built-in one. */
  readonly type: Class | undefined;
  /** For the object of a reloaded key: the old and the new key, and a new object of that. */
  readonly takeover?: { readonly oldKey: Key; readonly key: Key; readonly sample: object | undefined };
}

export const shapeOfClass = (type: Class): Shape => shapeOf(Object.create(type.prototype));

const savedNameOf = (type: Class): string => optionsOf(type).name ?? type.name;

const methodNamesOf = (type: Class): string[] =>
  Object.getOwnPropertyNames(type.prototype).filter((name) => name !== "constructor");

/** Two libraries may each have a `Vector`. An edit leaves a class most of its methods, where those two share few. */
function isReloadOf(type: Class, old: Class): boolean {
  if (optionsOf(type).name !== undefined) return true;
  const methods = methodNamesOf(type);
  const oldMethods = methodNamesOf(old);
  const inCommon = oldMethods.filter((name) => methods.includes(name)).length;
  // One method may always have been renamed, and a small class has little else to go by.
  return 2 * (inCommon + 1) > Math.min(methods.length, oldMethods.length);
}

export class Successors {
  /** Grows with each class or table that gives way. */
  count = 0;
  readonly #met = new WeakSet<Class | Table>();
  /** The classes that have not given way, by name. */
  readonly #currentClasses = new Map<string, Class[]>();
  readonly #nextClasses = new WeakMap<Class, Class>();
  readonly #currentTables = new Map<string, Table>();

  /** Meets classes that came together, and so are not reloads of each other. */
  meetClasses(types: Iterable<Class>): void {
    const newTypes = [...new Set(types)].filter((type) => !this.#met.has(type) && savedNameOf(type) !== "");
    for (const type of newTypes) {
      this.#met.add(type);
      const name = savedNameOf(type);
      for (const old of this.#currentClasses.get(name) ?? []) {
        if (!newTypes.includes(old) && isReloadOf(type, old)) this.replaceClass(old, type);
      }
      const others = this.#currentClasses.get(name)?.filter((old) => !this.#nextClasses.has(old)) ?? [];
      this.#currentClasses.set(name, [...others, type]);
    }
  }

  replaceClass(old: Class, type: Class): void {
    // A class that has given way cannot come back, which keeps the chain of successors from closing.
    if (old === type || this.#nextClasses.has(type) || this.#nextClasses.get(old) === type) return;
    this.#nextClasses.set(old, type);
    this.count++;
  }

  /** Meets the enumerations and catalogs of these values. Any other value is passed over. */
  meetTables(values: Iterable<unknown>): void {
    for (const value of values) {
      const table = tables.get(value as object);
      if (table === undefined || this.#met.has(table)) continue;
      this.#met.add(table);
      if (this.#currentTables.has(table.name)) this.count++;
      this.#currentTables.set(table.name, table);
    }
  }

  /** The latest reload of a class, or `undefined` if the class has not given way. */
  classFor(type: Class | undefined): Class | undefined {
    let latest: Class | undefined;
    for (let next = type && this.#nextClasses.get(type); next; next = this.#nextClasses.get(next)) latest = next;
    return latest;
  }

  /** The value of that name in the latest reload of a member's enumeration or catalog. Any other value gives `undefined`. */
  memberFor(value: unknown): object | undefined {
    const names = opaqueValues.get(value as object);
    if (names === undefined) return undefined;
    const [tableName, memberName] = names;
    return this.#currentTables.get(tableName)?.values.get(memberName);
  }
}
