// A function in a field of an instance may be bound to the live object, as an arrow function is. Calling it on a draft would
// go around the draft, so such a call is refused.

import { bestPathTo } from "../../engine/graph/locate.js";
import type { Node } from "../../engine/graph/node.js";
import { copyRawContent, isInSync } from "../../engine/graph/original.js";
import { revertRawWrites } from "../../engine/graph/revert.js";
import { classChain, isNative, sourceText } from "../../engine/graph/source-text.js";
import { reachable } from "../../engine/graph/walk.js";
import { transact } from "../../engine/write/transaction.js";
import { errorAt } from "../../shared/errors.js";
import { type Method, opaqueValues } from "../../shared/kinds.js";

const USES_THIS = /\bthis\b/;
/** An ES5 constructor that keeps `this` in a variable, for the arrow functions that were compiled into it. */
const CAPTURES_THIS = /^function.*=\s*this\b|^function.*_this\b/s;

/** Whether a function's text shows that it is bound. One that hides it is found out when it writes. */
function isPlainlyBound(node: Node, method: Method): boolean {
  if (isNative(method)) return method.name.startsWith("bound ");
  const code = sourceText(method);
  // An arrow function has no prototype.
  if (!method.prototype) return USES_THIS.test(code);
  const constructors = classChain(node.shape.type).map(sourceText);
  const isInConstructor = constructors.some((text) => CAPTURES_THIS.test(text) && text.includes(code));
  return isInConstructor && !USES_THIS.test(code);
}

function refuse(node: Node, key: PropertyKey): never {
  const problem = "is bound to the live object. Make it a method to call it on a draft.";
  throw errorAt("argument", bestPathTo(node, key), problem);
}

/** Runs `call`. If that writes live state, with a proxy or without, the writes are taken back and the call is refused. */
function runWithoutLiveWrites(node: Node, key: PropertyKey, call: () => unknown): unknown {
  const contentsBefore = reachable(node).map(copyRawContent);
  return transact(node, {}, ({ journal }) => {
    const result = call();
    const changed = contentsBefore.filter((content) => !isInSync(content));
    for (const content of changed) revertRawWrites(content);
    if (changed.length > 0 || journal.size > 0) refuse(node, key);
    return result;
  });
}

/** Each function of an object has one guard, so that two reads give the same function. */
const guardsByNode = new WeakMap<Node, WeakMap<Method, Method>>();

/** What a draft hands out for a function that the live object holds under `key`. */
export function guardCall(node: Node, key: PropertyKey, method: Method): Method {
  // An object literal's functions get the draft as `this`, and a catalog's must keep their identity.
  if (!node.shape.type || opaqueValues.get(method)) return method;
  const guards = guardsByNode.get(node) ?? new WeakMap<Method, Method>();
  guardsByNode.set(node, guards);
  const apply = (_method: Method, self: unknown, args: unknown[]): unknown => {
    if (isPlainlyBound(node, method)) refuse(node, key);
    return runWithoutLiveWrites(node, key, () => method.apply(self, args));
  };
  const guard = guards.get(method) ?? new Proxy(method, { apply });
  guards.set(method, guard);
  return guard;
}
