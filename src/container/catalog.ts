// `catalog`: gives names to a module's objects and functions, so that state, saves and logs can refer to them.
import { nodeOf } from "../engine/graph/identity.js";
import { assertArgument } from "../shared/errors.js";
import { isObject, opaqueValues } from "../shared/kinds.js";
import { describe } from "../shared/paths.js";
import { type Table, tables } from "./enumeration.js";

/**
 * Names a module's objects and functions. State then holds them by reference and never enters them, and they stay
 * `===` through saves and logs. List the table in `types`.
 * @param name The catalog's name in hashes, saves and logs.
 * @param table An object or a Map, whose keys name the values. An array's items are named by their indexes, so a later
 * version of the program may only append to it.
 * @returns The table itself.
 * @example
 * const ITEMS = catalog("items", { stick: { damage: 1 }, sword: { damage: 9 } });
 */
export function catalog<T extends object>(name: string, table: T): T {
  const hasName = typeof name === "string" && name !== "";
  assertArgument(hasName && isObject(table), "catalog needs a name and an object, array or Map.");
  // All entries are checked before any is named, so that a refusal changes nothing.
  const values = readEntries(name, table);

  const record: Table = { name, values, isCatalog: true, isArray: Array.isArray(table) };
  tables.set(table, record);
  for (const [key, value] of values) {
    // A value keeps its first name, which hashes may hold already. Its other names still load.
    if (opaqueValues.get(value)) continue;
    opaqueValues.set(value, [name, key]);
    tables.set(value, record);
  }
  return table;
}

/** The objects and functions of a table, by their names. A primitive needs no name. */
function readEntries(name: string, table: object): Map<string, object> {
  const values = new Map<string, object>();
  for (const [key, value] of table instanceof Map ? table : Object.entries(table)) {
    if (!isObject(value) && typeof value !== "function") continue;
    const entry = `The entry ${describe(key)} of the catalog ${describe(name)}`;
    const hasOwnName = !isObject(key) && !values.has(String(key));
    assertArgument(hasOwnName, `${entry} needs a text or a number of its own as its key.`);
    assertArgument(!nodeOf(value), `${entry} is tracked already. Call catalog() before it enters the state.`);
    values.set(String(key), value);
  }
  return values;
}
