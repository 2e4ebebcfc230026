// Guesses whether a class has #private members. No reflection shows them, so this reads source text and tries getters.
// A wrong guess only adds or omits a line of `blindSpots`, and never changes what is tracked.
import type { Node } from "../engine/graph/node.js";
import { classChain, sourceText } from "../engine/graph/source-text.js";
import { explainPrivateMemberError } from "../engine/proxy/private-members.js";
import { createEmpty } from "../engine/values/copy.js";

/** The ways in which code uses a private member, before it is minified. */
const PRIVATE_USES = [
  // As written.
  /\bthis\.#/,
  // As TypeScript, Babel and SWC compile it. The exception is TypeScript's use of a static private member.
  /_class_?private_?(field|method)\w*\((\w+, ?)?_?this\b(?!, \w+, "f", )/i,
  // As esbuild compiles it.
  /__private(Add|Get|Set)\(this\b/i,
];

/** A constructor that passes `this` and a variable of its module to a function, as minified private fields do. */
const MINIFIED_PRIVATE =
  /^class[^{]*\{.*?\bconstructor\([^)]*\)\{[^}]*?(?<![.\w$])([\w$]{1,2}\(this,[\w$]{1,2}[,)]|[\w$]{1,2}\.(set|add)\(this[,)])/s;

/** Comments, strings and regular expressions. The last are taken to start after an operator, as they nearly always do. */
const NOT_CODE =
  /\/\*.*?\*\/|\/\/[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|(?<=[=(,:!&|?]\s*|return\s*)\/(?:\\.|\[.*?\]|[^/\\\n])+\//gs;

function usesPrivateMember(source: string): boolean {
  // Every string becomes "f", which is the one string that PRIVATE_USES looks for.
  const code = source.replace(NOT_CODE, '"f"');
  return PRIVATE_USES.some((pattern) => pattern.test(code));
}

/** The methods and accessors that the node's object inherits from its classes. */
function inheritedMembers(node: Node): [string, PropertyDescriptor][] {
  const members: [string, PropertyDescriptor][] = [];
  for (let level = node.shape.prototype; level && level !== Object.prototype; level = Object.getPrototypeOf(level)) {
    members.push(...Object.entries(Object.getOwnPropertyDescriptors(level)));
  }
  return members;
}

/** Whether a getter works on the node's object, but not on a copy of its public fields. */
function readsHiddenState(getter: () => unknown, node: Node): boolean {
  const publicCopy = Object.defineProperties(createEmpty(node.shape), Object.getOwnPropertyDescriptors(node.raw));
  try {
    return getter.call(publicCopy) === undefined && getter.call(node.raw) !== undefined;
  } catch (error) {
    // `explain` replaces only the errors that engines and compilers throw for a private member.
    return explainPrivateMemberError(error, node) !== error;
  }
}

/** Whether the node's class, or one that it extends, seems to keep state in `#private` members. */
export function hasPrivateMembers(node: Node): boolean {
  const classSources = classChain(node.shape.type).map(sourceText);
  if (classSources.some((source) => usesPrivateMember(source) || MINIFIED_PRIVATE.test(source))) return true;
  if (node.kind !== "object") return false;

  // A class that was compiled to a function does not have its members in its own text.
  return inheritedMembers(node).some(([key, { get, value }]) => {
    if (typeof value === "function") return usesPrivateMember(sourceText(value));
    // A lazy getter may start a request, so it is not tried.
    if (!get || node.shape.rules?.get(key)?.lazy) return false;
    return readsHiddenState(get, node);
  });
}
