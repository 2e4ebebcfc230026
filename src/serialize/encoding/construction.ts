// Runs the program's constructors and factories for a load, and keeps an account of what they gave.
import { createFor, type Key, Token } from "../../container/keys.js";
import { nodeOf, toRaw } from "../../engine/graph/identity.js";
import { keysOf } from "../../engine/graph/known.js";
import { NO_HOME, type Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { optionsOf, type Shape, shapeOf, withRules } from "../../engine/graph/shape.js";
import { classChain } from "../../engine/graph/source-text.js";
import { createEmpty } from "../../engine/values/copy.js";
import { errorAt } from "../../shared/errors.js";
import { isObject, type Kind } from "../../shared/kinds.js";
import type { Class } from "../../shared/options.js";
import { describe, pathOfTrail, type Trail } from "../../shared/paths.js";
import { savedNameOf } from "./defaults.js";
import { prototypesMatch } from "./prototypes.js";

/** What a constructor or a factory gave for one object of a file. */
export interface Construction {
  /** The class or token that made it, or `undefined` if a codec did. */
  readonly key: Key | undefined;
  /** An untracked node with the content that it had when it was made. Its children are the originals. */
  readonly node: Node;
  /**
   * The constructed object has a read-only field, so it cannot simply be overwritten. The file's data waits in a bare
   * object, and is moved in once it is known which object each child goes into.
   */
  readonly isDeferred: boolean;
}

/** What a file says that an object is. */
export interface Blueprint {
  readonly kind: Kind;
  readonly prototype: object | null;
  readonly type: Class | undefined;
  /** Set for the object of a token. */
  readonly token: Token | undefined;
}

/** A new object of a class or a token, or `undefined` if the class needs arguments. A failure is told by path. */
export function construct(key: Key, trail: Trail | undefined): object | undefined {
  try {
    return toRaw(createFor(key)) as object | undefined;
  } catch (cause) {
    const mayNeedArguments =
      !(key instanceof Token) && !optionsOf(key).create && classChain(key).some((type) => type.length > 0);
    if (mayNeedArguments) return undefined;
    const problem = `could not be made, since making a new ${describe(savedNameOf(key))} threw.`;
    const error = errorAt("argument", pathOfTrail(trail), `${problem} Give it a create that works without arguments.`);
    throw Object.assign(error, { cause });
  }
}

/** The shape by which an object's own fields are read and written: without its codec, and with its token's rules. */
export function fieldShapeOf(object: object, token: Token | undefined): Shape {
  const shape = shapeOf(object);
  const withoutCodec = shape.codec ? { ...shape, codec: undefined } : shape;
  return token?.options.fields ? withRules(withoutCodec, [token.options.fields], object) : withoutCodec;
}

/** The account of an object that has just been made. */
export function recordConstruction(object: object, key: Key | undefined, token?: Token): Construction {
  return { key, node: inspect(object, toRaw, fieldShapeOf(object, token)), isDeferred: false };
}

/** Whether an object has never been in a container, so that a load may write to it directly. */
export function isUnowned(object: object): boolean {
  const node = nodeOf(object);
  return !node || node.home === NO_HOME;
}

export function isReadOnly(object: object, key: unknown): boolean {
  return !Object.getOwnPropertyDescriptor(object, key as string)?.writable;
}

/**
 * Makes the object that takes a file's data. It comes from the token's factory or else from the class's constructor, if
 * one of them gives the right kind and prototype. Otherwise it is bare: an empty object with that prototype.
 */
export function instantiate(
  { kind, prototype, type, token }: Blueprint,
  trail: Trail | undefined,
): { target: object; construction: Construction | undefined } {
  let unusable: Construction | undefined;
  for (const key of [token, type]) {
    const object = key && construct(key, trail);
    if (!isObject(object) || shapeOf(object).kind !== kind) continue;
    if (!prototypesMatch(prototype, Object.getPrototypeOf(object))) continue;
    const construction = recordConstruction(object, key, token);
    // `create` may hand out an object that is state already, which must not be written to here.
    if (!isUnowned(object) || !Object.isExtensible(object)) {
      unusable ??= construction;
      continue;
    }
    const isDeferred = kind === "object" && keysOf(construction.node).some((field) => isReadOnly(object, field));
    if (!isDeferred) return { target: object, construction };
    return { target: createEmpty({ kind, prototype }), construction: { ...construction, isDeferred } };
  }
  return { target: createEmpty({ kind, prototype }), construction: unusable };
}
