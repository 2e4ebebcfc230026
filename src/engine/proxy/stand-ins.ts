// A stand-in is what a tracked array, Map or Set hands out in place of a built-in method. Called on a proxy, it runs our
// implementation. Called on anything else, it runs the built-in method.

import type { Method } from "../../shared/kinds.js";
import { later } from "../../shared/later.js";
import { nodeOf } from "../graph/identity.js";
import type { Node } from "../graph/node.js";
import { isNative } from "../graph/source-text.js";
import { withPrivateMemberErrors } from "./private-members.js";

/** Does the work of `method` for a tracked collection. */
export type Implementation = (node: Node, args: unknown[], method: Method) => unknown;

/** Implementations, by the names of the built-in methods that they replace. */
export type Implementations = Readonly<Record<string, Implementation>>;

export function implementationOf(implementations: Implementations, method: Method): Implementation | undefined {
  return isNative(method) && Object.hasOwn(implementations, method.name) ? implementations[method.name] : undefined;
}

/** The last collection that was asked for a method. Finding a proxy's node any other way costs more than a `push`. */
let lastAsked: Node | undefined;

function forgetLastAsked(): void {
  lastAsked = undefined;
}

/** The node of a value that is one of our proxies itself, and not an original. */
export function nodeOfProxy(value: unknown): Node | undefined {
  const node = lastAsked?.proxy === value ? lastAsked : nodeOf(value);
  return node?.proxy === value ? node : undefined;
}

function createStandIn(method: Method, implementation: Implementation): Method {
  return function (...args) {
    const node = nodeOfProxy(this);
    return node === undefined ? method.apply(this, args) : implementation(node, args, method);
  };
}

/** The stand-ins of one kind of collection. Each is made once, so that `list.push === list.push`. */
export class StandIns {
  readonly #made = new WeakMap<Method, Method>();
  readonly #choose: (method: Method, key: PropertyKey) => Implementation | undefined;

  /** `choose` gives `undefined` for a method that works on a proxy as it is. */
  constructor(choose: (method: Method, key: PropertyKey) => Implementation | undefined) {
    this.#choose = choose;
  }

  /** What to hand out for a method that `node` inherits. */
  get(node: Node, key: PropertyKey, method: Method): Method {
    if (key === "constructor") return method;
    if (lastAsked === undefined) later(forgetLastAsked);
    lastAsked = node;
    let standIn = this.#made.get(method);
    if (standIn === undefined) {
      const implementation = this.#choose(method, key);
      standIn = implementation ? createStandIn(method, implementation) : withPrivateMemberErrors(method);
      this.#made.set(method, standIn);
    }
    return standIn;
  }
}
