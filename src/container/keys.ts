import { toRaw } from "../engine/graph/identity.js";
import { optionsOf, type Shape, shapeOf, withRules } from "../engine/graph/shape.js";
import { isNative, sourceText } from "../engine/graph/source-text.js";
import { registerCopy } from "../shared/copies.js";
import { assertArgument, errorAt } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";
import type { Class, Options } from "../shared/options.js";
import { checkOptions } from "./define.js";

/** A key that is not a class. */
export class Token<T extends object = object> {
  readonly name: string;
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

/** A class or a token. */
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
  assertArgument(
    typeof name === "string" && name && typeof create === "function",
    "token needs a name and a create function.",
  );
  return new Token(name, create, { ...checkOptions(options as Options), name, create: create as Options["create"] });
}

function optionsOfKey(key: Key): Options {
  if (key instanceof Token) return key.options;
  assertArgument(
    typeof key === "function" && key.prototype,
    "A key must be a class or a token. Make one with token().",
  );
  return optionsOf(key);
}

export function nameOf(key: Key): string {
  const name = optionsOfKey(key).name || key.name;
  assertArgument(name, "This class has no name. Give it one with define().");
  return name;
}

/** A new object of the key, or `undefined` when its class needs arguments. */
export function createFor(key: Key): object | undefined {
  const { create } = optionsOfKey(key);
  if (create) return create();
  return needsArguments(key as Class) ? undefined : Reflect.construct(key as Class, []);
}

/** The shape of `value` as the object of `key`. */
export function shapeFor(key: Key, value: unknown): Shape {
  const raw = toRaw(value);
  const shape = isObject(raw) ? shapeOf(raw) : undefined;
  if (!shape || shape.kind === "opaque" || shape.kind === "leaf" || (shape.codec && !shape.codec.restore)) {
    throw errorAt(
      "untrackable",
      [nameOf(key)],
      "must be an object, array, Map or Set. Put the value in a field of one.",
    );
  }
  if (!(key instanceof Token)) return shape;
  const own = withRules(shape, [key.options.fields], raw as object);
  own.token = key.options.fields && key;
  return own;
}

/** An ES5 function counts a parameter that has a default. */
const HAS_DEFAULT = /^function[^(]*\(([\w$]+)\b.*(\b\1 *=== *void 0|void 0 *=== *\1\b)/s;
/** A class without a constructor, or with one that passes on whatever it gets. */
const FORWARDS =
  /^class(?!.*[^.]\bconstructor\s*\()|super\(\.\.\.arguments|\(\.\.\.([\w$]+)\).*super\(\.\.\.\1\)|^function.*(, ?arguments\)|Array\(.*concat\()/s;

/** Whether the class plainly cannot be made without arguments. In any doubt it is tried. */
export function needsArguments(type: Class): boolean {
  for (let level = type; !isNative(level); level = Object.getPrototypeOf(level)) {
    if (level.length) return !HAS_DEFAULT.test(sourceText(level));
    if (!FORWARDS.test(sourceText(level))) break;
  }
  return false;
}
