import { optionsOf, PLAIN, type Rule, rulesInUse, setOptions, withRules } from "../engine/graph/shape.js";
import { installCodec } from "../engine/values/codec.js";
import { selfTracked } from "../engine/values/self-tracked.js";
import { cacheGetter } from "../reactivity/getters.js";
import { registerCopy } from "../shared/copies.js";
import { assertArgument } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";
import type { Class, Codec, FieldRule, Options } from "../shared/options.js";

const OPTIONS = ["name", "fields", "create", "version", "migrate", "opaque", "codec", "loaded"];
const RULES = ["once", "validate", "equals", "transient", "lazy", "computed", "volatile", "advise"];

function needKnown(given: unknown, names: string[], what: string): void {
  const ok = isObject(given) && Object.keys(given).every((key) => names.includes(key));
  assertArgument(ok, `${what} must be an object with only these keys: ${names.join(", ")}.`);
}

/** The options as they are kept. A misspelt rule is refused, or it would protect nothing, in silence. */
export function checkOptions(options: Options): Options {
  needKnown(options, OPTIONS, "Options");
  const { name = "", version = 1, fields = {}, codec } = options;
  assertArgument(isObject(fields), "fields must be an object.");
  if (codec) needKnown(codec, ["encode", "decode", "restore"], "codec");
  const { create, migrate, loaded } = options;
  for (const [option, given] of Object.entries({
    create,
    migrate,
    loaded,
    ...(codec && { encode: 0, decode: 0 }),
    ...codec,
  }))
    assertArgument(given === undefined || typeof given === "function", `${option} must be a function.`);
  rulesInUse.hasLoaded ||= !!loaded;
  assertArgument(
    typeof name === "string" && Number.isInteger(version),
    "name must be a string, and version a whole number.",
  );
  const rules = Object.entries(fields).map(([field, rule]): [string, Rule] => {
    needKnown(rule, RULES, `The rule of ${field}`);
    const { validate, advise, lazy, equals = "deep" } = rule as FieldRule;
    if (isObject(lazy)) needKnown(lazy, ["keepFailure"], "lazy");
    for (const [option, given] of Object.entries({ validate, advise })) {
      const judges = !given || typeof given === "function" || given["~standard"];
      assertArgument(judges, `${option} of ${field} must be a Standard Schema or a function.`);
    }
    assertArgument(
      equals === "deep" || typeof equals === "function",
      `equals of ${field} must be "deep" or a function.`,
    );
    return [field, { ...rule, install: cacheGetter }];
  });
  return { ...options, fields: options.fields && (Object.fromEntries(rules) as Options["fields"]) };
}

/**
 * Sets options for every instance of a class, at any depth. Subclasses inherit the field rules. Call it before
 * instances enter a container.
 * @example
 * define(Player, { name: "player", fields: { id: { once: true } } });
 */
export function define<C extends Class, Data = unknown>(type: C, options: Options<InstanceType<C>, Data>): C;
/** For a class whose constructor is private, as luxon's are. */
export function define<C extends { readonly prototype: object }, Data = unknown>(
  type: C & (C extends Class ? never : unknown),
  options: Options<C["prototype"], Data>,
): C;
export function define(type: Class, options: object): Class {
  assertArgument(typeof type === "function" && type.prototype, "define needs a class.");
  registerCopy();
  const given = checkOptions(options as Options);
  withRules(PLAIN, [given.fields], type.prototype);
  const { codec } = given;
  if (codec) selfTracked(type.prototype)?.checkCodec(codec as Codec);
  if (codec) installCodec(type.prototype, codec as Codec);
  const before = optionsOf(type);
  setOptions(type, { ...before, ...given, fields: { ...before.fields, ...given.fields } });
  return type;
}
