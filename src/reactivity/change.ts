import { storedToProxy } from "../engine/graph/identity.js";
import { knownBytes } from "../engine/graph/known.js";
import { bestPathTo, isAttached, pathTo } from "../engine/graph/locate.js";
import type { Node, Owner } from "../engine/graph/node.js";
import { keyIn, parentsOf } from "../engine/graph/parents.js";
import type { Edit } from "../engine/write/edit.js";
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
  cause: unknown,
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

const NewChange = PlainChange as unknown as new (...args: Parameters<typeof PlainChange>) => Fields;

function addDetails(change: Fields, { type, node, previous, value }: Edit): void {
  if (type === "set") {
    change.previous = storedToProxy(previous);
    change.value = storedToProxy(value);
  } else if (type === "add") change.value = node.kind === "set" ? change.key : storedToProxy(value);
  else if (type === "delete") change.previous = node.kind === "set" ? change.key : storedToProxy(previous);
  else if (type === "splice") {
    change.index = change.key;
    change.removed = mapItems(previous as unknown[], storedToProxy);
    change.added = mapItems(value as unknown[], storedToProxy);
  }
}

/** An edit inside a Date or binary data reads as a `set` of a slot that holds it. */
function asSet(change: Change, leaf: Node, store: Owner | undefined): void {
  Object.assign(change, { type: "set", previous: copyLeaf(leaf.raw, knownBytes(leaf)), value: leaf.raw });
  const holder = parentsOf(leaf).find((each) => !store || isAttached(each, store));
  if (!holder) return;
  change.target = holder.proxy;
  change.key = storedToProxy(keyIn(holder, leaf));
  change.path = extend(pathTo(holder, store) ?? bestPathTo(holder), change.key);
}

/** The public form of an edit that is about to be applied. `above` leads to its node. */
export function changeOf(edit: Edit, above: Path, store: Owner | undefined): Change {
  if (edit.change === undefined) {
    const key = storedToProxy(edit.key);
    const change = new NewChange(
      edit.type,
      edit.node,
      key,
      edit.isSlot ? extend(above, key) : above.slice(),
      edit.cause,
      edit.origin,
    );
    addDetails(change, edit);
    edit.change = change as Change;
    if (edit.type === "bytes") asSet(edit.change, edit.node, store);
  }
  return edit.change;
}
