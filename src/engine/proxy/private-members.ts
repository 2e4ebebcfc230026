// A `#private` member cannot be reached through a proxy, and a compiler can hide that a class has one. So its use is
// tried, and the engine's TypeError is turned into an error that names the ways out.

import { errorAt } from "../../shared/errors.js";
import type { Method } from "../../shared/kinds.js";
import { nodeOf } from "../graph/identity.js";
import { bestPathTo } from "../graph/locate.js";
import type { Node } from "../graph/node.js";
import { PRIVATE_MEMBERS_ADVICE } from "../graph/shape.js";
import { sourceText } from "../graph/source-text.js";

/** Replaces what engines and compilers' helpers throw for a private member. Any other error is returned as it is. */
export function explainPrivateMemberError(error: unknown, node: Node | undefined): unknown {
  const isAboutPrivateMember = error instanceof TypeError && /private|^Receiver must/i.test(error.message);
  if (node === undefined || !isAboutPrivateMember) return error;
  return Object.assign(errorAt("untrackable", bestPathTo(node), PRIVATE_MEMBERS_ADVICE), { cause: error });
}

const explainingHandler: ProxyHandler<Method> = {
  apply(method, self, args) {
    try {
      return Reflect.apply(method, self, args);
    } catch (error) {
      throw explainPrivateMemberError(error, nodeOf(self));
    }
  },
};

/** A use of a private member, or `this` being given to a helper, as compiled code does for one. */
const MAY_USE_PRIVATE_MEMBER = /\.#|[(,=]\s*this\s*[,);]/;

const handedOut = new WeakMap<Method, Method>();

/** The method, wrapped if it may use a private member. Its text decides only how such a failure is worded. */
export function withPrivateMemberErrors(method: Method): Method {
  let result = handedOut.get(method);
  if (result === undefined) {
    result = MAY_USE_PRIVATE_MEMBER.test(sourceText(method)) ? new Proxy(method, explainingHandler) : method;
    handedOut.set(method, result);
  }
  return result;
}
