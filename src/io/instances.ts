import { createFor, type Key, Token } from "../container/keys.js";
import { errorAt, StateError } from "../errors.js";
import { nodeOf, unwrap } from "../graph/identity.js";
import { contentOf, withContent } from "../graph/known.js";
import { NOWHERE, Node } from "../graph/node.js";
import { inspect, resetRaw } from "../graph/original.js";
import { optionsOf, shapeOf, withRules } from "../graph/shape.js";
import { type Fields, isObject, type Kind } from "../kinds.js";
import type { Options } from "../options.js";
import { describe, type Path } from "../paths.js";
import { createEmpty } from "../values/copy.js";
import { isPlaceholder } from "./decode-atoms.js";

/**
 * The fields that a constructor was seen to give, by prototype, or by object for a token. With `Shape.initial` they let
 * a save tell a deleted field from one that a later version adds, without running a constructor of its own.
 */
export const usualFields = new WeakMap<object, readonly string[]>();

// How decoded data becomes an instance: construction, versions and defaults.

/** `createFor`, in a load: the program's own error says nothing of which object it was making. */
export function construct(key: Key, where: () => Path): object | undefined {
  try {
    return createFor(key);
  } catch (cause) {
    const name = describe(key instanceof Token ? key.name : (optionsOf(key).name ?? key.name));
    const rest = `could not be made, since making a new ${name} threw. Give it a create that works without arguments.`;
    throw Object.assign(errorAt("argument", where(), rest), { cause });
  }
}

/** A new object from the first maker that gives this kind and prototype; else one that no constructor has seen. */
export function instantiate(
  kind: Kind,
  prototype: object | null,
  makers: readonly (Key | undefined)[],
  where: () => Path,
): object {
  for (const maker of makers) {
    const made = unwrap(maker && construct(maker, where));
    const fits = isObject(made) && shapeOf(made).kind === kind && Object.getPrototypeOf(made) === prototype;
    // `create` may hand out an object that is state already, which must not be written to here.
    if (fits && Object.isExtensible(made) && (nodeOf(made)?.home ?? NOWHERE) === NOWHERE) return made;
  }
  return createEmpty({ kind, prototype });
}

/** Data of one version, and the class or token that is to take it. */
export interface Versioned {
  readonly options: Options;
  readonly from: unknown;
}

export function checkVersion(
  { options: { version = 1 }, from = 1 }: Versioned,
  canMigrate: boolean,
  where: () => Path,
): void {
  if (!Number.isInteger(from))
    throw errorAt("malformed", where(), `has the version ${describe(from)}. Use an undamaged copy.`);
  if (from === version || ((from as number) < version && canMigrate)) return;
  const way = (from as number) > version ? "Update the program." : "Replay it with the program that wrote it.";
  throw errorAt("version", where(), `has data of version ${from}, and this program has version ${version}. ${way}`);
}

export function needsMigration({ options, from = 1 }: Versioned): boolean {
  return (from as number) < (options.version ?? 1) && !!options.migrate;
}

export function migrate(data: object, step: Versioned, where: () => Path): object {
  if (!needsMigration(step)) return data;
  const { options, from = 1 } = step;
  let result: unknown;
  try {
    result = options.migrate?.(data as Fields, from as number) ?? data;
  } catch (cause) {
    if (cause instanceof StateError) throw cause;
    const error = errorAt("version", where(), `could not be migrated from version ${from}: ${cause}. Check migrate.`);
    throw Object.assign(error, { cause });
  }
  if (isObject(result) && shapeOf(result).kind === shapeOf(data).kind) return result;
  throw errorAt("version", where(), `was migrated to ${describe(result)}. Return data of the same kind from migrate.`);
}

/**
 * Gives `target` the content of `data`, in that order. Fields that the data lacks keep the constructor's values, unless
 * `keepsDefault` says that they were deleted.
 */
export function refill(
  target: object,
  data: object,
  options: Options | undefined,
  keepsDefault: (key: string) => boolean,
): void {
  const shape = shapeOf(target);
  const node = new Node(target, options?.fields ? withRules(shape, [options.fields], target) : shape);
  withContent(node, contentOf(inspect(data)));
  if (node.kind === "object") {
    const fields = contentOf(node) as Fields;
    const defaults = contentOf(inspect(target)) as Fields;
    const made = Object.keys(defaults);
    if (made.length) usualFields.set(options ? target : (shape.prototype as object), made);
    for (const key in fields) {
      // What is no longer state in this version of the class is not read into it.
      if (node.shape.rules?.get(key)?.transient || (Object.hasOwn(target, key) && !(key in defaults)))
        delete fields[key];
      else if (isPlaceholder(fields[key]) && typeof defaults[key] === "function") fields[key] = defaults[key];
    }
    for (const key in defaults) {
      if (!(key in fields) && !node.shape.rules?.get(key)?.transient && keepsDefault(key)) fields[key] = defaults[key];
    }
  }
  resetRaw(node);
}
