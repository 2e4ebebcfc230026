import { immerable } from "immer";
import { rebuild } from "../derive/clone.js";
import { errorAt } from "../errors.js";
import type { Fields } from "../kinds.js";
import { copyLeaf } from "../leaves.js";
import type { Path } from "../paths.js";
import { createEmpty, fill } from "../tracking/copy.js";
import { eachChild } from "../tracking/known.js";
import { EXTRAS, type Node, sourceOf } from "../tracking/node.js";
import { isNative, sourceText } from "../tracking/shape.js";

// immer edits class instances, Dates and typed arrays in place unless told otherwise, which would corrupt a snapshot.
// So it gets a private copy, the base, in which instances are marked and leaves are the draft's own.

/** The snapshot part that each part of a base was copied from. */
export const originals = new WeakMap<object, object>();
/** A base part without leaves never changes, and serves every later draft of the same snapshot part. */
const reusable = new WeakMap<object, object>();

export interface Base {
  readonly value: object;
  /** Each Date or binary value in the base, with the bytes that it started with. */
  readonly leaves: Map<object, Uint8Array>;
}

/** A prototype of its own carries the mark and the getters, so that neither the user's class nor a spread gets them. */
function prototypeFor(part: Node): object | null {
  if (part.kind !== "object" || !(part.shape.type || part.flags & EXTRAS)) return part.shape.prototype;
  const getters = Object.entries(Object.getOwnPropertyDescriptors(part.raw)).filter(([, own]) => own.get);
  return Object.create(part.shape.prototype, { ...Object.fromEntries(getters), [immerable]: { value: true } });
}

/** An arrow member is tied to the live object, so calling it on a draft would write to the state. */
function disarmArrows(part: Node, copy: Fields, where: () => Path): void {
  for (const [key, value] of Object.entries(copy)) {
    if (typeof value !== "function" || value.prototype) continue;
    if (isNative(value) ? !value.name.startsWith("bound ") : !/\bthis\b/.test(sourceText(value))) continue;
    copy[key] = () => {
      throw errorAt(
        "argument",
        where(),
        `has ${key} of ${part.shape.type?.name} bound to the live object. Make it a method to call it on a draft.`,
      );
    };
  }
}

export function createBase(snapshot: object, where: () => Path): Base {
  const leaves = new Map<object, Uint8Array>();
  const withLeaves = new Set<Node>();
  const build = (part: Node, built: (child: unknown) => unknown): object => {
    let copy: object;
    if (part.kind === "leaf") {
      // The library's own bytes, since a snapshot's binary data is open to edits.
      const bytes = ((sourceOf(part.raw) as Node).known as Uint8Array).slice();
      copy = copyLeaf(part.raw, bytes);
      leaves.set(copy, bytes);
      withLeaves.add(part);
    } else {
      copy = createEmpty({ kind: part.kind, prototype: prototypeFor(part) });
      fill(copy, part.kind, part.known, built);
      if (part.kind === "object" && part.shape.type) disarmArrows(part, copy as Fields, where);
      // immer hands out the keys of a Map as they are.
      Object.freeze(copy);
      eachChild(part, (child) => withLeaves.has(child) && withLeaves.add(part));
      if (!withLeaves.has(part)) reusable.set(part.raw, copy);
    }
    originals.set(copy, part.raw);
    return copy;
  };
  return { value: rebuild(snapshot, where, build, (part) => reusable.get(part)) as object, leaves };
}
