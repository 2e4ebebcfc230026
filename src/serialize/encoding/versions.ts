// Compares the version of a file's data with that of its class or token, and runs the migration.
import { shapeOf } from "../../engine/graph/shape.js";
import { decode } from "../../engine/values/copy.js";
import { errorAt, StateError } from "../../shared/errors.js";
import { type Fields, isObject } from "../../shared/kinds.js";
import type { Class, Options } from "../../shared/options.js";
import { describe, pathOfTrail, type Trail } from "../../shared/paths.js";
import { savedNameOf } from "./defaults.js";

/** The way from the version of some data to that of the class or token which is to take it. */
export interface Upgrade {
  readonly from: number;
  readonly to: number;
  /** Missing if the versions are equal, or the program has no migration. */
  readonly migrate: ((data: Fields) => unknown) | undefined;
}

/** Checks the version that a file states, if any, against `options`. Only a save `canMigrate`; a log cannot. */
export function planUpgrade(options: Options, stated: unknown, canMigrate: boolean, trail: Trail | undefined): Upgrade {
  const from = stated === undefined ? 1 : stated;
  const to = options.version ?? 1;
  if (typeof from !== "number" || !Number.isInteger(from)) {
    throw errorAt("malformed", pathOfTrail(trail), `has the version ${describe(from)}. Use an undamaged copy.`);
  }
  if (from > to || (from < to && !canMigrate)) {
    const way = from > to ? "Update the program." : "Replay it with the program that wrote it.";
    const rest = `has data of version ${from}, and this program has version ${to}. ${way}`;
    throw errorAt("version", pathOfTrail(trail), rest);
  }
  if (from === to || !options.migrate) return { from, to, migrate: undefined };
  return { from, to, migrate: (data) => options.migrate?.(data, from) };
}

/** The data after its migration, which may edit it in place or return new data. */
export function migrateData(data: object, { from, migrate }: Upgrade, trail: Trail | undefined): object {
  if (!migrate) return data;
  let result: unknown;
  try {
    result = migrate(data as Fields) ?? data;
  } catch (cause) {
    if (cause instanceof StateError) throw cause;
    const rest = `could not be migrated from version ${from}: ${cause}. Check migrate.`;
    throw Object.assign(errorAt("version", pathOfTrail(trail), rest), { cause });
  }
  if (isObject(result) && shapeOf(result).kind === shapeOf(data).kind) return result;
  const rest = `was migrated to ${describe(result)}. Return data of the same kind from migrate.`;
  throw errorAt("version", pathOfTrail(trail), rest);
}

/** A new instance from its codec's data, migrated first. A `Tracked` instance has fields, and `migrate` gets those. */
export function decodeWithCodec(type: Class, data: unknown, upgrade: Upgrade, trail: Trail | undefined): object {
  const shape = shapeOf(Object.create(type.prototype));
  if (!shape.codec) {
    const rest = "was saved through a codec, which its class no longer has. Put it back.";
    throw errorAt("version", pathOfTrail(trail), rest);
  }
  try {
    const migrated = shape.isClosed ? upgrade.migrate?.(data as Fields) : undefined;
    return decode(shape, migrated ?? data);
  } catch (cause) {
    const problem = `could not be decoded by the codec of ${describe(savedNameOf(type))}: ${cause}.`;
    throw Object.assign(errorAt("argument", pathOfTrail(trail), `${problem} Check the codec and the file.`), { cause });
  }
}
