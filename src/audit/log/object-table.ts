import { toStored } from "../../engine/graph/identity.js";
import { eachEntry } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { reachable } from "../../engine/graph/walk.js";

/** A log's ids and the objects that they stand for. Its size follows the state, not the length of the log. */
export class ObjectTable {
  readonly #kept = new Map<number, unknown>();
  /** The bindings of the line that is being applied, which count only if all of it holds. */
  readonly #staged = new Map<number, unknown>();
  readonly #ids = new WeakMap<object, number>();
  #sweepAt = 1024;

  get(id: number): unknown {
    const staged = this.#staged.size > 0 ? this.#staged.get(id) : undefined;
    return staged === undefined ? this.#kept.get(id) : toStored(staged);
  }

  /** The reverse of `get`. It is seldom needed, and so is worked out on a miss. */
  idOf(held: unknown): number | undefined {
    for (const ids of [this.#staged, this.#kept])
      for (const [id, value] of this.#ids.has(held as object) ? [] : ids)
        if (Object(value) === value) this.#ids.set(toStored(value) as object, id);
    return this.#ids.get(held as object);
  }

  /** Starts a line. The writer sends an object again when it comes back, so those out of the state can go. */
  begin(root: Node): void {
    this.#staged.clear();
    if (this.#kept.size >= this.#sweepAt) {
      const present = new Set<unknown>();
      for (const node of reachable(root)) eachEntry(node, (value, key) => present.add(value).add(key));
      for (const [id, value] of this.#kept) if (!present.has(value)) this.#kept.delete(id);
      this.#sweepAt = 1024 + 2 * this.#kept.size;
    }
    this.#kept.set(0, root);
  }

  bind(defined: Map<number, unknown>, standing: (part: unknown) => unknown): void {
    for (const [id, made] of defined) this.#staged.set(id, standing(made));
  }

  keep(): void {
    // All that a checkpoint has just bound is in the state, so a sweep would find nothing.
    if (this.#kept.size === 1) this.#sweepAt = 1024 + 2 * this.#staged.size;
    for (const [id, value] of this.#staged) this.#kept.set(id, toStored(value));
    this.#staged.clear();
  }
}
