import { nodeOf } from "./identity.js";
import type { Node } from "./node.js";

export type Method = (this: unknown, ...args: unknown[]) => unknown;
export type Implementation = (node: Node, args: unknown[], native: Method) => unknown;

/** Finds the stand-in for a method. Each is made once, so `list.push === list.push`. */
export function standIns(choose: (method: Method, key: PropertyKey) => Implementation | undefined) {
  const made = new WeakMap<Method, Method>();
  return (method: Method, key: PropertyKey): Method => {
    let standIn = made.get(method);
    if (!standIn) {
      const run = choose(method, key);
      standIn = !run
        ? method
        : function (...args) {
            const node = nodeOf(this);
            return node?.proxy === this && node ? run(node, args, method) : method.apply(this, args);
          };
      made.set(method, standIn);
    }
    return standIn;
  };
}
