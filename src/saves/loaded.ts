import type { Store } from "../container/container.js";
import { Token } from "../container/keys.js";
import { holdersOf } from "../graph/holders.js";
import { nodeOf } from "../graph/identity.js";
import { peek } from "../graph/known.js";
import { attachmentTest } from "../graph/locate.js";
import { collect } from "../graph/reads.js";
import { definitions, rulesInUse } from "../graph/shape.js";
import type { Options } from "../options.js";
import type { Transaction } from "../write/store.js";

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
  run(store: Store, { edits }: Transaction): void {
    if (!this.onNew) return;
    const changed = new Set([
      ...this.#made.reverse().flatMap((object) => nodeOf(object) ?? []),
      ...edits.map((edit) => edit.node),
    ]);
    for (const node of changed) for (const holder of holdersOf(node)) changed.add(holder);
    const tokens = new Map<unknown, Options>();
    for (const [name, key] of store.keys) if (key instanceof Token) tokens.set(peek(store.root, name), key.options);
    const isInState = attachmentTest(store);
    for (const node of changed) {
      for (const hook of [hookOf(node.shape.prototype), tokens.get(node)?.loaded])
        if (hook && isInState(node)) collect([], () => hook(node.proxy as never));
    }
  }
}
