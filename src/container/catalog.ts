import { nodeOf } from "../engine/graph/identity.js";
import { assertArgument } from "../shared/errors.js";
import { isObject, opaqueValues } from "../shared/kinds.js";
import { describe } from "../shared/paths.js";
import { tables } from "./enumeration.js";

/**
 * Names a module's objects and functions. State then holds them by reference and never enters them, and they stay
 * `===` through saves and logs. List the table in `types`.
 * @example
 * const ITEMS = catalog("items", { stick: { damage: 1 }, sword: { damage: 9 } });
 */
export function catalog<T extends object>(name: string, table: T): T {
  assertArgument(
    typeof name === "string" && name && isObject(table),
    "catalog needs a name and an object, array or Map.",
  );
  const entries: [unknown, unknown][] = table instanceof Map ? [...table] : Object.entries(table);
  const values = new Map<string, object>();
  for (const [key, value] of entries) {
    if (!isObject(value) && typeof value !== "function") continue;
    const entry = `The entry ${describe(key)} of the catalog ${describe(name)}`;
    assertArgument(
      !isObject(key) && !values.has(String(key)),
      `${entry} needs a text or a number of its own as its key.`,
    );
    assertArgument(!nodeOf(value), `${entry} is tracked already. Call catalog() before it enters the state.`);
    values.set(String(key), value);
  }
  const record = { name, values, isCatalog: true, isArray: Array.isArray(table) };
  tables.set(table, record);
  for (const [key, value] of values) {
    // A value keeps its first name, which hashes may hold already. Its other names still load.
    if (opaqueValues.get(value)) continue;
    opaqueValues.set(value, [name, key]);
    tables.set(value, record);
  }
  return table;
}
