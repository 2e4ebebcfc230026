// Tells whether a file shares an object between the same slots as the live state does. If so, it is taken to be the same
// object, although a slot that merely refers to it would otherwise not have it filled.
import { eachEntry, knownValue } from "../../engine/graph/known.js";
import { attachmentTest } from "../../engine/graph/locate.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { linkOf, parentsOf } from "../../engine/graph/parents.js";

/** The live object in the first slot of a decoded one, and the number of slots that have both. */
interface Counterpart {
  readonly live: Node;
  commonSlots: number;
}

export class Sharing {
  readonly #decodedTop: Node;
  readonly #liveTop: Node;
  readonly #targets: ReadonlyMap<Node, Node>;
  /** Few loads ask, so the state is walked only for the first question. */
  #counterparts: Map<Node, Counterpart> | undefined;

  /** `targets` has the pairs that are made already. */
  constructor(decodedTop: Node, liveTop: Node, targets: ReadonlyMap<Node, Node>) {
    this.#decodedTop = decodedTop;
    this.#liveTop = liveTop;
    this.#targets = targets;
  }

  /** Whether the live object stands in several slots, and the file has `decoded` in every one of them. */
  isAlike(decoded: Node, live: Node): boolean {
    this.#counterparts ??= this.#findCounterparts();
    const counterpart = this.#counterparts.get(decoded);
    if (counterpart?.live !== live || counterpart.commonSlots < 2) return false;
    return counterpart.commonSlots >= countSavedSlots(live);
  }

  #findCounterparts(): Map<Node, Counterpart> {
    const counterparts = new Map([[this.#decodedTop, { live: this.#liveTop, commonSlots: 1 }]]);
    for (const [decoded, { live }] of counterparts) {
      eachEntry(decoded, (child, key) => {
        const liveChild = knownValue(live, key);
        if (!isNode(child) || !isNode(liveChild) || liveChild.kind !== child.kind) return;
        const counterpart = counterparts.get(child);
        if (!counterpart) counterparts.set(child, { live: this.#targets.get(child) ?? liveChild, commonSlots: 1 });
        else if (counterpart.live === liveChild) counterpart.commonSlots++;
      });
    }
    return counterparts;
  }
}

/** The number of slots in the state that hold a node, without the volatile ones, which no file has. */
function countSavedSlots(node: Node): number {
  const isInState = attachmentTest();
  let count = 0;
  for (const parent of parentsOf(node).filter(isInState)) {
    const volatileSlots = parent.shape.volatileKeys?.filter((key) => knownValue(parent, key) === node) ?? [];
    count += (linkOf(parent, node)?.count ?? 1) - volatileSlots.length;
  }
  return count;
}
