import { createFor, type Key, Token } from "../../container/keys.js";
import { nodeOf, toRaw } from "../../engine/graph/identity.js";
import { contentOf, keysOf, withContent } from "../../engine/graph/known.js";
import { isVolatile } from "../../engine/graph/lasting.js";
import { NO_HOME, Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { resetRaw } from "../../engine/graph/revert.js";
import { optionsOf, type Shape, shapeOf, withRules } from "../../engine/graph/shape.js";
import { classChain } from "../../engine/graph/source-text.js";
import { createEmpty, decode } from "../../engine/values/copy.js";
import { errorAt, StateError } from "../../shared/errors.js";
import { type Fields, isObject, type Kind } from "../../shared/kinds.js";
import type { Class, Options } from "../../shared/options.js";
import { describe, type Path } from "../../shared/paths.js";
import { isOwnFunction, isPlaceholder } from "./decode-atoms.js";
import { savedNameOf } from "./defaults.js";
import { prototypesMatch } from "./prototypes.js";

// How decoded data becomes an instance: construction, versions and defaults.

/** What a constructor or factory gave for one decoded object. */
export interface Made {
  /** Missing if a codec made it. */
  readonly maker: Key | undefined;
  /** Its content as it was made, with originals as values. */
  readonly node: Node;
  /** It has a read-only field, so the data stands in a bare object until it is known where each part goes. */
  readonly isWaiting: boolean;
}

const declaresParameters = (type: Key): boolean => classChain(type).some((level) => level.length);

/** `createFor`, in a load: the program's own error says nothing of which object it was making. */
export function construct(key: Key, where: () => Path): object | undefined {
  try {
    return createFor(key);
  } catch (cause) {
    if (!(key instanceof Token) && !optionsOf(key).create && declaresParameters(key)) return undefined;
    const rest = `could not be made, since making a new ${describe(savedNameOf(key))} threw. Give it a create that works without arguments.`;
    throw Object.assign(errorAt("argument", where(), rest), { cause });
  }
}

/** The shape by which the fields of an object are read and written, past any codec. */
export function fieldShape(object: object, token: Token | undefined): Shape {
  const shape = shapeOf(object);
  const plain = shape.codec ? { ...shape, codec: undefined } : shape;
  return token?.options.fields ? withRules(plain, [token.options.fields], object) : plain;
}

export function describeMade(object: object, maker: Key | undefined, token: Token | undefined): Made {
  const node = inspect(object, toRaw, fieldShape(object, token));
  const isReadOnly = (key: unknown): boolean => !Object.getOwnPropertyDescriptor(object, key as string)?.writable;
  return { maker, node, isWaiting: node.kind === "object" && keysOf(node).some(isReadOnly) };
}

/** Whether an object that a constructor gave is nobody's state, and so may be written to. */
export const isSpare = (made: object): boolean => (nodeOf(made)?.home ?? NO_HOME) === NO_HOME;

/** The object that takes the data: from the first maker that gives this kind and prototype, else a bare one. */
export function instantiate(
  kind: Kind,
  prototype: object | null,
  token: Token | undefined,
  type: Key | undefined,
  where: () => Path,
): [target: object, made?: Made] {
  let seen: Made | undefined;
  for (const maker of [token, type]) {
    const object = toRaw(maker && construct(maker, where));
    if (!isObject(object) || shapeOf(object).kind !== kind) continue;
    if (!prototypesMatch(prototype, Object.getPrototypeOf(object))) continue;
    const made = describeMade(object, maker, token);
    // `create` may hand out an object that is state already, which must not be written to here.
    if (!isSpare(object) || !Object.isExtensible(object)) seen ??= { ...made, isWaiting: false };
    else return [made.isWaiting ? createEmpty({ kind, prototype }) : object, made];
  }
  return [createEmpty({ kind, prototype }), seen];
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

/** A new instance from a codec's data. Unless it is `Tracked`, and so has fields, `migrate` gets that data. */
export function decodeInstance(type: Class, data: unknown, step: Versioned, where: () => Path): object {
  const shape = shapeOf(Object.create(type.prototype));
  if (!shape.codec)
    throw errorAt("version", where(), "was saved through a codec, which its class no longer has. Put it back.");
  try {
    const isOld = shape.isClosed && needsMigration(step);
    return decode(
      shape,
      (isOld ? step.options.migrate?.(data as Fields, (step.from ?? 1) as number) : undefined) ?? data,
    );
  } catch (cause) {
    const rest = `could not be decoded by the codec of ${describe(savedNameOf(type))}: ${cause}. Check the codec and the file.`;
    throw Object.assign(errorAt("argument", where(), rest), { cause });
  }
}

/**
 * Gives `target` the content of `data`, in that order. Fields that the data lacks keep the values of `defaults`, unless
 * `keepsDefault` says that they were deleted.
 */
export function refill(
  target: object,
  data: object,
  shape: Shape,
  defaults: Node | undefined,
  keepsDefault: (key: string) => boolean,
  where: () => Path,
): void {
  const node = withContent(new Node(target, shape), contentOf(inspect(data)));
  if (node.kind === "object") {
    const fields = contentOf(node) as Fields;
    const usual = (defaults ? contentOf(defaults) : fields) as Fields;
    for (const key in fields) {
      const rule = shape.rules?.get(key);
      // What the class now declares to be no state, or no lasting state, is not read into it.
      if (rule?.transient || rule?.volatile) delete fields[key];
      else if (!(key in usual) && Object.hasOwn(defaults?.raw ?? target, key)) {
        const rest = "is saved, but is now an accessor or hidden. Mark it transient, or move its data in migrate.";
        throw errorAt("version", [...where(), key], rest);
      } else if (isPlaceholder(fields[key]) && isOwnFunction(usual[key])) fields[key] = usual[key];
    }
    for (const key in usual)
      if (!(key in fields) && (keepsDefault(key) || isVolatile(node, key))) fields[key] = usual[key];
  }
  resetRaw(node);
}
