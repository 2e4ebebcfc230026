import { type Kind, kindOf, opaqueValues } from "../../shared/kinds.js";
import type { Class, Codec, FieldRule, Options } from "../../shared/options.js";
import type { Layouts } from "./layout.js";

/** A field rule as it is kept. That of a getter comes with the function that makes it cache. */
export interface Rule extends FieldRule {
  install?(owner: object, name: string, rule: Rule): void;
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
  readonly validatedKeys: readonly string[] | undefined;
  readonly volatileKeys: readonly string[] | undefined;
  /** The class's own codec, or the one that it inherits. */
  readonly codec: Codec | undefined;
  /** Instances are handed out as they are, without a proxy: leaves, and those with a codec that are not `Tracked`. */
  readonly isClosed: boolean;
  /** The class declares `#private` members, and neither extends `Tracked` nor has a codec. */
  readonly hasPrivate: boolean;
  readonly layouts: Layouts;
  /** The token whose field rules are among `rules`. */
  token: object | undefined;
}

/** Rules that cost nothing until some class has one. */
export const rulesInUse = { hasVolatile: false, hasLoaded: false };

export const PRIVATE_MEMBERS_ADVICE =
  "has #private members. Use opaque(), TypeScript's private, Tracked, or a codec in define().";

/** By prototype. They name their class, which a prototype that was written by hand may not. */
export const definitions = new WeakMap<object, Options & { type?: Class }>();
let shapes = new WeakMap<object, Shape>();

/** Marks the prototype of `Tracked`, whose subclasses may have `#private` members. Its value makes a new instance. */
export const SELF_TRACKED: unique symbol = Symbol("Tracked");

function createShape(kind: Kind, prototype: object | null, more: Partial<Shape> = {}): Shape {
  // All shapes get the same fields in the same order, so that the engine sees one kind of object.
  const {
    type,
    options = {},
    rules,
    validatedKeys,
    volatileKeys,
    codec,
    token,
    isClosed = false,
    hasPrivate = false,
  } = more;
  const shape = {
    kind,
    prototype,
    type,
    options,
    rules,
    validatedKeys,
    volatileKeys,
    codec,
    token,
    isClosed,
    hasPrivate,
  };
  return { ...shape, layouts: new Map() };
}

export const PLAIN = createShape("object", Object.prototype);
const BARE = createShape("object", null);
const ARRAY = createShape("array", Array.prototype);
const ATOM = createShape("opaque", null);

export const sourceText = (code: unknown): string => Function.prototype.toString.call(code);

export const isNative = (code: unknown): boolean => /\[native code\]\s*\}\s*$/.test(sourceText(code));

/**
 * No reflection shows private members, and text can mislead. So a class counts only if it plainly declares one and
 * uses it on `this`. Any other is found out when a use fails.
 */
const usesPrivate = (type: Class | undefined): boolean =>
  !!type && /[{};\n]\s*(#[\w$]+)\s*[=;(].*this\.\1\b/s.test(sourceText(type));

/** A class and those that it extends, short of the built-in ones. */
export function classChain(type: unknown): Class[] {
  const chain: Class[] = [];
  for (let level = type; typeof level === "function" && !isNative(level); level = Object.getPrototypeOf(level))
    chain.push(level as Class);
  return chain;
}

/** `shape` with more field rules. Getters that they name start caching on `owner`. */
export function withRules(shape: Shape, fields: Options["fields"][], owner: object): Shape {
  const rules = new Map(shape.rules);
  for (const [name, rule] of fields.flatMap((each) => Object.entries(each ?? {}))) {
    rules.set(name, { ...rules.get(name), ...rule });
  }
  let validatedKeys: string[] | undefined;
  let volatileKeys: string[] | undefined;
  for (const [name, rule] of rules) {
    if (rule.lazy || rule.computed) rule.install?.(owner, name, rule);
    else if (rule.validate && !rule.transient) validatedKeys = [...(validatedKeys ?? []), name];
    if (rule.volatile) volatileKeys = [...(volatileKeys ?? []), name];
  }
  rulesInUse.hasVolatile ||= !!volatileKeys;
  const more = { rules: rules.size ? rules : undefined, validatedKeys, volatileKeys };
  return createShape(shape.kind, shape.prototype, { ...shape, ...more });
}

function classOf(prototype: object): Class | undefined {
  const type = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof type === "function" && !isNative(type) ? type : definitions.get(prototype)?.type;
}

function shapeOfClass(sample: object, prototype: object): Shape {
  const chain: object[] = [];
  for (let level = prototype; level; level = Object.getPrototypeOf(level)) chain.unshift(level);
  const defined = chain.flatMap((level) => definitions.get(level) ?? []);
  const { opaque, codec } = Object.assign({}, ...defined) as Options;
  const kind = opaque ? "opaque" : codec ? "object" : kindOf(sample);
  const isTracked = SELF_TRACKED in prototype;
  const isClosed = kind === "leaf" || (!!codec && !isTracked);
  const hasPrivate = !isClosed && !isTracked && chain.map(classOf).some(usesPrivate);
  const more = { type: classOf(prototype), options: definitions.get(prototype), codec, isClosed, hasPrivate };
  const fields = defined.map((each) => each.fields);
  return withRules(createShape(kind, prototype, more as Partial<Shape>), fields, prototype);
}

export function shapeOf(value: object): Shape {
  if (opaqueValues.has(value)) return ATOM;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return PLAIN;
  if (prototype === Array.prototype) return ARRAY;
  if (!prototype) return BARE;
  return shapes.get(prototype) ?? (shapes.set(prototype, shapeOfClass(value, prototype)).get(prototype) as Shape);
}

/** Whether a walk looks inside the object. */
export function isEntered(value: object): boolean {
  const { kind, isClosed } = shapeOf(value);
  return kind !== "opaque" && !isClosed;
}

export const optionsOf = (type: Class): Options => definitions.get(type.prototype) ?? {};

export function setOptions(type: Class, options: Options): void {
  definitions.set(type.prototype, options.codec ? { ...options, type } : options);
  // Any subclass may be affected.
  shapes = new WeakMap();
}
