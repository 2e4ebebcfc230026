// Decides which object each decoded object goes into. No object may get another's content, and yet an object that a
// caller holds must follow a load. docs/saves.md gives the four rules, and the comments here use their numbers.
//
// All three sorts of object are handled as nodes. A live object has its real node. A decoded object, and one that a
// constructor gave during the load, has an untracked node that only serves to read it.
import { byHash } from "../../container/overwrite.js";
import { hashOf } from "../../derive/hash/hash.js";
import { nodeOf, toRaw } from "../../engine/graph/identity.js";
import { contentOf, eachEntry, keysOf, knownValue, valuesOf } from "../../engine/graph/known.js";
import { eachLasting, isVolatile } from "../../engine/graph/lasting.js";
import { isNode, isRoot, NO_HOME, type Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { isConstant } from "../../engine/values/constants.js";
import { assignedSince, howAssigned, ORIGINAL, REFERENCE } from "../../engine/write/assignments.js";
import { isObject, isSame } from "../../shared/kinds.js";
import { type Construction, isReadOnly, isUnowned } from "../encoding/construction.js";
import { isFunctionPlaceholder } from "../encoding/placeholders.js";
import { standsFor } from "./constants.js";
import { fits, hasSameContent } from "./content.js";
import { Freshness } from "./freshness.js";
import { differsInNumber } from "./new-items.js";
import { Sharing } from "./sharing.js";

export interface PairingOptions {
  /** What was constructed for each decoded object. */
  readonly made: ReadonlyMap<object, Construction>;
  /** Rule 1, for a log: the live object that a decoded one is known to be. Nothing below it is paired by place. */
  readonly source?: (decoded: object) => Node | undefined;
  /** Rule 1, for a save: the time at which this container wrote or loaded the same save. */
  readonly savedAt?: number;
  /** Leaves out rules 3 and 4. */
  readonly replace?: boolean;
}

/** A decoded object, and the live object that stands in its place. */
export interface Candidate {
  readonly decoded: Node;
  readonly live: Node;
  /** What a constructor gave for that place during this load. */
  readonly constructed?: Node;
  /** The live object is known to be the very one that was saved. */
  readonly isSaved?: boolean;
}

/** A candidate whose live object may be another one than was saved. */
interface Doubtful extends Candidate {
  /** It may still be filled, if the file shares the decoded object between the same slots. */
  readonly fillsIfSharedAlike: boolean;
}

/** After this many objects of one comparison, hashes decide whether it goes on. */
const OBJECTS_BEFORE_HASHING = 64;

/**
 * Pairs decoded objects with their targets: live objects, or objects that a constructor gave. One without a target
 * enters the state itself. `nodes` has the node of each decoded object, and `top` is paired whatever else holds.
 */
export function pairObjects(
  nodes: ReadonlyMap<object, Node>,
  top: Candidate | undefined,
  options: PairingOptions,
): ReadonlyMap<Node, Node> {
  const pairing = new Pairing(nodes, options);
  pairing.pairKnownObjects();
  if (top) pairing.pairByPlace(top);
  pairing.pairInNewInstances();
  return pairing.targets;
}

class Pairing {
  /** The target of each decoded object that has one. */
  readonly targets = new Map<Node, Node>();
  /** The originals of those targets. Each may take only one decoded object. */
  readonly #claimed = new Set<object>();
  readonly #nodes: ReadonlyMap<object, Node>;
  readonly #options: PairingOptions;

  // An object may be a candidate in several slots. These queues are served in this order, so the surest slot wins.
  /** Pairs that are made, and whose children are still to be looked at. */
  readonly #paired: Candidate[] = [];
  /** Rule 4: live objects that may be filled. */
  readonly #fillable: Candidate[] = [];
  /** Rule 3: live objects that are kept only if they are equal already. */
  readonly #doubtful: Doubtful[] = [];

  /** Live objects that a constructor gave again during this load, and that therefore belong to a module. */
  readonly #moduleObjects = new Set<object>();
  readonly #constructedNodes = new Map<object, Node>();
  readonly #freshness = new Freshness();

  constructor(nodes: ReadonlyMap<object, Node>, options: PairingOptions) {
    this.#nodes = nodes;
    this.#options = options;
  }

  /** Rule 1, for a log. */
  pairKnownObjects(): void {
    const { source } = this.#options;
    if (!source) return;
    for (const decoded of this.#nodes.values()) {
      const live = source(decoded.raw);
      if (live && fits(decoded, live) && !this.#claimed.has(live.raw)) this.#claim(decoded, live);
    }
  }

  /** Walks down the decoded and the live state side by side, and pairs the objects that stand in the same slots. */
  pairByPlace(top: Candidate): void {
    const sharing = new Sharing(top.decoded, top.live, this.targets);
    let nextPaired = 0;
    let nextFillable = 0;
    let nextDoubtful = 0;
    this.#tryToFill(top);
    while (true) {
      if (nextPaired < this.#paired.length) this.#visitChildren(this.#paired[nextPaired++]);
      else if (nextFillable < this.#fillable.length) this.#tryToFill(this.#fillable[nextFillable++]);
      else if (nextDoubtful < this.#doubtful.length) this.#settle(this.#doubtful[nextDoubtful++], sharing);
      else return;
    }
  }

  /** Rule 2, in the instances that enter the state as new objects. */
  pairInNewInstances(): void {
    for (const [object, construction] of this.#options.made) {
      const decoded = this.#nodes.get(object);
      if (!decoded || this.targets.has(decoded)) continue;
      if (construction.isDeferred) this.#claim(decoded, construction.node);
      if (construction.isDeferred || construction.node.raw === object) this.#pairConstructed(decoded, construction);
    }
  }

  #claim(decoded: Node, target: Node): void {
    this.targets.set(decoded, target);
    this.#claimed.add(target.raw);
  }

  /** Whether a value is a decoded object that has no target yet. A default may also be a live object. */
  #isUnpaired(value: unknown): value is Node {
    return isNode(value) && !this.targets.has(value) && this.#nodes.get(value.raw) === value;
  }

  #isStillPossible({ decoded, live }: Candidate): boolean {
    return !this.targets.has(decoded) && !this.#claimed.has(live.raw);
  }

  #fill(candidate: Candidate): void {
    this.#claim(candidate.decoded, candidate.live);
    this.#paired.push(candidate);
  }

  #tryToFill(candidate: Candidate): void {
    if (!this.#isStillPossible(candidate)) return;
    if (this.#moduleObjects.has(candidate.live.raw)) this.#keepIfEqual(candidate.decoded, candidate.live);
    else this.#fill(candidate);
  }

  #settle(candidate: Doubtful, sharing: Sharing): void {
    if (!this.#isStillPossible(candidate)) return;
    const { decoded, live } = candidate;
    if (candidate.fillsIfSharedAlike && sharing.isAlike(decoded, live)) this.#tryToFill(candidate);
    else this.#keepIfEqual(decoded, live);
  }

  /** The node by which to read a live or constructed value, if it is an object that state would track. */
  #nodeFor(value: unknown): Node | undefined {
    if (isNode(value)) return value;
    if (!isObject(value) || shapeOf(value).kind === "opaque" || isConstant(value)) return undefined;
    if (!isUnowned(value)) return nodeOf(value);
    if (!this.#constructedNodes.has(value)) this.#constructedNodes.set(value, inspect(value, toRaw));
    return this.#constructedNodes.get(value);
  }

  /** Looks at each slot of a pair, and sorts the objects in it into the queues. */
  #visitChildren(pair: Candidate): void {
    const { decoded, live } = pair;
    const { replace, savedAt, made } = this.#options;
    const parent: Candidate = {
      decoded,
      live,
      constructed: pair.constructed ?? made.get(decoded.raw)?.node,
      isSaved: pair.isSaved ?? isRoot(live),
    };
    const isReassigned = savedAt === undefined ? undefined : assignedSince(live, savedAt);
    let liveKeys: Map<string, Node[]> | undefined;

    eachLasting(decoded, (child, key) => {
      // A member of a Set or a key of a Map has no slot, and nothing but its content to be known by.
      if (this.#isUnpaired(key) && !replace) {
        liveKeys ??= this.#unclaimedKeysOf(live);
        const twin = liveKeys.get(hashOf(key))?.pop();
        if (twin) this.#keepIfEqual(key, twin);
      }
      if (!this.#isUnpaired(child)) return;
      const liveKey = this.targets.get(key as Node) ?? key;
      const liveChild = knownValue(live, liveKey);
      if (!isNode(liveChild) || this.#claimed.has(liveChild.raw) || !fits(child, liveChild)) return;
      this.#visitSlot(parent, key, liveKey, child, liveChild, isReassigned?.(liveKey));
    });
  }

  #unclaimedKeysOf(live: Node): Map<string, Node[]> {
    const keys = keysOf(live).filter(isNode);
    return byHash(keys.filter((key) => !this.#claimed.has(key.raw)));
  }

  /**
   * Applies the rules to one slot of `parent`, in which the file has `decoded` and the state has `live`. `isReassigned`
   * tells whether the slot has had another object since the save, and is `undefined` for a save of another run.
   */
  #visitSlot(
    parent: Candidate,
    key: unknown,
    liveKey: unknown,
    decoded: Node,
    live: Node,
    isReassigned: boolean | undefined,
  ): void {
    const { replace } = this.#options;
    const isSaved = parent.isSaved === true && isReassigned === false;
    // The object of a key is always filled.
    if (isRoot(parent.live)) {
      this.#fill({ decoded, live, isSaved });
      return;
    }
    // An item of an array may be another entity by now. It is filled only if it has functions that would be lost.
    if (parent.live.kind === "array" && !hasFunctionFields(decoded)) {
      if (!replace) this.#doubtful.push({ decoded, live, fillsIfSharedAlike: false });
      return;
    }

    const given = parent.constructed && this.#nodeFor(knownValue(parent.constructed, key));
    // A constructor that gives an object of some state has picked it from somewhere, and has not made it.
    const isPicked = given && given.home !== NO_HOME && parent.constructed?.raw !== parent.live.raw;
    if (isPicked && !isSaved) this.#moduleObjects.add(live.raw);
    const constructed = given?.shape.prototype === live.shape.prototype ? given : undefined;
    const candidate = { decoded, live, constructed, isSaved };

    // Rule 2: the parent's constructor makes such an object, and the field still has its first one.
    const how = howAssigned(parent.live, liveKey, live);
    const isFirstInField = how === ORIGINAL && parent.live.kind === "object" && !this.#moduleObjects.has(live.raw);
    if (isFirstInField && constructed) {
      this.#fill(candidate);
      return;
    }
    if (replace) return;

    // Rule 3. Under a known save, an assigned slot is trusted only if its parent is the one that was saved.
    const isAnotherObject = isReassigned || (isReassigned === false && !parent.isSaved && how !== ORIGINAL);
    // A Date or binary data is filled only if its parent made it, which a class that needs arguments is taken to have.
    const parentNeedsArguments = !parent.constructed && parent.live.shape.type !== undefined;
    const isForeignLeaf = decoded.kind === "leaf" && !(isFirstInField && parentNeedsArguments);
    if (isAnotherObject || isForeignLeaf) this.#doubtful.push({ ...candidate, fillsIfSharedAlike: false });
    else if (how === REFERENCE && !isSaved) this.#doubtful.push({ ...candidate, fillsIfSharedAlike: true });
    else this.#fillable.push(candidate);
  }

  /** Pairs a decoded object and all under it with `target` and all under that, if the load would then write nothing. */
  #keepIfEqual(decoded: Node, target: Node): boolean {
    if (differsInNumber(decoded, target)) return false;
    // The pairs that equality would need. The map grows as it is read.
    const pairs = new Map([[decoded, target]]);
    const used = new Set([target.raw]);

    const mayBeEqual = (value: unknown, targetValue: unknown): boolean => {
      if (!isNode(value)) return isSame(value, targetValue) || standsFor(value, targetValue);
      const targetChild = this.#nodeFor(targetValue);
      if (!targetChild) return false;
      // Both sides hold the same default.
      if (targetChild.raw === value.raw) return !this.targets.has(value);
      const paired = this.targets.get(value) ?? pairs.get(value);
      if (paired) return paired.raw === targetChild.raw;
      if (!this.#isUnpaired(value) || used.has(targetChild.raw)) return false;
      used.add(targetChild.raw);
      pairs.set(value, targetChild);
      return true;
    };

    let count = 0;
    for (const [node, targetNode] of pairs) {
      if (this.#claimed.has(targetNode.raw) || !fits(node, targetNode)) return false;
      count++;
      // Many objects may lead into one large graph that differs far inside. Hashes, being cached, tell that once for all.
      const asksHashes = count === OBJECTS_BEFORE_HASHING && !isUnowned(target.raw);
      if (asksHashes && hashOf(decoded) !== hashOf(target)) return false;
      if (!hasSameContent(node, targetNode, mayBeEqual)) return false;
    }
    for (const [node, targetNode] of pairs) this.#claim(node, targetNode);
    return true;
  }

  /** Pairs the children of a new instance, at any depth of fields, with those that its constructor made. */
  #pairConstructed(instance: Node, construction: Construction): void {
    const queue = [{ decoded: instance, constructed: construction.node, path: [] as string[] }];
    for (const { decoded, constructed, path } of queue) {
      if (decoded.kind !== "object") continue;
      eachEntry(decoded, (child, key) => {
        if (!isNode(child) || isVolatile(decoded, key)) return;
        const given = this.#nodeFor(knownValue(constructed, key));
        if (!given || !this.#mayTake(given, child)) return;
        const isFixed = isReadOnly(constructed.raw, key);
        // A read-only field cannot be given another object, so it takes its child even from a live target.
        if (!this.#isUnpaired(child) && !(isFixed && this.targets.has(child))) return;

        const childPath = [...path, key as string];
        const isWritable = isUnowned(given.raw) && Object.isExtensible(given.raw);
        const isFresh = (): boolean =>
          isWritable && this.#freshness.isFresh(given.raw, construction, childPath, isFixed);
        // The test for freshness costs one more construction of the class. An equal child does not need it.
        const isKnownFresh = this.#freshness.hasSample(construction) && isFresh();
        if (!isKnownFresh) {
          if (!this.#options.replace && this.#isUnpaired(child) && this.#keepIfEqual(child, given)) return;
          if (!isFresh()) return;
        }
        this.#claim(child, given);
        queue.push({ decoded: child, constructed: given, path: childPath });
      });
    }
  }

  /** Whether a constructed object is free to take a decoded one. It is not if it is in the decoded state as a default. */
  #mayTake(constructed: Node, decoded: Node): boolean {
    const { raw } = constructed;
    return raw !== decoded.raw && !this.#claimed.has(raw) && !this.#nodes.has(raw) && fits(decoded, constructed);
  }
}

function hasFunctionFields(decoded: Node): boolean {
  return decoded.kind === "object" && valuesOf(contentOf(decoded)).some(isFunctionPlaceholder);
}
