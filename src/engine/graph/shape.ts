// A shape is what all instances of one class, or all objects of one token, have in common: their kind, the options from
// `define`, and their field rules. Class definitions are process-wide, as the classes themselves are.

import { type Kind, kindOf, opaqueValues } from "../../shared/kinds.js";
import type { Class, Codec, FieldRule, Options } from "../../shared/options.js";
import { LayoutCache } from "./layout.js";
import { isNative, usesPrivateMembers } from "./source-text.js";

/** A field rule as it is kept. */
export interface Rule extends FieldRule {
  /** Makes a lazy or computed getter cache. The rule carries it, since a subclass may override the getter later on. */
  install?(owner: object, name: string, rule: Rule): void;
}

export interface Shape {
  readonly kind: Kind;
  readonly prototype: object | null;
  /** The class, unless it is a built-in one. */
  readonly type: Class | undefined;
  /** What `define` was given for this very class. */
  readonly options: Options;
  /** The field rules, inherited ones included. */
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
  readonly layouts: LayoutCache;
  /** The token whose field rules are among `rules`. */
  token: object | undefined;
}

/** Whether any class has such a rule. Until one has, the work for it is skipped. The results are the same either way. */
export const rulesInUse = { hasVolatile: false, hasLoaded: false, hasAdviceSchema: false };

export const PRIVATE_MEMBERS_ADVICE =
  "has #private members. Use opaque(), TypeScript's private, Tracked, or a codec in define().";

/** Marks the prototype of `Tracked`, whose subclasses may have `#private` members. */
export const SELF_TRACKED: unique symbol = Symbol("Tracked");

/** The options from `define`, by prototype. They may name their class, which a hand-written prototype does not. */
export const definitions = new WeakMap<object, Options & { type?: Class }>();

/** The shapes that were worked out since the last `define`, by prototype. */
let shapes = new WeakMap<object, Shape>();

/** Every shape gets the same fields in the same order, so that V8 sees one kind of object. */
function createShape(kind: Kind, prototype: object | null, given: Partial<Shape> = {}): Shape {
  return {
    kind,
    prototype,
    type: given.type,
    options: given.options ?? {},
    rules: given.rules,
    validatedKeys: given.validatedKeys,
    volatileKeys: given.volatileKeys,
    codec: given.codec,
    isClosed: given.isClosed ?? false,
    hasPrivate: given.hasPrivate ?? false,
    layouts: new LayoutCache(),
    token: given.token,
  };
}

export const PLAIN = createShape("object", Object.prototype);
const NULL_PROTOTYPE = createShape("object", null);
const ARRAY = createShape("array", Array.prototype);
const OPAQUE = createShape("opaque", null);

const isGetterRule = (rule: Rule): boolean => Boolean(rule.lazy || rule.computed);

/** The names of the rules that pass `test`, or `undefined` if none does. */
function keysWhere(rules: Map<string, Rule>, test: (rule: Rule) => unknown): string[] | undefined {
  const keys = [...rules].filter(([, rule]) => test(rule)).map(([key]) => key);
  return keys.length > 0 ? keys : undefined;
}

/** A copy of `shape` with more field rules. The lazy and computed getters that they name start caching on `owner`. */
export function withRules(shape: Shape, fields: Options["fields"][], owner: object): Shape {
  const rules = new Map(shape.rules);
  for (const [name, rule] of fields.flatMap((each) => Object.entries(each ?? {}))) {
    rules.set(name, { ...rules.get(name), ...rule });
  }
  for (const [name, rule] of rules) if (isGetterRule(rule)) rule.install?.(owner, name, rule);
  const volatileKeys = keysWhere(rules, (rule) => rule.volatile);
  if (volatileKeys) rulesInUse.hasVolatile = true;
  return createShape(shape.kind, shape.prototype, {
    ...shape,
    rules: rules.size > 0 ? rules : undefined,
    validatedKeys: keysWhere(rules, (rule) => rule.validate && !rule.transient && !isGetterRule(rule)),
    volatileKeys,
  });
}

function classOf(prototype: object): Class | undefined {
  const type = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof type === "function" && !isNative(type) ? type : definitions.get(prototype)?.type;
}

/** A prototype and those that it inherits from, the most basic first. */
function prototypeChain(prototype: object): object[] {
  const chain: object[] = [];
  for (let level = prototype; level; level = Object.getPrototypeOf(level)) chain.unshift(level);
  return chain;
}

function kindOfInstance(sample: object, { opaque, codec }: Options): Kind {
  if (opaque) return "opaque";
  return codec ? "object" : kindOf(sample);
}

function shapeOfClass(sample: object, prototype: object): Shape {
  const chain = prototypeChain(prototype);
  const defined = chain.flatMap((level) => definitions.get(level) ?? []);
  const inherited: Options = Object.assign({}, ...defined);
  const { codec } = inherited;
  const kind = kindOfInstance(sample, inherited);
  const isSelfTracked = SELF_TRACKED in prototype;
  const isClosed = kind === "leaf" || (codec !== undefined && !isSelfTracked);
  const shape = createShape(kind, prototype, {
    type: classOf(prototype),
    options: definitions.get(prototype),
    codec: codec as Codec | undefined,
    isClosed,
    hasPrivate: !isClosed && !isSelfTracked && chain.map(classOf).some(usesPrivateMembers),
  });
  const fields = defined.map((options) => options.fields);
  return withRules(shape, fields, prototype);
}

/** The shape of an object by its class. A token's rules are not in it: see `ownShape`. */
export function shapeOf(value: object): Shape {
  if (opaqueValues.has(value)) return OPAQUE;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return PLAIN;
  if (prototype === Array.prototype) return ARRAY;
  if (prototype === null) return NULL_PROTOTYPE;
  let shape = shapes.get(prototype);
  if (shape === undefined) {
    shape = shapeOfClass(value, prototype);
    shapes.set(prototype, shape);
  }
  return shape;
}

/** Whether a walk looks inside the object. */
export function isEntered(value: object): boolean {
  const { kind, isClosed } = shapeOf(value);
  return kind !== "opaque" && !isClosed;
}

/** What `define` was given for this very class. */
export const optionsOf = (type: Class): Options => definitions.get(type.prototype) ?? {};

export function setOptions(type: Class, options: Options): void {
  definitions.set(type.prototype, options.codec ? { ...options, type } : options);
  // Any subclass may be affected, and there is no list of those.
  shapes = new WeakMap();
}
