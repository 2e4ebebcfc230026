import { immerable } from "immer";
import { sourceOf } from "../graph/identity.js";
import { bytesIn, eachChild } from "../graph/known.js";
import type { Node } from "../graph/node.js";
import { rebuild } from "../io/clone.js";
import { copyLeaf } from "../leaves.js";
import type { Path } from "../paths.js";
import { createEmpty, fill } from "../values/copy.js";

// immer edits class instances, Dates and typed arrays in place unless told otherwise, which would corrupt a snapshot.
// So it gets a private copy, the base, in which instances are marked and leaves are the draft's own.

/** The snapshot part that each part of a base was copied from. */
export const originals = new WeakMap<object, object>();
/** A base part without leaves never changes, and serves every later draft of the same snapshot part. */
const reusable = new WeakMap<object, object>();

/** The base parts of one draft. */
export class Bases {
  /** Each Date or binary value, with the bytes that it started with. */
  readonly leaves = new Map<object, Uint8Array>();
  /** The parts that hold leaves, by snapshot part. */
  readonly #own = new Map<object, object>();

  readonly #build = (part: Node, built: (child: unknown) => unknown): object => {
    const made = this.#own.get(part.raw);
    if (made) return made;
    const { kind, shape } = part;
    let isOwn = kind === "leaf";
    let copy: object;
    if (kind === "leaf") {
      // The library's own bytes, since a snapshot's binary data is open to edits.
      const bytes = bytesIn(sourceOf(part.raw) as Node).slice();
      copy = copyLeaf(part.raw, bytes);
      this.leaves.set(copy, bytes);
    } else {
      // A prototype of its own carries the mark, so that neither the user's class nor a spread gets it.
      const marked =
        kind === "object" && shape.type ? Object.create(shape.prototype, { [immerable]: { value: true } }) : undefined;
      copy = createEmpty({ kind, prototype: marked ?? shape.prototype });
      fill(copy, part, built);
      eachChild(part, (child) => {
        isOwn ||= this.#own.has(child.raw);
      });
    }
    (isOwn ? this.#own : reusable).set(part.raw, copy);
    originals.set(copy, part.raw);
    return copy;
  };

  /** It refuses cyclic data. */
  of(snapshot: object, where: () => Path): object {
    return this.#own.get(snapshot) ?? (rebuild(snapshot, where, this.#build, (part) => reusable.get(part)) as object);
  }
}
