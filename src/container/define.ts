// `define`, which gives a class its name, field rules, version and codec.

import { optionsOf, PLAIN, setOptions, withRules } from "../engine/graph/shape.js";
import { installCodec } from "../engine/values/codec.js";
import { selfTracked } from "../engine/values/self-tracked.js";
import { registerCopy } from "../shared/copies.js";
import { assertArgument } from "../shared/errors.js";
import type { Class, Codec, Options } from "../shared/options.js";
import { checkOptions, isClass } from "./check-options.js";

/** Also fits a class whose constructor is private. */
type HasPrototype = {
  /** It has the type of the instances. */
  readonly prototype: object;
};

/**
 * Sets options for every instance of a class, at any depth. Subclasses inherit the field rules. Call it before
 * instances enter a container.
 * @example
 * define(Player, { name: "player", fields: { id: { once: true } } });
 */
export function define<C extends Class, Data = unknown>(type: C, options: Options<InstanceType<C>, Data>): C;
/** The same, for a class whose constructor is private, as luxon's are. */
export function define<C extends HasPrototype, Data = unknown>(
  type: C & (C extends Class ? never : unknown),
  options: Options<C["prototype"], Data>,
): C;
export function define(type: Class, options: object): Class {
  assertArgument(isClass(type), "define needs a class.");
  registerCopy();
  const given = checkOptions(options);
  // This makes the lazy and computed getters cache, and refuses such a rule on anything but a getter.
  withRules(PLAIN, [given.fields], type.prototype);
  const codec = given.codec as Codec | undefined;
  if (codec) {
    selfTracked(type.prototype)?.checkCodec(codec);
    installCodec(type.prototype, codec as Codec<unknown>);
  }
  const earlier = optionsOf(type);
  setOptions(type, { ...earlier, ...given, fields: { ...earlier.fields, ...given.fields } });
  return type;
}
