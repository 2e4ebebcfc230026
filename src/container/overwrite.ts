// Writes a whole graph of plain values over live state, with real differences only. `restore`, `applyPatch` and drafts
// share this, and differ only in their plan: how they decide which live object each wanted object goes into.
//
// The wanted graph is first mirrored in throwaway nodes. Each of those is then paired with a live node, or else copied.

import { hashOf } from "../derive/hash/hash.js";
import { cachedSnapshot } from "../derive/snapshot.js";
import { storedToRaw } from "../engine/graph/identity.js";
import { contentKindOf, eachEntry, keysOf, knownBytes, knownValue } from "../engine/graph/known.js";
import { isVolatile, withVolatile } from "../engine/graph/lasting.js";
import { attachmentTest, bestPathTo } from "../engine/graph/locate.js";
import { type Content, isNode, isPolled, isRoot, type Node, type Stored } from "../engine/graph/node.js";
import { LIBRARY_WRITE, scanNode } from "../engine/scan/scan.js";
import { isConstant } from "../engine/values/constants.js";
import { createEmpty, createLike, fill, fillLike } from "../engine/values/copy.js";
import { type Mirror, mirror } from "../engine/values/mirror.js";
import { syncContent } from "../engine/write/sync.js";
import { errorAt } from "../shared/errors.js";
import { addToGroup } from "../shared/groups.js";

export interface Plan {
  /** The live node that a wanted object belongs in, wherever that stands now. */
  readonly source?: (object: object) => Node | undefined;
  /** Whether a wanted object without a source goes into `live`, which stands in its place in `parent` now. */
  readonly inPlace?: (wanted: Node, live: Node, parent: Node) => boolean;
  /** The stored value that an object merely stands for. Such an object is not entered. */
  readonly standsFor?: (object: object) => Stored;
  /** Live objects keep their volatile fields. */
  readonly keepsVolatile?: boolean;
}

/** Whether `live` can take the content of `wanted`. */
function fits(wanted: Node, live: Node): boolean {
  if (wanted.kind !== live.kind || wanted.shape.prototype !== live.shape.prototype) return false;
  return wanted.kind !== "leaf" || knownBytes(wanted).length === knownBytes(live).length;
}

export const isSameContent = (wanted: Node, live: Node): boolean => hashOf(wanted) === hashOf(live);

