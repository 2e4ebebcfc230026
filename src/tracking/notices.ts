import type { Fields } from "../kinds.js";
import { copyLeaf } from "../leaves.js";
import type { Path } from "../paths.js";
import { audienceOf, structure } from "./audience.js";
import { mapItems } from "./known.js";
import { holdersOf, isAttached, keyIn, pathTo, placeOf } from "./locate.js";
import type { Change } from "./model.js";
import { HEARD, liveOf, type Node, proxyOf } from "./node.js";
import { Notice, type Op, type Reason } from "./op.js";
import type { Scope } from "./scope.js";

/** `[...path, key]`, at a fraction of the cost. */
function extend(path: Path, key: unknown): Path {
  const longer = new Array<unknown>(path.length + 1);
  for (let index = 0; index < path.length; index++) longer[index] = path[index];
  longer[path.length] = key;
  return longer;
}

/**
 * Makes a plain object. V8 may decide that all objects from one literal are long-lived and allocate them in its old
 * generation, which made writes ten times slower. It makes no such guess about a constructor.
 */
function SetChange(this: Fields, op: Op, key: unknown, path: Path, reason: Reason): void {
  this.type = "set";
  this.target = proxyOf(op.node);
  this.key = key;
  this.path = path;
  this.cause = reason.cause;
  this.origin = reason.origin;
  this.previous = liveOf(op.previous);
  this.value = liveOf(op.value);
}
SetChange.prototype = Object.prototype;

/** The public form of an op that is about to be applied. `above` leads to its node. */
function changeOf(op: Op, above: Path, reason: Reason, scope: Scope | undefined): Change {
  if (op.type !== "set") return otherChangeOf(op, above, reason, scope);
  const key = liveOf(op.key);
  return new (SetChange as unknown as new (...args: Parameters<typeof SetChange>) => Change)(op, key, extend(above, key), reason);
}

function otherChangeOf(op: Op, above: Path, { cause, origin }: Reason, scope: Scope | undefined): Change {
  const { node, type } = op;
  const target = proxyOf(node);
  const key = liveOf(op.key);
  const path = op.isSlot ? extend(above, key) : above.slice();
  const isMember = node.kind === "set";
  if (type === "add") return { type, target, key, path, cause, origin, value: isMember ? key : liveOf(op.value) };
  if (type === "delete") return { type, target, key, path, cause, origin, previous: isMember ? key : liveOf(op.previous) };
  if (type === "reorder") return { type, target, key, path, cause, origin };
  if (type === "splice") {
    const removed = mapItems(op.previous as unknown[], liveOf);
    return { type, target, key, path, cause, origin, index: key as number, removed, added: mapItems(op.value as unknown[], liveOf) };
  }
  return leafChangeOf(node, { type: "set", target, key, path, cause, origin, previous: undefined, value: target }, scope);
}

/** An edit inside a Date or binary data reads as a `set` of a slot that holds it. */
function leafChangeOf(leaf: Node, change: Change, scope: Scope | undefined): Change {
  const previous = copyLeaf(leaf.raw, leaf.known as Uint8Array);
  const holder = [...holdersOf(leaf)].find((each) => !scope || isAttached(each, scope));
  if (!holder) return Object.assign(change, { previous });
  const key = liveOf(keyIn(holder, leaf));
  return Object.assign(change, { previous, target: proxyOf(holder), key, path: extend(pathTo(holder, scope) ?? placeOf(holder), key) });
}

function testify(op: Op, path: Path, reason: Reason, scope: Scope): Notice["testimonies"] {
  return scope.witnesses.map((witness) => witness(op, path, reason));
}

function followRoute(scope: Scope, node: Node): void {
  const { route } = scope;
  route.node = node;
  route.version = structure.version;
  route.audience = node.flags & HEARD ? audienceOf(node) : undefined;
  route.path = undefined;
  route.isAttached = isAttached(node, scope);
}

function noticeIn(scope: Scope, op: Op, reason: Reason, subscribed: Node[] | undefined, next?: Notice): Notice {
  const { route } = scope;
  const isTold = subscribed !== undefined || scope.emit !== undefined || scope.found !== undefined;
  const isSeen = scope.witnesses.length > 0;
  if (op.type === "freeze" || !(isTold || isSeen)) return next === undefined ? scope.silentNotice : new Notice(scope, undefined, undefined, undefined, next);
  if (route.path === undefined) route.path = pathTo(op.node, scope) as Path;
  const { path } = route;
  const testimonies = isSeen ? testify(op, path, reason, scope) : undefined;
  const change = isTold ? changeOf(op, path, reason, scope) : undefined;
  if (scope.found !== undefined) scope.found.push(change as Change);
  return new Notice(scope, change, subscribed, testimonies, next);
}

/** For an object in several containers, or in none. Each subscriber is told once, with a path of its own container. */
function noticesInAll(op: Op, reason: Reason): Notice | undefined {
  const { node } = op;
  let untold = (node.flags & HEARD && audienceOf(node)) || [];
  let next: Notice | undefined;
  for (const scope of node.home.scopes) {
    if (!isAttached(node, scope)) continue;
    const subscribed = untold.filter((each) => each.home.scopes.includes(scope));
    untold = untold.filter((each) => !subscribed.includes(each));
    followRoute(scope, node);
    next = noticeIn(scope, op, reason, subscribed.length ? subscribed : undefined, next);
    // A remembered route could keep another container alive.
    scope.route.node = scope.route.audience = undefined;
  }
  if (!untold.length || op.type === "freeze") return next;
  return new Notice(undefined, changeOf(op, placeOf(node), reason, undefined), untold, undefined, next);
}

/** Works out who must learn of an op that is about to be applied, and what each is told. */
export function noticesFor(op: Op, reason: Reason): Notice | undefined {
  const { node } = op;
  const scope = node.home.only;
  if (scope === undefined) return noticesInAll(op, reason);
  const { route } = scope;
  if (route.node !== node || route.version !== structure.version) {
    // With nobody to tell, a write does not depend on its depth.
    const isWanted = scope.emit !== undefined || scope.found !== undefined || scope.recorders.length > 0 || scope.witnesses.length > 0;
    if (!isWanted && !(node.flags & HEARD)) return undefined;
    followRoute(scope, node);
  }
  return route.isAttached ? noticeIn(scope, op, reason, route.audience) : route.audience && noticesInAll(op, reason);
}
