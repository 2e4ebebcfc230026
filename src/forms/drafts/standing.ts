// Tells whether an edit to an object would still reach the state. One that has left it takes writes like any other, so a
// draft's edit to it would vanish without a word.

import { isLasting } from "../../engine/graph/lasting.js";
import { bestPathTo, findChainUp, isAttached } from "../../engine/graph/locate.js";
import { NO_HOME, type Node } from "../../engine/graph/node.js";
import { errorAt } from "../../shared/errors.js";
import type { Path } from "../../shared/paths.js";

const isLastingAnywhere = (node: Node): boolean => node.home.stores.some((store) => isLasting(node, store));

/** Where a draft's target stood when the draft was opened. */
export class Standing {
  readonly #target: Node;
  readonly #path: Path;
  readonly #wasAttached: boolean;
  readonly #wasLasting: boolean;

  constructor(target: Node) {
    this.#target = target;
    this.#path = bestPathTo(target);
    this.#wasAttached = isAttached(target);
    this.#wasLasting = this.#wasAttached && isLastingAnywhere(target);
  }

  /** A target that only a volatile field still holds, such as a selection, is lost too: no save would have the edit. */
  #isTargetLost(): boolean {
    if (this.#wasLasting) return !isLastingAnywhere(this.#target);
    return this.#wasAttached && !isAttached(this.#target);
  }

  #isUnderTarget(node: Node): boolean {
    return findChainUp(node, (above) => above === this.#target) !== undefined;
  }

  /** Throws a `conflict` if the draft may not write to the node. */
  refuseIfLost(node: Node): void {
    // An object that is new in the draft has not entered the state yet.
    if (node.home === NO_HOME) return;
    const advice = "Discard it and edit again.";
    if (this.#isTargetLost()) {
      if (isLastingAnywhere(node)) return;
      throw errorAt("conflict", this.#path, `was removed or replaced while the draft was open. ${advice}`);
    }
    if (isAttached(node) || this.#isUnderTarget(node)) return;
    throw errorAt("conflict", bestPathTo(this.#target), `has lost an object that the draft edits. ${advice}`);
  }
}