/** Groups stored values by their hashes. Each group is reversed, so that `pop` gives its values in their own order. */
export function byHash<T extends Stored>(values: readonly T[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (let index = values.length - 1; index >= 0; index--) addToGroup(groups, hashOf(values[index]), values[index]);
  return groups;
}

/** Decides which live node each wanted node goes into. No two wanted nodes of different content share one. */
class Pairing {
  /** The live node of each wanted node that has one. */
  readonly pairs = new Map<Node, Node>();
  /** The wanted node that first claimed each live node. */
  readonly #claims = new Map<Node, Node>();
  readonly #wantedNodes: Mirror["nodes"];

  constructor(wantedNodes: Mirror["nodes"]) {
    this.#wantedNodes = wantedNodes;
  }

  claim(wanted: Node, live: Node): void {
    this.pairs.set(wanted, live);
    this.#claims.set(live, wanted);
  }

  pairBySource(source: NonNullable<Plan["source"]>, target: Node | undefined): void {
    for (const wanted of this.#wantedNodes.values()) {
      if (this.pairs.has(wanted)) continue;
      const live = source(wanted.raw);
      if (live === undefined || !fits(wanted, live)) continue;
      const rival = this.#claims.get(live);
      if (rival === undefined) this.claim(wanted, live);
      else if (live !== target && isSameContent(wanted, rival)) this.pairs.set(wanted, live);
    }
  }

  /** Goes down from each pair, and pairs the children that stand in the same place. The Map grows while it is walked. */
  pairInPlace(inPlace: NonNullable<Plan["inPlace"]>): void {
    for (const [wanted, parent] of this.pairs) {
      let liveKeys: Map<string, Node[]> | undefined;
      eachEntry(wanted, (child, key) => {
        if (this.#isUnpaired(key)) {
          liveKeys ??= byHash(keysOf(parent).filter((each) => this.#isUnclaimed(each)));
          this.#pairByContent(key, liveKeys);
        }
        const liveKey = isNode(key) ? (this.pairs.get(key) ?? key) : key;
        const live = knownValue(parent, liveKey);
        if (!this.#isUnpaired(child) || !this.#isUnclaimed(live)) return;
        if (mayFill(child, live, parent) && inPlace(child, live, parent)) this.claim(child, live);
      });
    }
  }

  /** An object that is a Map's key or a Set's member has nothing but its content to be known by. */
  #pairByContent(key: Node, liveKeys: Map<string, Node[]>): void {
    const twin = liveKeys.get(hashOf(key))?.pop();
    if (this.#isUnclaimed(twin) && fits(key, twin)) this.claim(key, twin);
  }

  /** A wanted graph may hold live nodes too, and those need no pair. */
  #isUnpaired(value: Stored): value is Node {
    return isNode(value) && this.#wantedNodes.get(value.raw) === value && !this.pairs.has(value);
  }

  #isUnclaimed(value: Stored): value is Node {
    return isNode(value) && !this.#claims.has(value);
  }
}

/** The object of a container's key stays, even when plain data is written over an instance. */
function mayFill(wanted: Node, live: Node, parent: Node): boolean {
  return fits(wanted, live) || (isRoot(parent) && wanted.kind === live.kind && !wanted.shape.type);
}

const CONTENT_PROTOTYPES: Partial<Record<Node["kind"], object>> = { map: Map.prototype, array: Array.prototype };

/** The content of a throwaway node in the form that `syncContent` wants, with each key and value converted. */
export function translate(node: Node, convert: (stored: Stored) => unknown): Content {
  if (node.kind === "leaf") return knownBytes(node);
  const kind = contentKindOf(node);
  const content = createEmpty({ kind, prototype: CONTENT_PROTOTYPES[kind] ?? null });
  fill(content, node, convert, kind);
  return content as Content;
}

/** Mirrors the wanted graph, short of the objects that need no writing. */
function mirrorWanted(value: object, plan: Plan): Mirror {
  const isInState = attachmentTest();
  return mirror(value, (object, parent, key) => {
    if (object === value) return undefined;
    if (plan.keepsVolatile && parent && isVolatile(parent, key)) return object;
    const source = plan.source?.(object);
    const isUnchanged = source !== undefined && cachedSnapshot(source) === object && !isPolled(source);
    // An object out of the state may have raw writes that nothing could find.
    if (isUnchanged && isInState(source)) return source;
    return plan.standsFor?.(object) ?? (isConstant(object) ? object : undefined);
  });
}

function pairUp(target: Node | undefined, { top, nodes }: Mirror, plan: Plan): Map<Node, Node> {
  const pairing = new Pairing(nodes);
  if (target) {
    if (!isNode(top) || top.kind !== target.kind) {
      const problem = "cannot take a value of another kind. Assign it to a field instead.";
      throw errorAt("argument", bestPathTo(target), problem);
    }
    pairing.claim(top, target);
  }
  if (plan.source) pairing.pairBySource(plan.source, target);
  if (plan.inPlace) pairing.pairInPlace(plan.inPlace);
  return pairing.pairs;
}

/**
 * Makes `target` hold what `value` holds, and returns what stands for `value` then: the target, or without one a copy in
 * which live objects stand for their counterparts. It must run inside a transaction.
 */
export function overwrite(target: Node | undefined, value: object, plan: Plan): Stored {
  const wanted = mirrorWanted(value, plan);
  const pairs = pairUp(target, wanted, plan);
  const copies = new Map<Node, object>();
  for (const node of wanted.nodes.values()) {
    if (!pairs.has(node)) copies.set(node, createLike(node));
  }
  const convert = (stored: Stored): Stored => {
    if (!isNode(stored)) return stored;
    return pairs.get(stored) ?? copies.get(stored) ?? stored;
  };
  for (const [node, copy] of copies) {
    if (node.kind !== "leaf") fillLike(copy, node, (child) => storedToRaw(convert(child)));
  }
  for (const [node, live] of pairs) {
    scanNode(live);
    const content = translate(node, convert);
    syncContent(live, plan.keepsVolatile ? withVolatile(content, live) : content, LIBRARY_WRITE);
  }
  return convert(wanted.top);
}
