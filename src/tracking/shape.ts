import { need } from "../errors.js";
import { atoms, isObject, type Kind, kindOf } from "../kinds.js";
import { cacheGetter } from "./getters.js";
import type { Class, FieldRule, Options, Shape } from "./model.js";

const definitions = new WeakMap<object, Options>();
let shapes = new WeakMap<object, Shape>();

/** Marks the prototype of `Tracked`, whose subclasses may have `#private` members. */
export const SELF_TRACKED: unique symbol = Symbol("Tracked");

function builtIn(kind: Kind, prototype: object | null): Shape {
  return { kind, prototype, type: undefined, options: {}, rules: undefined, guards: undefined, hasPrivate: false };
}

export const PLAIN = builtIn("object", Object.prototype);
const BARE = builtIn("object", null);
const ARRAY = builtIn("array", Array.prototype);
const ATOM = builtIn("opaque", null);

export function sourceText(code: unknown): string {
  return Function.prototype.toString.call(code);
}

export function isNative(code: unknown): boolean {
  return /\[native code\]\s*\}\s*$/.test(sourceText(code));
}

/** Reads the class's text, since no reflection shows private members. Compilers' stand-ins for them count too. */
function usesPrivate(type: Class): boolean {
  const code = sourceText(type).replace(/\/\*[\s\S]*?\*\/|\/\/.*|(["'`])(?:\\.|(?!\1)[^\\])*\1/g, (text) =>
    text[0] === "`" ? (text.match(/\$\{[^}]*/g) ?? []).join() : "",
  );
  const statics = [...code.matchAll(/static[\s\w*]*(#[\w$]+)/g)].map((match) => match[1]);
  return [...code.matchAll(/\.(#[\w$]+)|__(?:classPrivateField|private)[GS]et\b/g)].some(
    (match) => !statics.includes(match[1]),
  );
}

/** A class without a constructor of its own takes what its base class takes, though its `length` is 0. */
export function needsArguments(type: Class): boolean {
  for (let level = type; !isNative(level); level = Object.getPrototypeOf(level)) {
    const code = sourceText(level);
    if (level.length || (/\bconstructor\s*\(/.test(code) && !/super\(\.\.\./.test(code))) return level.length > 0;
  }
  return false;
}

/** `shape` with more field rules. Getters that they name start caching on `owner`. */
export function withRules(shape: Shape, fields: Options["fields"][], owner: object): Shape {
  const rules = new Map(shape.rules);
  for (const [name, rule] of fields.flatMap((each) => Object.entries(each ?? {}))) {
    rules.set(name, { ...rules.get(name), ...rule });
  }
  const guards: string[] = [];
  for (const [name, rule] of rules) {
    if (rule.lazy || rule.computed) cacheGetter(owner, name, !!rule.lazy);
    else if (rule.validate && !rule.transient) guards.push(name);
  }
  return { ...shape, rules: rules.size ? rules : undefined, guards: guards.length ? guards : undefined };
}

function classOf(prototype: object): Class | undefined {
  const type = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof type === "function" && !isNative(type) ? type : undefined;
}

function createShape(sample: object, prototype: object): Shape {
  const chain: object[] = [];
  for (let level = prototype; level; level = Object.getPrototypeOf(level)) chain.unshift(level);
  const defined = chain.flatMap((level) => definitions.get(level) ?? []);
  const isOpaque = defined.reduce((inherited, options) => options.opaque ?? inherited, false);
  const kind = isOpaque ? "opaque" : kindOf(sample);
  const shape: Shape = {
    ...builtIn(kind, prototype),
    type: classOf(prototype),
    options: definitions.get(prototype) ?? {},
    hasPrivate:
      kind !== "leaf" &&
      !(SELF_TRACKED in prototype) &&
      chain.flatMap((level) => classOf(level) ?? []).some(usesPrivate),
  };
  const fields = defined.map((options) => options.fields);
  return withRules(shape, fields, prototype);
}

export function shapeOf(value: object): Shape {
  if (atoms.has(value)) return ATOM;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return PLAIN;
  if (prototype === Array.prototype) return ARRAY;
  if (!prototype) return BARE;
  let shape = shapes.get(prototype);
  if (!shape) {
    shape = createShape(value, prototype);
    shapes.set(prototype, shape);
  }
  return shape;
}

export function optionsOf(type: Class): Options {
  return definitions.get(type.prototype) ?? {};
}

const OPTIONS = ["name", "fields", "create", "version", "migrate", "opaque"];
const RULES = ["once", "validate", "equals", "transient", "lazy", "computed"];

function needKnown(given: unknown, names: string[], what: string): void {
  const ok = isObject(given) && Object.keys(given).every((key) => names.includes(key));
  need(ok, `${what} must be an object with only these keys: ${names.join(", ")}.`);
}

/** A misspelt rule would otherwise protect nothing, in silence. */
export function checkOptions(options: Options): void {
  needKnown(options, OPTIONS, "Options");
  const { name = "", version = 1, fields = {}, create = String, migrate = String } = options;
  need(
    isObject(fields) && [create, migrate].every((each) => typeof each === "function"),
    "fields must be an object, and create and migrate functions.",
  );
  need(typeof name === "string" && Number.isInteger(version), "name must be a string, and version a whole number.");
  for (const [field, rule] of Object.entries(fields)) {
    needKnown(rule, RULES, `The rule of ${field}`);
    const { validate, equals = "deep" } = rule as FieldRule;
    const validates = !validate || typeof validate === "function" || validate["~standard"];
    need(validates, `validate of ${field} must be a Standard Schema or a function.`);
    need(equals === "deep" || typeof equals === "function", `equals of ${field} must be "deep" or a function.`);
  }
}

/**
 * Sets options for every instance of a class, at any depth. Subclasses inherit the field rules. Call it before
 * instances enter a container.
 * @example
 * define(Player, { name: "player", fields: { id: { once: true } } });
 */
export function define<C extends Class>(type: C, options: Options<InstanceType<C>>): C {
  need(typeof type === "function" && type.prototype, "define needs a class.");
  const given = options as Options;
  checkOptions(given);
  withRules(PLAIN, [given.fields], type.prototype);
  const before = optionsOf(type);
  definitions.set(type.prototype, { ...before, ...given, fields: { ...before.fields, ...given.fields } });
  // Any subclass may be affected.
  shapes = new WeakMap();
  return type;
}

/**
 * The fields that a constructor was seen to give, by prototype, or by object for a token. With `Shape.initial` they let
 * a save tell a deleted field from one that a later version adds, without running a constructor of its own.
 */
export const usualFields = new WeakMap<object, readonly string[]>();
