// Random operations that run alike on tracked state and on a plain twin. Objects are picked by their place in a walk,
// so that one operation means the same on both sides.
import fc from "fast-check";
import { define } from "statetrail";

export class Unit {
  hp = 1;
  tags = [];
}
define(Unit, { name: "unit" });

const isLeaf = (value) => value instanceof Date || ArrayBuffer.isView(value);
const isPart = (value) => typeof value === "object" && value !== null;

function slots(part) {
  if (isLeaf(part)) return [];
  if (part instanceof Map) return [...part];
  return part instanceof Set ? [...part].map((member) => [member, true]) : Object.entries(part);
}

export function partsOf(root) {
  const parts = new Set([root]);
  for (const part of parts) for (const value of slots(part).flat()) if (isPart(value)) parts.add(value);
  return [...parts];
}

/** Text that is equal only for graphs with the same content, order, holes, classes and sharing. */
export function picture(root) {
  const parts = partsOf(root);
  const ids = new Map(parts.map((part, index) => [part, index]));
  const show = (value) =>
    isPart(value) ? `#${ids.get(value)}` : `${typeof value}:${Object.is(value, -0) ? "-0" : value}`;
  const content = (part) =>
    isLeaf(part) ? `${part instanceof Date ? +part : part}` : slots(part).map((slot) => slot.map(show).join("="));
  return parts
    .map((part, index) => `#${index} ${part.constructor.name}(${part.length ?? ""}) ${content(part)}`)
    .join("\n");
}

/** A deep copy with the same sharing. `copies` gets each part's copy. */
export function copyOf(root, copies = new Map()) {
  const parts = partsOf(root).filter((part) => !copies.has(part));
  for (const part of parts) {
    const empty = Array.isArray(part)
      ? new Array(part.length)
      : part instanceof Map
        ? new Map()
        : part instanceof Set
          ? new Set()
          : Object.create(Object.getPrototypeOf(part));
    copies.set(part, part instanceof Date ? new Date(+part) : isLeaf(part) ? part.slice() : empty);
  }
  const copy = (value) => (isPart(value) ? copies.get(value) : value);
  for (const part of parts) {
    for (const [key, value] of slots(part)) {
      if (part instanceof Map) copy(part).set(copy(key), copy(value));
      else if (part instanceof Set) copy(part).add(copy(key));
      else copy(part)[key] = copy(value);
    }
  }
  return copy(root);
}

const numbers = (length, make = (index) => index) => Array.from({ length }, (_, index) => make(index));
const PRIMITIVES = [0, -0, 1, 2, 2.5, Number.NaN, "", "a", "$ref", null, undefined, true, 5n];
const KEYS = ["a", "b", "c", "1", "0", "x.y", "$id", "k3"];

export const initial = () => ({
  list: [{ a: 1 }, { a: 2 }, 3],
  map: new Map([
    ["a", 1],
    ["b", { c: 2 }],
    ["c", 3],
  ]),
  set: new Set([1, { a: 1 }, 2]),
  unit: new Unit(),
});

function valueFor(n, parts) {
  const some = (salt) => parts[(Math.floor(n / 16) + salt) % parts.length];
  const makers = [
    () => ({ a: n % 3 }),
    () => [n % 3, { b: 1 }],
    () =>
      new Map([
        ["a", { a: 1 }],
        [{ k: 1 }, 2],
      ]),
    () => new Set([{ a: 1 }, n % 3]),
    () => new Unit(),
    () => [new Date(n), Int16Array.of(1, 2, n % 5)][(n % 32) >> 4],
    () => ({ a: some(0), b: [some(1)] }),
    () => some(0),
    () => some(3),
    // Wide collections keep a list of their changed slots.
    () =>
      [
        () => numbers(34, (index) => (index % 8 ? index : { a: index })),
        () => new Map(numbers(34, (index) => [index, index % 8 ? index : { a: index }])),
        () => Object.fromEntries(numbers(34, (index) => [`k${index}`, index % 8 ? index : [index]])),
        () => numbers(34, (index) => ({ a: index })),
      ][(n >> 4) % 4](),
  ];
  return makers[n % 16]?.() ?? PRIMITIVES[(n >> 4) % PRIMITIVES.length];
}

const rank = (item) => (typeof item === "number" && !Number.isNaN(item) ? item : isPart(item) ? -1 : -2);

/** Applies one operation, and returns what it returned. `held` are objects kept aside, which may be out of the state. */
export function operate(root, held, { at, op, i, j, v }, through = (part) => part) {
  const parts = partsOf([root, held])
    .slice(1)
    .filter((part) => part !== held);
  const part = through(parts[at % parts.length]);
  const value = (salt = 0) => valueFor(v + salt, parts);
  const pick = (options) => options[op % options.length]();
  if (op % 23 === 0) return held.push(part) > 4 && held.shift() && 0;
  if (part instanceof Date) return part.setTime(v);
  if (isLeaf(part)) return part.fill(v % 100, i % 3) && 0;
  if (Array.isArray(part)) {
    const index = i % (part.length + 1);
    return pick([
      () => part.push(value(), ...(j % 3 ? [] : [value(7)])),
      () => part.pop(),
      () => part.shift(),
      () => part.unshift(value()),
      () => part.splice(index - (j % 2) * 3, j % 3, ...numbers(v % 3, value)).length,
      () => part.splice(index).length,
      () => part.sort((a, b) => rank(b) - rank(a)),
      () => part.reverse(),
      () => part.fill(value(), index, index + (j % 3)),
      () => part.copyWithin(index, j % 4),
      () => Reflect.set(part, index, value()),
      () => Reflect.set(part, index, value()),
      () => Reflect.set(part, part.length + (j % 3), value()),
      () => Reflect.set(part, "length", Math.max(0, part.length + (j % 5) - 3)),
      () => Reflect.deleteProperty(part, index),
      () => [part.indexOf(value()), part.includes(part[index]), part.lastIndexOf(part[index])].join(),
    ]);
  }
  const existing = () => slots(part)[i % (slots(part).length || 1)]?.[0] ?? "a";
  if (part instanceof Map) {
    return pick([
      () => part.set(KEYS[i % KEYS.length], value()),
      () => part.set(existing(), value()),
      () => part.set(value(3), value()),
      () => part.delete(existing()),
      () => part.delete(existing()),
      () => (j % 4 ? part.get(existing()) : part.clear()),
    ]);
  }
  if (part instanceof Set) {
    return pick([
      () => part.add(value()),
      () => part.add(value()),
      () => part.delete(existing()),
      () => (j % 4 ? part.has(value()) : part.clear()),
    ]);
  }
  const key = existing();
  return pick([
    () => Reflect.set(part, KEYS[i % KEYS.length], value()),
    () => Reflect.set(part, KEYS[i % KEYS.length], value()),
    () => Reflect.set(part, key, value()),
    () => Reflect.deleteProperty(part, key),
    () =>
      Array.isArray(part[key]) &&
      Reflect.set(
        part,
        key,
        part[key].filter((_, index) => index !== j % 4),
      ),
  ]);
}

const natural = (max) => fc.noBias(fc.nat(max));
export const operation = fc.record({
  at: natural(999),
  op: natural(9999),
  i: natural(99),
  j: natural(99),
  v: natural(9999),
});
export const operations = fc.array(operation, { minLength: 1, maxLength: 5 });
export const step = (kinds) =>
  fc.record({ kind: fc.noBias(fc.constantFrom(...kinds)), ops: operations, n: natural(999) });

/** How a result of `operate` can be compared between the two sides. */
export const outcome = (result) => (isPart(result) ? picture(result) : result);
export { isLeaf, isPart };
