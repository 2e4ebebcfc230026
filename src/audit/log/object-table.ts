// The ids by which a log names objects, and what each stands for in the reader's container.
import { toStored } from "../../engine/graph/identity.js";
import { eachEntry } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { reachable } from "../../engine/graph/walk.js";
import { isObject } from "../../shared/kinds.js";

/** Functions have ids too, since they can be Map keys. */
const hasIdentity = (value: unknown): value is object => isObject(value) || typeof value === "function";

/** The next sweep comes when the table has doubled, so that sweeping costs a constant for each id. */
const nextSweepSize = (size: number): number => 1024 + 2 * size;

/** Its size follows that of the state, and not the length of the log. */
export class ObjectTable {
  /** The stored value for each id. */
  readonly #bound = new Map<number, unknown>();
  /** The bindings of the record that is being applied. They count only if all of the record holds. */
  readonly #staged = new Map<number, unknown>();
  readonly #ids = new WeakMap<object, number>();
  #sweepSize = nextSweepSize(0);

  get(id: number): unknown {
    const staged = this.#staged.size > 0 ? this.#staged.get(id) : undefined;
    // A staged object may have entered the state since, and have a node now.
    return staged === undefined ? this.#bound.get(id) : toStored(staged);
  }

  /** The reverse of `get`. It is seldom needed, so its index is brought up to date only on a miss. */
  idOf(stored: unknown): number | undefined {
    if (!hasIdentity(stored)) return undefined;
    if (!this.#ids.has(stored)) this.#index(this.#staged);
    if (!this.#ids.has(stored)) this.#index(this.#bound);
    return this.#ids.get(stored);
  }

  #index(bindings: ReadonlyMap<number, unknown>): void {
    for (const [id, value] of bindings) {
      const stored = toStored(value);
      if (hasIdentity(stored)) this.#ids.set(stored, id);
    }
  }

  /** Starts a record, and drops what a refused one has staged. The id 0 stands for the container. */
  begin(root: Node): void {
    this.#staged.clear();
    if (this.#bound.size >= this.#sweepSize) this.#sweep(root);
    this.#bound.set(0, root);
  }

  /** Forgets the objects that have left the state. The writer sends an object again when it comes back. */
  #sweep(root: Node): void {
    const present = new Set<unknown>();
    for (const node of reachable(root)) {
      eachEntry(node, (value, key) => {
        present.add(value);
        present.add(key);
      });
    }
    for (const [id, value] of this.#bound) if (!present.has(value)) this.#bound.delete(id);
    this.#sweepSize = nextSweepSize(this.#bound.size);
  }

  /** Stages the ids that a record defines. `placedAs` gives the object that stands in the state for a decoded one. */
  stage(defined: ReadonlyMap<number, unknown>, placedAs: (decoded: unknown) => unknown): void {
    for (const [id, decoded] of defined) this.#staged.set(id, placedAs(decoded));
  }

  /** Ends a record that has been applied. */
  commit(): void {
    // A checkpoint fills a new table with objects that are all in the state, so an early sweep would find nothing.
    const isNewTable = this.#bound.size === 1;
    if (isNewTable) this.#sweepSize = nextSweepSize(this.#staged.size);
    for (const [id, value] of this.#staged) this.#bound.set(id, toStored(value));
    this.#staged.clear();
  }
}
