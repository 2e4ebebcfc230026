// Runs the `loaded` hooks of classes and tokens, after a load or a record of a log.
import { Token } from "../../container/keys.js";
import type { Store } from "../../container/store.js";
import { nodeOf } from "../../engine/graph/identity.js";
import { knownValue } from "../../engine/graph/known.js";
import { attachmentTest } from "../../engine/graph/locate.js";
import type { Node } from "../../engine/graph/node.js";
import { parentsOf } from "../../engine/graph/parents.js";
import { collectReads } from "../../engine/graph/reads.js";
import { definitions, rulesInUse } from "../../engine/graph/shape.js";
import type { Transaction } from "../../engine/write/open-transactions.js";
import type { Options } from "../../shared/options.js";

type Hook = Options["loaded"];

/** The hook of a class, which it may inherit. */
function classHookOf(prototype: object | null): Hook {
  for (let level = prototype; level; level = Object.getPrototypeOf(level)) {
    const hook = definitions.get(level)?.loaded;
    if (hook) return hook;
  }
  return undefined;
}

/** The hooks of a container's tokens, by the node of each token's object. */
function tokenHooksOf(store: Store): Map<unknown, Hook> {
  const hooks = new Map<unknown, Hook>();
  for (const [name, key] of store.keys) {
    if (key instanceof Token) hooks.set(knownValue(store.root, name), key.options.loaded);
  }
  return hooks;
}

/** Serves one load or one record. Pass `onNew` to `place`, and then call `run`. */
export class Loaded {
  /** Takes each object that is new in the state. It is missing while the program has no hook, which saves the work. */
  readonly onNew: ((object: object) => void) | undefined;
  /** Parents first. */
  readonly #newObjects: object[] = [];

  constructor() {
    if (rulesInUse.hasLoaded) this.onNew = (object) => this.#newObjects.push(object);
  }

  /**
   * Runs the hooks of all that is new or has changed at any depth, children first. It must be the last step of the
   * transaction, so that the hooks see the whole state, and listeners see what the hooks did.
   */
  run(store: Store, transaction: Transaction): void {
    if (!this.onNew) return;
    const tokenHooks = tokenHooksOf(store);
    const isInState = attachmentTest(store);
    for (const node of this.#affectedNodes(transaction)) {
      for (const hook of [classHookOf(node.shape.prototype), tokenHooks.get(node)]) {
        // While reads are collected, as for a selector, each write to the state is refused.
        if (hook && isInState(node)) collectReads([], () => hook(node.proxy as never));
      }
    }
  }

  #affectedNodes({ journal }: Transaction): Set<Node> {
    const nodes = new Set(this.#newObjects.flatMap((object) => nodeOf(object) ?? []).reverse());
    for (const node of journal.writtenNodes()) nodes.add(node);
    // The set grows as it is read, up to the container.
    for (const node of nodes) {
      for (const parent of parentsOf(node)) nodes.add(parent);
    }
    return nodes;
  }
}
