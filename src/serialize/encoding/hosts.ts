import { StateError } from "../../shared/errors.js";
import { type Fields, isObject, tagOf } from "../../shared/kinds.js";
import type { Class } from "../../shared/options.js";

// The opaque values that a save can hold: a URL, a RegExp and an Error.

const ERRORS = [
  "Error",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SyntaxError",
  "TypeError",
  "URIError",
  "AggregateError",
];

/** The tag of such a value, and the plain data that stands for it. */
export function describeHost(value: unknown): [tag: string, data: Fields] | undefined {
  if (!isObject(value)) return undefined;
  const tag = tagOf(value);
  if (tag === "URL") return [tag, { href: (value as URL).href }];
  if (tag === "RegExp")
    return [tag, { text: RegExp.prototype.toString.call(value), lastIndex: (value as RegExp).lastIndex }];
  if (tag !== "Error" && tag !== "DOMException") return undefined;
  const { name, message, stack, cause, errors } = value as AggregateError;
  const hidden = Object.entries({ name, message, stack, cause, errors }).filter(([, each]) => each !== undefined);
  return ["Error", { type: value.constructor.name, ...Object.fromEntries(hidden), fields: { ...value } }];
}

function createError(
  { type, name, message, stack, cause, errors, fields }: Fields,
  find: (name: string) => Class | undefined,
): object | undefined {
  if (typeof type !== "string" || !isObject(fields)) return undefined;
  // No constructor of the program's runs. An error whose class is gone is still worth having, under its name.
  const builtIn = ERRORS.includes(type) ? ((globalThis as Fields)[type] as Class) : undefined;
  const { prototype } = builtIn ?? (type === "StateError" ? StateError : find(type)) ?? Error;
  const error: Error =
    type === "DOMException" && typeof DOMException === "function"
      ? new DOMException(String(message), String(name))
      : Object.setPrototypeOf(new Error(), prototype instanceof Error ? prototype : Error.prototype);
  const define = (key: string, value: unknown, enumerable: boolean): unknown =>
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  for (const [key, value] of Object.entries({ name, message, stack, cause, errors }))
    if (error[key as keyof Error] !== value) define(key, value, false);
  for (const [key, value] of Object.entries(fields)) define(key, value, true);
  return error;
}

/** The reverse of `describeHost`. It gives `undefined` for damaged data. */
export function createHost(tag: unknown, data: Fields, find: (name: string) => Class | undefined): object | undefined {
  try {
    const { href, text, lastIndex } = data;
    if (tag === "URL") return typeof href === "string" ? new URL(href) : undefined;
    if (tag !== "RegExp") return createError(data, find);
    const parts = typeof text === "string" && typeof lastIndex === "number" && /^\/(.*)\/(\w*)$/s.exec(text);
    return parts ? Object.assign(new RegExp(parts[1], parts[2]), { lastIndex }) : undefined;
  } catch {
    return undefined;
  }
}
