// Turns an edit into the `Change` that listeners get, with proxies in place of nodes.

import { storedToProxy } from "../engine/graph/identity.js";
import { knownBytes } from "../engine/graph/known.js";
import { bestPathTo, isAttached, pathTo } from "../engine/graph/locate.js";
import type { Node, Owner } from "../engine/graph/node.js";
import { keyIn, parentsOf } from "../engine/graph/parents.js";
import { type Edit, sideOf } from "../engine/write/edit.js";
import { type Fields, mapItems } from "../shared/kinds.js";
import { copyLeaf } from "../shared/leaves.js";
import type { Change, Origin } from "../shared/options.js";
import type { Path } from "../shared/paths.js";

/** `[...path, key]`, at a fraction of the cost. */
function extend(path: Path, key: unknown): Path {
  const longer = new Array<unknown>(path.length + 1);
  for (let index = 0; index < path.length; index++) longer[index] = path[index];
  longer[path.length] = key;
  return longer;
}

/**
 * Makes a plain object. It is a constructor because V8 may guess that all objects from one literal are long-lived and
 * allocate them in its old generation, which makes writes several times slower.
 */
function PlainChange(
  this: Fields,
  type: string,
  node: Node,
  key: unknown,
  path: Path,
  cause: string | undefined,
  origin: Origin,
): void {
  this.type = type;
  this.target = node.proxy;
  this.key = key;
  this.path = path;
  this.cause = cause;
  this.origin = origin;
}
PlainChange.prototype = Object.prototype;

/** TypeScript lets only classes be called with `new`, and a class could not have `Object.prototype` as its prototype. */
const NewChange = PlainChange as unknown as new (...args: Parameters<typeof PlainChange>) => Fields;

/** Adds the fields that depend on the type of change. */
function addDetails(change: Fields, edit: Edit): void {
  if (edit.type === "set") {
    change.previous = storedToProxy(edit.previous);
    change.value = storedToProxy(edit.value);
  } else if (edit.type === "add") {
    change.value = storedToProxy(sideOf(edit, edit.value));
  } else if (edit.type === "delete") {
    change.previous = storedToProxy(sideOf(edit, edit.previous));
  } else if (edit.type === "splice") {
    change.index = edit.key;
    change.removed = mapItems(edit.previous, storedToProxy);
    change.added = mapItems(edit.value, storedToProxy);
  }
}

/** Users know a Date or binary data as a value, so an edit inside one is shown as a `set` of a slot that holds it. */
function showAsSet(change: Fields, leaf: Node, store: Owner | undefined): void {
  change.type = "set";
  change.previous = copyLeaf(leaf.raw, knownBytes(leaf));
  change.value = leaf.raw;
  const parent = parentsOf(leaf).find((each) => store === undefined || isAttached(each, store));
  if (parent === undefined) return;
  change.target = parent.proxy;
  change.key = storedToProxy(keyIn(parent, leaf));
  change.path = extend(pathTo(parent, store) ?? bestPathTo(parent), change.key);
}

/** The public form of an edit that the known content does not have yet. `nodePath` leads to the edit's node. */
export function changeOf(edit: Edit, nodePath: Path, store: Owner | undefined): Change {
  if (edit.change !== undefined) return edit.change;
  const key = storedToProxy(edit.key);
  const path = edit.isSlot ? extend(nodePath, key) : nodePath.slice();
  const change = new NewChange(edit.type, edit.node, key, path, edit.cause, edit.origin);
  if (edit.type === "bytes") showAsSet(change, edit.node, store);
  else addDetails(change, edit);
  edit.change = change as Change;
  return edit.change;
}
