// The built-in objects that are not tracked and yet can be saved: a URL, a RegExp and an Error.
import { StateError } from "../../shared/errors.js";
import { type Fields, isObject, tagOf } from "../../shared/kinds.js";
import type { Class } from "../../shared/options.js";

export type HostTag = "URL" | "RegExp" | "Error";

/** A host value as a save holds it. */
export interface HostDescription {
  readonly tag: HostTag;
  readonly data: Fields;
}

/** Finds a class of the program by its name in a file. */
type FindClass = (name: string) => Class | undefined;

const BUILT_IN_ERRORS = [
  "Error",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SyntaxError",
  "TypeError",
  "URIError",
  "AggregateError",
];

/** The properties of an error that are inherited or not enumerable, so that a spread would miss them. */
const HIDDEN_ERROR_KEYS = ["name", "message", "stack", "cause", "errors"] as const;

export const isHostTag = (tag: unknown): tag is HostTag => tag === "URL" || tag === "RegExp" || tag === "Error";

/** The plain data that stands for a host value, or `undefined` for any other value. */
export function describeHost(value: unknown): HostDescription | undefined {
  if (!isObject(value)) return undefined;
  switch (tagOf(value)) {
    case "URL":
      return { tag: "URL", data: { href: (value as URL).href } };
    case "RegExp": {
      const text = RegExp.prototype.toString.call(value);
      return { tag: "RegExp", data: { text, lastIndex: (value as RegExp).lastIndex } };
    }
    case "Error":
    case "DOMException":
      return { tag: "Error", data: describeError(value as AggregateError) };
    default:
      return undefined;
  }
}

function describeError(error: AggregateError): Fields {
  // The error itself may have a field named `constructor`.
  const data: Fields = { type: Object.getPrototypeOf(error)?.constructor?.name ?? "Error" };
  for (const key of HIDDEN_ERROR_KEYS) {
    if (error[key] !== undefined) data[key] = error[key];
  }
  data.fields = { ...error };
  return data;
}

/** The reverse of `describeHost`. It returns `undefined` for damaged data. */
export function createHost(tag: HostTag, data: unknown, findClass: FindClass): object | undefined {
  if (!isObject(data)) return undefined;
  const fields = data as Fields;
  try {
    if (tag === "URL") return typeof fields.href === "string" ? new URL(fields.href) : undefined;
    return tag === "RegExp" ? createRegExp(fields) : createError(fields, findClass);
  } catch {
    // The address or the pattern is invalid.
    return undefined;
  }
}

function createRegExp({ text, lastIndex }: Fields): RegExp | undefined {
  if (typeof text !== "string" || typeof lastIndex !== "number") return undefined;
  const match = /^\/(.*)\/(\w*)$/s.exec(text);
  if (!match) return undefined;
  const [, source, flags] = match;
  const pattern = new RegExp(source, flags);
  pattern.lastIndex = lastIndex;
  return pattern;
}

function createError(data: Fields, findClass: FindClass): Error | undefined {
  const { type, fields } = data;
  if (typeof type !== "string" || !isObject(fields)) return undefined;
  // No constructor of the program runs.
  const error: AggregateError =
    type === "DOMException" && typeof DOMException === "function"
      ? new DOMException(String(data.message), String(data.name))
      : Object.setPrototypeOf(new Error(), errorPrototypeOf(type, findClass));
  const define = (key: string, value: unknown, enumerable: boolean): void => {
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  };
  for (const key of HIDDEN_ERROR_KEYS) {
    if (error[key] !== data[key]) define(key, data[key], false);
  }
  for (const [key, value] of Object.entries(fields)) define(key, value, true);
  return error;
}

/** An error whose class is gone is still worth having, so it becomes a plain `Error` under its old name. */
function errorPrototypeOf(type: string, findClass: FindClass): object {
  if (type === "StateError") return StateError.prototype;
  const found = BUILT_IN_ERRORS.includes(type) ? ((globalThis as Fields)[type] as Class | undefined) : findClass(type);
  return found?.prototype instanceof Error ? found.prototype : Error.prototype;
}
