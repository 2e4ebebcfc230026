// Tells whether a class can be constructed without arguments. A function's `length` says that for most, but a compiler may
// have rewritten default parameters, and a subclass may pass its arguments on. Only the source text shows those.

import { isNative, sourceText } from "../engine/graph/source-text.js";
import type { Class } from "../shared/options.js";

/** `function A(x) { if (x === void 0) ... }`: a first parameter with a default, compiled to ES5. It counts in `length`. */
const HAS_COMPILED_DEFAULT = /^function[^(]*\(([\w$]+)\b.*(\b\1 *=== *void 0|void 0 *=== *\1\b)/s;

/** The ways in which a class passes whatever it gets to its base class. */
const FORWARDS_ARGUMENTS = [
  // It has no constructor.
  /^class(?!.*[^.]\bconstructor\s*\()/s,
  // super(...arguments)
  /super\(\.\.\.arguments/,
  // constructor(...args) { super(...args) }
  /\(\.\.\.([\w$]+)\).*super\(\.\.\.\1\)/s,
  // The same in ES5: base.apply(this, arguments), or with a copy of the arguments.
  /^function.*(, ?arguments\)|Array\(.*concat\()/s,
  // The same from React Native's preset, which keeps rest parameters: _callSuper(this, A, [...args]).
  /^function[^(]*\(\.\.\.([\w$]+)\).*\[\.\.\.\1\]/s,
  // And for other engines than Hermes: _callSuper(this, A, (0, _toConsumableArray.default)(args)).
  /^function.*\b([\w$]+) ?= ?new Array\(.*\(this, ?[\w$]+, ?\(0, ?[\w$.]+\)\(\1\)\)/s,
];

/**
 * Hermes keeps no source text, and its older releases count a rest parameter in `length`. There, a subclass with one
 * parameter is as a rule one without a constructor, to which the compiler has given `(...args)`.
 */
function mayForwardInBytecode(type: Class, code: string): boolean {
  const isSubclass = Object.getPrototypeOf(type) !== Function.prototype;
  const restLength = ((..._args: never[]) => {}).length;
  return isSubclass && type.length === 1 && restLength === 1 && code.includes("[bytecode]");
}

/** Whether the class plainly cannot be made without arguments. In any doubt it is tried. */
export function needsArguments(type: Class): boolean {
  for (let level = type; !isNative(level); level = Object.getPrototypeOf(level)) {
    const code = sourceText(level);
    if (mayForwardInBytecode(level, code)) continue;
    if (level.length > 0) return !HAS_COMPILED_DEFAULT.test(code);
    if (!FORWARDS_ARGUMENTS.some((pattern) => pattern.test(code))) return false;
  }
  return false;
}
