// An entry is one object of the state, as a draft has it: a private, writable copy of one level of its snapshot.
//
// immer alone drafts a tree. An object at two paths would split, a cycle would never end, and a live object assigned into
// the draft would stay live. So each object gets an immer draft of its own, whose values are snapshots and never drafts.

import { Immer, immerable } from "immer";
import { cachedSnapshot } from "../../derive/snapshot.js";
import { knownBytes } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { createEmpty, createLike, fill } from "../../engine/values/copy.js";
import { ENCODED, type Entries, type Fields, nativeOf } from "../../shared/kinds.js";
import { bytesOf, copyLeaf } from "../../shared/leaves.js";

/** immer's shared instance would freeze the caller's objects. This one keeps nothing from one draft to the next. */
const immer = /* @__PURE__ */ new Immer({ autoFreeze: false });

/** `node --frozen-intrinsics` and SES turn `toString` and its like into accessors. */
const hasFrozenIntrinsics = (): boolean => Object.isFrozen(Object.prototype);

/** A prototype of its own carries immer's mark, so that neither the user's class nor a spread gets it. */
function markedPrototype(prototype: object | null): object {
  const marked = Object.create(prototype, { [immerable]: { value: true } });
  // It also hides the setters that cannot work on an immer draft: a codec's, and those of frozen intrinsics.
  const hidden = hasFrozenIntrinsics() ? [ENCODED, ...Object.getOwnPropertyNames(Object.prototype)] : [ENCODED];
  for (const name of hidden) Object.defineProperty(marked, name, { writable: true });
  return marked;
}

/** A Map or a Set is simply copied. immer would need a plugin for those, which it installs for the whole process. */
function copyOneLevel({ kind, shape }: Node, snapshot: object): object {
  const isCollection = kind === "map" || kind === "set";
  let { prototype } = shape;
  if (isCollection) prototype = nativeOf(kind);
  else if (kind === "object" && (shape.type || hasFrozenIntrinsics())) prototype = markedPrototype(prototype);
  const base = createEmpty({ kind, prototype });
  fill(base, inspect(snapshot), (value) => value);
  return isCollection ? base : immer.createDraft(base);
}

export class Entry {
  /** The live object. */
  readonly node: Node;
  /** The snapshot that the entry started from. It also stands for the entry in the copies of other entries. */
  readonly snapshot: object;
  /** What the draft's writes go to. */
  readonly copy: object;
  /** What users get: a proxy of the copy, or for a Date, binary data or an instance with a codec the copy itself. */
  view: object;
  /** The bytes that a Date or binary data started with. */
  readonly firstBytes: Uint8Array | undefined;
  /** The indexes that were deleted, which immer only sets to `undefined`. */
  readonly holes = new Set<PropertyKey>();

  constructor(node: Node, snapshot: object) {
    this.node = node;
    this.snapshot = snapshot;
    if (node.kind === "leaf") {
      // A snapshot's binary data is open to edits, so the library's own bytes are better, while they are still those.
      this.firstBytes = (cachedSnapshot(node) === snapshot ? knownBytes(node) : bytesOf(snapshot)).slice();
      this.copy = copyLeaf(snapshot, this.firstBytes);
    } else {
      this.copy = node.shape.isClosed ? createLike(inspect(snapshot)) : copyOneLevel(node, snapshot);
    }
    this.view = this.copy;
  }

  get isCollection(): boolean {
    return this.node.kind === "map" || this.node.kind === "set";
  }

  /** An own property of the copy. Reading it by its descriptor keeps immer from drafting the value. */
  ownProperty(key: PropertyKey): PropertyDescriptor | undefined {
    const descriptor = Reflect.getOwnPropertyDescriptor(this.copy, key);
    return descriptor?.value === undefined && this.holes.has(key) ? undefined : descriptor;
  }

  /** The keys and the values that the copy has now. A Set's values are `true`. */
  slots(): [key: unknown, value: unknown][] {
    const { copy } = this;
    const { kind, shape } = this.node;
    if (shape.isClosed) return [[ENCODED, (copy as Fields)[ENCODED]]];
    if (kind === "map") return [...(copy as Entries)];
    if (kind === "set") return Array.from(copy as Set<unknown>, (member) => [member, true]);
    const slots: [unknown, unknown][] = [];
    for (const key of Reflect.ownKeys(copy)) {
      const descriptor = typeof key === "string" ? this.ownProperty(key) : undefined;
      if (descriptor?.enumerable) slots.push([kind === "array" ? Number(key) : key, descriptor.value]);
    }
    return slots;
  }
}
