// Questions about a function that only its source text can answer. Comments and minifiers change that text, so the
// answers may word an error or explain a refusal, but they never decide whether a write is seen.

import type { Class } from "../../shared/options.js";

export const sourceText = (code: unknown): string => Function.prototype.toString.call(code);

/** Whether a function is built into the engine or the host, or is a bound function. */
export const isNative = (code: unknown): boolean => /\[native code\]\s*\}\s*$/.test(sourceText(code));

/**
 * Whether a class plainly declares a `#private` member and uses it on `this`. No reflection shows such members. A class
 * whose text hides them is found out when a use fails.
 */
export function usesPrivateMembers(type: Class | undefined): boolean {
  return type !== undefined && /[{};\n]\s*(#[\w$]+)\s*[=;(].*this\.\1\b/s.test(sourceText(type));
}

/** A class and those that it extends, short of the built-in ones. */
export function classChain(type: unknown): Class[] {
  const chain: Class[] = [];
  for (let level = type; typeof level === "function" && !isNative(level); level = Object.getPrototypeOf(level)) {
    chain.push(level as Class);
  }
  return chain;
}
