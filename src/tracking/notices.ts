import { ABSENT } from "../kinds.js";
import { copyLeaf } from "../leaves.js";
import { audienceOf } from "./audience.js";
import { mapItems } from "./known.js";
import { holdersOf, keyIn, pathTo, placeOf } from "./locate.js";
import type { Change } from "./model.js";
import { HEARD, liveOf, type Node, proxyOf } from "./node.js";
import type { Notice, Op } from "./op.js";

/** The public form of an op that is about to be applied. `path` leads to its node, and is used up. */
export function changeOf(op: Op, path: unknown[]): Change {
  const { node, cause, origin } = op;
  const target = proxyOf(node);
  if (op.type === "put") {
    const key = liveOf(op.key);
    const isMember = node.kind === "set";
    const previous = isMember ? key : liveOf(op.previous);
    const value = isMember ? key : liveOf(op.value);
    path.push(key);
    if (op.previous === ABSENT) return { type: "add", target, key, path, cause, origin, value };
    if (op.value === ABSENT) return { type: "delete", target, key, path, cause, origin, previous };
    return { type: "set", target, key, path, cause, origin, previous, value };
  }
  if (op.type === "splice") {
    const index = op.key as number;
    const removed = mapItems(op.previous as unknown[], liveOf);
    const added = mapItems(op.value as unknown[], liveOf);
    return { type: "splice", target, key: index, path, cause, origin, index, removed, added };
  }
  if (op.type === "reorder") return { type: "reorder", target, key: undefined, path, cause, origin };
  // An edit inside a Date or binary data reads as a `set` of the slot that holds it.
  const key = path.at(-1);
  const holder = [...holdersOf(node)].find((each) => liveOf(keyIn(each, node)) === key) ?? node;
  const previous = copyLeaf(node.raw, node.known as Uint8Array);
  return { type: "set", target: proxyOf(holder), key, path, cause, origin, previous, value: target };
}

/** Works out who must learn of an op that is about to be applied, and what each is told. */
export function noticesFor(op: Op): Notice | undefined {
  const { node } = op;
  const announced = op.type !== "freeze";
  let audience = announced && node.flags & HEARD ? audienceOf(node) : undefined;
  let next: Notice | undefined;
  for (const scope of node.home.scopes) {
    if (!audience && !scope.emit && !scope.checking && !scope.recorders.length && !scope.witnesses.length) continue;
    const path = pathTo(node, scope);
    if (!path) continue;
    // With the object in two containers, each subscriber is told once, with a path of its own container.
    let subscribed: Node[] | undefined = audience;
    if (audience && !node.home.only) {
      subscribed = audience.filter((each) => each.home.scopes.includes(scope));
      audience = audience.filter((each) => !each.home.scopes.includes(scope));
    } else audience = undefined;
    const testimonies = announced && scope.witnesses.length ? scope.witnesses.map((see) => see(op, path)) : undefined;
    const change = announced && (subscribed || scope.emit || scope.checking) ? changeOf(op, path) : undefined;
    next = { scope, change, subscribed, testimonies, next };
  }
  if (!audience?.length) return next;
  const change = changeOf(op, [...placeOf(node)]);
  return { scope: undefined, change, subscribed: audience, testimonies: undefined, next };
}
