import { Token } from "../../container/keys.js";
import type { Store } from "../../container/store.js";
import { nodeOf } from "../../engine/graph/identity.js";
import { knownValue } from "../../engine/graph/known.js";
import { attachmentTest } from "../../engine/graph/locate.js";
import { parentsOf } from "../../engine/graph/parents.js";
import { collectReads } from "../../engine/graph/reads.js";
import { definitions, rulesInUse } from "../../engine/graph/shape.js";
import type { Transaction } from "../../engine/write/open-transactions.js";
import type { Options } from "../../shared/options.js";

function hookOf(prototype: object | null): Options["loaded"] {
  for (let level = prototype; level; level = Object.getPrototypeOf(level)) {
    const hook = definitions.get(level)?.loaded;
    if (hook) return hook;
  }
  return undefined;
}

/** Gathers what a load or a line of a log makes, and runs the `loaded` hooks of all that is new or changed. */
export class Loaded {
  readonly #made: object[] = [];
  /** Missing while no class has a hook. */
  readonly onNew = rulesInUse.hasLoaded ? (object: object): unknown => this.#made.push(object) : undefined;

  /** It is called last in the transaction, so that listeners find the sprites in place. Parts go before holders. */
  run(store: Store, { journal }: Transaction): void {
    if (!this.onNew) return;
    const changed = new Set([
      ...this.#made.reverse().flatMap((object) => nodeOf(object) ?? []),
      ...journal.writtenNodes(),
    ]);
    for (const node of changed) for (const holder of parentsOf(node)) changed.add(holder);
    const tokens = new Map<unknown, Options>();
    for (const [name, key] of store.keys)
      if (key instanceof Token) tokens.set(knownValue(store.root, name), key.options);
    const isInState = attachmentTest(store);
    for (const node of changed) {
      for (const hook of [hookOf(node.shape.prototype), tokens.get(node)?.loaded])
        if (hook && isInState(node)) collectReads([], () => hook(node.proxy as never));
    }
  }
}
