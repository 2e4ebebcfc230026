import { atoms, type Kind, kindOf } from "../kinds.js";
import type { Class, FieldRule, Options } from "../options.js";
import type { Layouts } from "./layout.js";

/** A field rule as it is kept. That of a getter comes with the function that makes it cache. */
export interface Rule extends FieldRule {
  install?(owner: object, name: string, rule: FieldRule): void;
}

/** All that the instances of one prototype, or the objects of one token, have in common. */
export interface Shape {
  readonly kind: Kind;
  readonly prototype: object | null;
  /** The class, unless it is a built-in one. */
  readonly type: Class | undefined;
  /** What `define` was given for this very class. */
  readonly options: Options;
  /** Field rules, inherited ones included. */
  readonly rules: ReadonlyMap<string, Rule> | undefined;
  /** The fields that have a validator. */
  readonly guards: readonly string[] | undefined;
  /** The class uses `#private` members without extending `Tracked`. */
  readonly hasPrivate: boolean;
  readonly layouts: Layouts;
  /** The token whose field rules are among `rules`. */
  token: object | undefined;
  /** The fields of the first object of this shape, by which a save tells that one was deleted. */
  initial: readonly string[] | undefined;
}

const definitions = new WeakMap<object, Options>();
let shapes = new WeakMap<object, Shape>();

/** Marks the prototype of `Tracked`, whose subclasses may have `#private` members. Its value makes a new instance. */
export const SELF_TRACKED: unique symbol = Symbol("Tracked");

function createShape(kind: Kind, prototype: object | null, more?: Partial<Shape>): Shape {
  const none = { type: undefined, rules: undefined, guards: undefined, token: undefined, hasPrivate: false };
  return { kind, prototype, options: {}, ...none, ...more, initial: undefined, layouts: new Map() };
}

export const PLAIN = createShape("object", Object.prototype);
const BARE = createShape("object", null);
const ARRAY = createShape("array", Array.prototype);
const ATOM = createShape("opaque", null);

export const sourceText = (code: unknown): string => Function.prototype.toString.call(code);

export const isNative = (code: unknown): boolean => /\[native code\]\s*\}\s*$/.test(sourceText(code));

/** Reads the class's text, since no reflection shows private members. Compilers' stand-ins for them count too. */
function usesPrivate(type: Class): boolean {
  const code = sourceText(type).replace(/\/\*[\s\S]*?\*\/|\/\/.*|(["'`])(?:\\.|(?!\1)[^\\])*\1/g, (text) =>
    text[0] === "`" ? (text.match(/\$\{[^}]*/g) ?? []).join() : "",
  );
  const statics = [...code.matchAll(/static[\s\w*]*(#[\w$]+)/g)].map((match) => match[1]);
  const uses = [...code.matchAll(/\.(#[\w$]+)|__(?:classPrivateField|private)[GS]et\b/g)];
  return uses.some((match) => !statics.includes(match[1]));
}

/** `shape` with more field rules. Getters that they name start caching on `owner`. */
export function withRules(shape: Shape, fields: Options["fields"][], owner: object): Shape {
  const rules = new Map(shape.rules);
  for (const [name, rule] of fields.flatMap((each) => Object.entries(each ?? {}))) {
    rules.set(name, { ...rules.get(name), ...rule });
  }
  const guards: string[] = [];
  for (const [name, rule] of rules) {
    if (rule.lazy || rule.computed) rule.install?.(owner, name, rule);
    else if (rule.validate && !rule.transient) guards.push(name);
  }
  const more = { rules: rules.size ? rules : undefined, guards: guards.length ? guards : undefined };
  return createShape(shape.kind, shape.prototype, { ...shape, ...more });
}

function classOf(prototype: object): Class | undefined {
  const type = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof type === "function" && !isNative(type) ? type : undefined;
}

function shapeOfClass(sample: object, prototype: object): Shape {
  const chain: object[] = [];
  for (let level = prototype; level; level = Object.getPrototypeOf(level)) chain.unshift(level);
  const defined = chain.flatMap((level) => definitions.get(level) ?? []);
  const isOpaque = defined.reduce((inherited, options) => options.opaque ?? inherited, false);
  const kind = isOpaque ? "opaque" : kindOf(sample);
  const hasPrivate =
    kind !== "leaf" && !(SELF_TRACKED in prototype) && chain.flatMap((level) => classOf(level) ?? []).some(usesPrivate);
  const options = definitions.get(prototype) ?? {};
  const fields = defined.map((each) => each.fields);
  return withRules(createShape(kind, prototype, { type: classOf(prototype), options, hasPrivate }), fields, prototype);
}

export function shapeOf(value: object): Shape {
  if (atoms.has(value)) return ATOM;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return PLAIN;
  if (prototype === Array.prototype) return ARRAY;
  if (!prototype) return BARE;
  return shapes.get(prototype) ?? (shapes.set(prototype, shapeOfClass(value, prototype)).get(prototype) as Shape);
}

export const optionsOf = (type: Class): Options => definitions.get(type.prototype) ?? {};

export function setOptions(type: Class, options: Options): void {
  definitions.set(type.prototype, options);
  // Any subclass may be affected.
  shapes = new WeakMap();
}
