import type { Fields } from "../kinds.js";
import { copyLeaf } from "../leaves.js";
import type { Path } from "../paths.js";
import { audienceOf, structure } from "./audience.js";
import { liveOf } from "./identity.js";
import { mapItems } from "./known.js";
import { holdersOf, isAttached, keyIn, pathTo, placeOf } from "./locate.js";
import type { Change } from "./model.js";
import { HEARD, type Node } from "./node.js";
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
 * Makes the public form of an op that is about to be applied, as a plain object. `above` leads to the op's node. It is
 * a constructor because V8 may guess that all objects from one literal are long-lived and allocate them in its old
 * generation, which makes writes several times slower.
 */
function PlainChange(this: Fields, op: Op, above: Path, reason: Reason): void {
  const key = liveOf(op.key);
  this.type = op.type;
  this.target = op.node.proxy;
  this.key = key;
  this.path = op.isSlot ? extend(above, key) : above.slice();
  this.cause = reason.cause;
  this.origin = reason.origin;
  if (op.type === "set") {
    this.previous = liveOf(op.previous);
    this.value = liveOf(op.value);
  } else addDetails(this, op);
}
PlainChange.prototype = Object.prototype;

function addDetails(change: Fields, { type, node, previous, value }: Op): void {
  if (type === "add") change.value = node.kind === "set" ? change.key : liveOf(value);
  else if (type === "delete") change.previous = node.kind === "set" ? change.key : liveOf(previous);
  else if (type === "splice") {
    change.index = change.key;
    change.removed = mapItems(previous as unknown[], liveOf);
    change.added = mapItems(value as unknown[], liveOf);
  }
}

/** An edit inside a Date or binary data reads as a `set` of a slot that holds it. */
function asSet(change: Change, leaf: Node, scope: Scope | undefined): void {
  Object.assign(change, { type: "set", previous: copyLeaf(leaf.raw, leaf.known as Uint8Array), value: leaf.raw });
  const holder = [...holdersOf(leaf)].find((each) => !scope || isAttached(each, scope));
  if (!holder) return;
  change.target = holder.proxy;
  change.key = liveOf(keyIn(holder, leaf));
  change.path = extend(pathTo(holder, scope) ?? placeOf(holder), change.key);
}

function changeOf(op: Op, above: Path, reason: Reason, scope: Scope | undefined): Change {
  const change = new (PlainChange as unknown as new (...args: Parameters<typeof PlainChange>) => Change)(
    op,
    above,
    reason,
  );
  if (op.type === "bytes") asSet(change, op.node, scope);
  return change;
}

function testify(op: Op, path: Path, reason: Reason, scope: Scope): Notice["testimonies"] {
  return scope.witnesses.map((witness) => witness(op, path, reason));
}

function followRoute(scope: Scope, node: Node): void {
  const { route } = scope;
  route.node = node;
  route.version = structure.version;
  route.audience = node.flags & HEARD ? audienceOf(node) : undefined;
  // History alone needs no path, which is the dearer question.
  const needsPath = route.audience !== undefined || scope.emit !== undefined || scope.found !== undefined;
  route.path = needsPath ? pathTo(node, scope) : undefined;
  route.isAttached = needsPath ? route.path !== undefined : isAttached(node, scope);
}

function noticeIn(scope: Scope, op: Op, reason: Reason, subscribed: Node[] | undefined, next?: Notice): Notice {
  const { route } = scope;
  const isTold = subscribed !== undefined || scope.emit !== undefined || scope.found !== undefined;
  const isSeen = scope.witnesses.length > 0;
  if (op.type === "freeze" || !(isTold || isSeen))
    return next === undefined ? scope.silentNotice : new Notice(scope, undefined, undefined, undefined, next);
  if (route.path === undefined) route.path = pathTo(op.node, scope) as Path;
  const { path } = route;
  const testimonies = isSeen ? testify(op, path, reason, scope) : undefined;
  const change = isTold ? changeOf(op, path, reason, scope) : undefined;
  if (scope.found !== undefined) scope.found.push(change as Change);
  const isDone = subscribed === undefined && scope.emit === undefined && !isSeen && next === undefined;
  return isDone ? scope.silentNotice : new Notice(scope, change, subscribed, testimonies, next);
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

const isRecorded = (scope: Scope): boolean => scope.recorders.length > 0;

/** Works out who must learn of an op that is about to be applied, and what each is told. */
export function noticesFor(op: Op, reason: Reason): Notice | undefined {
  const { node } = op;
  const scope = node.home.only;
  // Nobody hears of a freeze, so only history cares where it happened.
  if (op.type === "freeze" && !node.home.scopes.some(isRecorded)) return undefined;
  if (scope === undefined) return noticesInAll(op, reason);
  const { route } = scope;
  if (route.node !== node || route.version !== structure.version) {
    // With nobody to tell, a write does not depend on its depth.
    const isWanted =
      scope.emit !== undefined || scope.found !== undefined || scope.recorders.length > 0 || scope.witnesses.length > 0;
    if (!isWanted && !(node.flags & HEARD)) return undefined;
    followRoute(scope, node);
  }
  return route.isAttached ? noticeIn(scope, op, reason, route.audience) : route.audience && noticesInAll(op, reason);
}
