// Keys: the classes and tokens by which a container finds its objects, with their names and the way to make an object.

import { toRaw } from "../engine/graph/identity.js";
import { optionsOf, type Shape, shapeOf, withRules } from "../engine/graph/shape.js";
import { registerCopy } from "../shared/copies.js";
import { assertArgument, errorAt } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";
import type { Class, Options } from "../shared/options.js";
import { checkOptions, isClass } from "./check-options.js";
import { needsArguments } from "./constructors.js";

/** A key that is not a class. `token` makes one. */
export class Token<T extends object = object> {
  /** Starts the paths of its object, and names it in saves and logs. */
  readonly name: string;
  /** Makes the object, on the first `get` of each container. */
  readonly create: () => T;
  /** @internal */
  readonly options: Options;

  /** @internal */
  constructor(name: string, create: () => T, options: Options) {
    this.name = name;
    this.create = create;
    this.options = options;
  }
}

/** What a container holds one object for: a class or a token. */
export type Key<T extends object = object> = Class<T> | Token<T>;

/**
 * A key for interfaces and plain data, or for a second state of one class.
 * @example
 * const Settings = token("settings", () => ({ volume: 5 }));
 */
export function token<T extends object>(
  name: string,
  create: () => T,
  options: Omit<Options<NoInfer<T>>, "name" | "create" | "opaque" | "codec"> = {},
): Token<T> {
  registerCopy();
  const isComplete = typeof name === "string" && name !== "" && typeof create === "function";
  assertArgument(isComplete, "token needs a name and a create function.");
  return new Token(name, create, { ...checkOptions(options), name, create: create as Options["create"] });
}

/** The options of a token, or those that `define` was given for this very class. */
export function optionsOfKey(key: Key): Options {
  if (key instanceof Token) return key.options;
  assertArgument(isClass(key), "A key must be a class or a token. Make one with token().");
  return optionsOf(key);
}

/** The name under which a container holds the key's object. */
export function nameOf(key: Key): string {
  const name = optionsOfKey(key).name || key.name;
  assertArgument(name, "This class has no name. Give it one with define().");
  return name;
}

/** A new object of the key, or `undefined` when its class needs arguments. */
export function createFor(key: Key): object | undefined {
  const { create } = optionsOfKey(key);
  if (create) return create();
  if (key instanceof Token || needsArguments(key)) return undefined;
  return Reflect.construct(key, []);
}

/** A key's object is never replaced, so it must be one that can be written to field by field, or through a codec. */
function isWritableInPlace({ kind, codec }: Shape): boolean {
  if (kind === "opaque" || kind === "leaf") return false;
  return codec === undefined || codec.restore !== undefined;
}

/** The shape of `value` as the object of `key`. A token adds its field rules to those of the value's class. */
export function shapeFor(key: Key, value: unknown): Shape {
  const raw = toRaw(value);
  if (!isObject(raw) || !isWritableInPlace(shapeOf(raw))) {
    const problem = "must be an object, array, Map or Set. Put the value in a field of one.";
    throw errorAt("untrackable", [nameOf(key)], problem);
  }
  if (!(key instanceof Token)) return shapeOf(raw);
  const { fields } = key.options;
  const shape = withRules(shapeOf(raw), [fields], raw);
  if (fields) shape.token = key;
  return shape;
}
