// Checks the options of `define` and `token`. A misspelt rule is refused, or it would protect nothing, in silence.

import { type Rule, rulesInUse } from "../engine/graph/shape.js";
import { cacheGetter } from "../reactivity/getters.js";
import { assertArgument } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";
import type { Class, FieldRule, Options } from "../shared/options.js";

const OPTION_NAMES = ["name", "fields", "create", "version", "migrate", "opaque", "codec", "loaded"];
const RULE_NAMES = ["once", "validate", "equals", "transient", "lazy", "computed", "volatile", "advise"];

/** Arrow functions and methods have no prototype. */
export const isClass = (value: unknown): value is Class => typeof value === "function" && Boolean(value.prototype);

function assertOnlyKeys(given: unknown, names: readonly string[], subject: string): void {
  const hasOnlyThose = isObject(given) && Object.keys(given).every((key) => names.includes(key));
  assertArgument(hasOnlyThose, `${subject} must be an object with only these keys: ${names.join(", ")}.`);
}

function assertFunction(given: unknown, name: string): void {
  assertArgument(typeof given === "function", `${name} must be a function.`);
}

function assertOptionalFunction(given: unknown, name: string): void {
  if (given !== undefined) assertFunction(given, name);
}

function checkCodec(codec: NonNullable<Options["codec"]>): void {
  assertOnlyKeys(codec, ["encode", "decode", "restore"], "codec");
  assertFunction(codec.encode, "encode");
  assertFunction(codec.decode, "decode");
  assertOptionalFunction(codec.restore, "restore");
}

function assertSchemaOrFunction(given: FieldRule["validate" | "advise"], subject: string): void {
  const isUsable = !given || typeof given === "function" || given["~standard"];
  assertArgument(isUsable, `${subject} must be a Standard Schema or a function.`);
}

function checkRule(field: string, rule: FieldRule): Rule {
  assertOnlyKeys(rule, RULE_NAMES, `The rule of ${field}`);
  const { validate, advise, lazy, equals = "deep" } = rule;
  if (isObject(lazy)) assertOnlyKeys(lazy, ["keepFailure"], "lazy");
  assertSchemaOrFunction(validate, `validate of ${field}`);
  assertSchemaOrFunction(advise, `advise of ${field}`);
  if (advise && "~standard" in advise) rulesInUse.hasAdviceSchema = true;
  assertArgument(equals === "deep" || typeof equals === "function", `equals of ${field} must be "deep" or a function.`);
  return { ...rule, install: cacheGetter };
}

function checkFields(fields: NonNullable<Options["fields"]>): Options["fields"] {
  assertArgument(isObject(fields), "fields must be an object.");
  const rules: [string, Rule][] = [];
  for (const [field, rule] of Object.entries(fields)) {
    if (rule !== undefined) rules.push([field, checkRule(field, rule as FieldRule)]);
  }
  return Object.fromEntries(rules) as Options["fields"];
}

/** Throws for options that make no sense, and otherwise gives a copy of them to keep. */
export function checkOptions(given: object): Options {
  assertOnlyKeys(given, OPTION_NAMES, "Options");
  const options: Options = given;
  const { name = "", version = 1, fields, codec } = options;
  const hasUsableLabels = typeof name === "string" && Number.isInteger(version);
  assertArgument(hasUsableLabels, "name must be a string, and version a whole number.");
  assertOptionalFunction(options.create, "create");
  assertOptionalFunction(options.migrate, "migrate");
  assertOptionalFunction(options.loaded, "loaded");
  if (codec) checkCodec(codec);
  if (options.loaded) rulesInUse.hasLoaded = true;
  return { ...options, fields: fields === undefined ? undefined : checkFields(fields) };
}
