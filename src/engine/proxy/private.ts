import { errorAt } from "../../shared/errors.js";
import type { Method } from "../../shared/kinds.js";
import { nodeOf } from "../graph/identity.js";
import { bestPathTo } from "../graph/locate.js";
import type { Node } from "../graph/node.js";
import { PRIVATE_MEMBERS_ADVICE, sourceText } from "../graph/shape.js";

// A `#private` member cannot be reached through a proxy, and a compiler can hide that a class has one. So its use is
// tried, and the failure explained.

/** What engines and compilers' helpers throw for a private member becomes an error with the ways out. */
export function explain(error: unknown, node: Node | undefined): unknown {
  if (!node || !(error instanceof TypeError && /private|^Receiver must/i.test(error.message))) return error;
  return Object.assign(errorAt("untrackable", bestPathTo(node), PRIVATE_MEMBERS_ADVICE), { cause: error });
}

const guarded = new WeakMap<Method, Method>();

const traps: ProxyHandler<Method> = {
  apply(method, self, args) {
    try {
      return Reflect.apply(method, self, args);
    } catch (error) {
      throw explain(error, nodeOf(self));
    }
  },
};

/** A method that may use a private member, as it is or by giving `this` to a helper, gets its failures explained. */
export function guard(method: Method): Method {
  if (!guarded.has(method))
    guarded.set(method, /\.#|[(,=]\s*this\s*[,);]/.test(sourceText(method)) ? new Proxy(method, traps) : method);
  return guarded.get(method) as Method;
}
