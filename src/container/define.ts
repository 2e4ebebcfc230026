import { need } from "../errors.js";
import { optionsOf, PLAIN, type Rule, setOptions, withRules } from "../graph/shape.js";
import { isObject } from "../kinds.js";
import { cacheGetter } from "../observe/getters.js";
import type { Class, FieldRule, Options } from "../options.js";

const OPTIONS = ["name", "fields", "create", "version", "migrate", "opaque"];
const RULES = ["once", "validate", "equals", "transient", "lazy", "computed"];

function needKnown(given: unknown, names: string[], what: string): void {
  const ok = isObject(given) && Object.keys(given).every((key) => names.includes(key));
  need(ok, `${what} must be an object with only these keys: ${names.join(", ")}.`);
}

/** The options as they are kept. A misspelt rule is refused, or it would protect nothing, in silence. */
export function checkOptions(options: Options): Options {
  needKnown(options, OPTIONS, "Options");
  const { name = "", version = 1, fields = {}, create = String, migrate = String } = options;
  need(
    isObject(fields) && [create, migrate].every((each) => typeof each === "function"),
    "fields must be an object, and create and migrate functions.",
  );
  need(typeof name === "string" && Number.isInteger(version), "name must be a string, and version a whole number.");
  const rules = Object.entries(fields).map(([field, rule]): [string, Rule] => {
    needKnown(rule, RULES, `The rule of ${field}`);
    const { validate, equals = "deep" } = rule as FieldRule;
    const validates = !validate || typeof validate === "function" || validate["~standard"];
    need(validates, `validate of ${field} must be a Standard Schema or a function.`);
    need(equals === "deep" || typeof equals === "function", `equals of ${field} must be "deep" or a function.`);
    return [field, { ...rule, install: cacheGetter }];
  });
  return { ...options, fields: options.fields && Object.fromEntries(rules) };
}

/**
 * Sets options for every instance of a class, at any depth. Subclasses inherit the field rules. Call it before
 * instances enter a container.
 * @example
 * define(Player, { name: "player", fields: { id: { once: true } } });
 */
export function define<C extends Class>(type: C, options: Options<InstanceType<C>>): C {
  need(typeof type === "function" && type.prototype, "define needs a class.");
  const given = checkOptions(options as Options);
  withRules(PLAIN, [given.fields], type.prototype);
  const before = optionsOf(type);
  setOptions(type, { ...before, ...given, fields: { ...before.fields, ...given.fields } });
  return type;
}
