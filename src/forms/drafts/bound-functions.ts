import { bestPathTo } from "../../engine/graph/locate.js";
import type { Node } from "../../engine/graph/node.js";
import { copyRawContent, isInSync } from "../../engine/graph/original.js";
import { revertRawWrites } from "../../engine/graph/revert.js";
import { classChain, isNative, sourceText } from "../../engine/graph/source-text.js";
import { reachable } from "../../engine/graph/walk.js";
import { transact } from "../../engine/write/transaction.js";
import { errorAt } from "../../shared/errors.js";
import { type Method, opaqueValues } from "../../shared/kinds.js";

// A function in a field may be bound to the live object, and would then go around a draft.

/** Whether its text shows that. An arrow that was compiled to ES5 stands in its constructor, and has lost its `this`. */
function isBound(node: Node, method: Method): boolean {
  if (isNative(method)) return method.name.startsWith("bound ");
  const code = sourceText(method);
  if (!method.prototype) return /\bthis\b/.test(code);
  for (const type of classChain(node.shape.type))
    if (/^function.*=\s*this\b|^function.*_this\b/s.test(sourceText(type)) && sourceText(type).includes(code))
      return !/\bthis\b/.test(code);
  return false;
}

const guards = new WeakMap<Node, WeakMap<Method, Method>>();

/** What a draft hands out for a function of an instance. A closure that turns out to write live state is taken back. */
export function guardCall(node: Node, key: PropertyKey, method: Method): Method {
  if (!node.shape.type || opaqueValues.get(method)) return method;
  const refuse = (): never => {
    throw errorAt(
      "argument",
      bestPathTo(node, key),
      "is bound to the live object. Make it a method to call it on a draft.",
    );
  };
  const apply = (_: Method, self: unknown, args: unknown[]): unknown => {
    if (isBound(node, method)) refuse();
    const before = reachable(node).map(copyRawContent);
    return transact(node, {}, ({ journal }) => {
      const result = method.apply(self, args);
      const changed = before.filter((each) => !isInSync(each));
      changed.forEach(revertRawWrites);
      return changed.length || journal.size ? refuse() : result;
    });
  };
  const made = guards.get(node) ?? new WeakMap<Method, Method>();
  guards.set(node, made);
  if (!made.has(method)) made.set(method, new Proxy(method, { apply }));
  return made.get(method) as Method;
}
