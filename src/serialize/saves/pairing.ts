import { byHash } from "../../container/overwrite.js";
import { hashOf } from "../../derive/hash/hash.js";
import { nodeOf, toRaw } from "../../engine/graph/identity.js";
import { contentOf, eachEntry, itemsOf, keysOf, knownBytes, knownValue, valuesOf } from "../../engine/graph/known.js";
import { eachLasting, isVolatile, lastingKeys } from "../../engine/graph/lasting.js";
import { attachmentTest } from "../../engine/graph/locate.js";
import { isNode, isRoot, NO_HOME, type Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { linkOf, parentsOf } from "../../engine/graph/parents.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { isConstant } from "../../engine/values/constants.js";
import { assignedSince, howAssigned, ORIGINAL, REFERENCE } from "../../engine/write/assignments.js";
import { isObject, isSame } from "../../shared/kinds.js";
import { changedRuns } from "../../shared/leaves.js";
import { isPlaceholder } from "../encoding/decode-atoms.js";
import { isSpare, type Made } from "../encoding/instances.js";
import { prototypesMatch } from "../encoding/prototypes.js";
import { Freshness } from "./freshness.js";
import { isAlike } from "./mentioned.js";
import { plainlyDiffers } from "./new-items.js";

// Which object each part of a file goes into. No object may get another's content, and yet an object that a caller
// holds must follow a load. docs/saves.md gives the rules, whose numbers the comments here use.

export interface Clues {
  /** What was constructed for each decoded object. */
  readonly made: ReadonlyMap<object, Made>;
  /** Rule 1: the live objects of parts, where identity is known. Below those, nothing is paired by place. */
  readonly source?: (part: object) => Node | undefined;
  /** The count of writes at which this container wrote or loaded the same save. */
  readonly savedAt?: number;
  readonly replace?: boolean;
}

/** A part, the live object in its place, and what a constructor gave for that place. */
interface Candidate {
  readonly part: Node;
  readonly live: Node;
  readonly usual?: Node;
  /** The live object is known to be the one that was saved. */
  readonly isSaved?: boolean;
}

/** Whether `target` can take the content of a decoded object. */
export function fits(decoded: Node, target: Node): boolean {
  if (decoded.kind !== target.kind || !prototypesMatch(decoded.shape.prototype, target.shape.prototype)) return false;
  return decoded.kind !== "leaf" || knownBytes(decoded).length === knownBytes(target).length;
}

export class Pairing {
  /** The object that each part goes into: a live node, or a throwaway one of an object that a constructor made. */
  readonly targets = new Map<Node, Node>();
  readonly #claimed = new Set<object>();
  readonly #parts: ReadonlyMap<object, Node>;
  readonly #clues: Clues;
  /** What is paired and still to be looked into; what may be filled; what may be kept only if it is equal or shared. */
  readonly #queues: [Candidate[], Candidate[], (Candidate & { isReference: boolean })[]] = [[], [], []];
  readonly #read = new Map<object, Node>();
  /** Live objects that a constructor gave again. They are a module's. */
  readonly #given = new Set<object>();
  readonly #freshness = new Freshness();
  #sharing: Map<Node, [live: Node, count: number]> | undefined;
  #top: Candidate | undefined;

  constructor(parts: ReadonlyMap<object, Node>, clues: Clues) {
    this.#parts = parts;
    this.#clues = clues;
  }

  /** `top` is paired whatever else holds. */
  run(top: Candidate | undefined): void {
    this.#top = top;
    const { source } = this.#clues;
    for (const part of source ? this.#parts.values() : []) {
      const live = source?.(part.raw);
      if (live && fits(part, live) && !this.#claimed.has(live.raw)) this.#claim(part, live);
    }
    if (top) this.#fill(top);
    const [open, fillable, doubtful] = this.#queues;
    for (let [a, b, c] = [0, 0, 0]; ; ) {
      if (a < open.length) this.#lookInto(open[a++]);
      else if (b < fillable.length) this.#fill(fillable[b++]);
      else if (c < doubtful.length) {
        const next = doubtful[c++];
        if (!this.#isOpen(next)) continue;
        if (next.isReference && this.#isSharedAlike(next)) this.#fill(next);
        else this.#keepIfEqual(next.part, next.live);
      } else break;
    }
    for (const [object, made] of this.#clues.made) {
      const part = this.#parts.get(object);
      if (!part || this.targets.has(part)) continue;
      if (made.isWaiting) this.#claim(part, made.node);
      this.#fillNew(part, made);
    }
  }

  #claim(part: Node, target: Node): void {
    this.targets.set(part, target);
    this.#claimed.add(target.raw);
  }

  #isFree(part: unknown): part is Node {
    return isNode(part) && !this.targets.has(part) && this.#parts.get(part.raw) === part;
  }

  #isOpen({ part, live }: Candidate): boolean {
    return !this.targets.has(part) && !this.#claimed.has(live.raw);
  }

  #fill(candidate: Candidate): void {
    if (!this.#isOpen(candidate)) return;
    if (this.#given.has(candidate.live.raw)) this.#keepIfEqual(candidate.part, candidate.live);
    else this.#take(candidate);
  }

  #take(candidate: Candidate): void {
    this.#claim(candidate.part, candidate.live);
    this.#queues[0].push(candidate);
  }

  /** The node of a value that a constructor gave, if it is one that state would enter. */
  #nodeFor(held: unknown): Node | undefined {
    if (isNode(held)) return held;
    if (!isObject(held) || shapeOf(held).kind === "opaque" || isConstant(held)) return undefined;
    if (!isSpare(held)) return nodeOf(held);
    if (!this.#read.has(held)) this.#read.set(held, inspect(held, toRaw));
    return this.#read.get(held);
  }

  #lookInto({ part, live, isSaved = isRoot(live), usual = this.#clues.made.get(part.raw)?.node }: Candidate): void {
    const { replace, savedAt } = this.#clues;
    const [, fillable, doubtful] = this.#queues;
    const hasMoved = savedAt === undefined ? undefined : assignedSince(live, savedAt);
    let members: Map<string, Node[]> | undefined;
    eachLasting(part, (child, key) => {
      // An object that is a key has nothing but its content to be known by.
      if (this.#isFree(key) && !replace) {
        members ??= byHash(keysOf(live).filter((each) => isNode(each) && !this.#claimed.has(each.raw)) as Node[]);
        const twin = members.get(hashOf(key))?.pop();
        if (twin) this.#keepIfEqual(key, twin);
      }
      const slot = this.targets.get(key as Node) ?? key;
      const old = knownValue(live, slot);
      if (!this.#isFree(child) || !isNode(old) || this.#claimed.has(old.raw) || !fits(child, old)) return;
      const hasStayed = isSaved && hasMoved?.(slot) === false;
      if (isRoot(live)) return this.#take({ part: child, live: old, isSaved: hasStayed });
      if (live.kind === "array" && !hasFunctions(child)) {
        if (!replace) doubtful.push({ part: child, live: old, isReference: false });
        return;
      }
      const made = usual && this.#nodeFor(knownValue(usual, key));
      const next = {
        part: child,
        live: old,
        isSaved: hasStayed,
        usual: made?.shape.prototype === old.shape.prototype ? made : undefined,
      };
      const how = howAssigned(live, slot, old);
      // A constructor that gives an object of some state picks it from somewhere, and does not make it.
      if (made && made.home !== NO_HOME && usual?.raw !== live.raw && !hasStayed) this.#given.add(old.raw);
      const isInPlace = how === ORIGINAL && live.kind === "object" && !this.#given.has(old.raw);
      // Rule 2.
      if (isInPlace && next.usual) this.#take(next);
      else if (replace) return;
      // Rule 3. Binary data is filled only if its holder made it, which a class that needs arguments is taken to have.
      else if (
        hasMoved?.(slot) ||
        (hasMoved && !isSaved && how !== ORIGINAL) ||
        (child.kind === "leaf" && !(isInPlace && !usual && live.shape.type))
      )
        doubtful.push({ ...next, isReference: false });
      else if (how === REFERENCE && !hasStayed) doubtful.push({ ...next, isReference: true });
      else fillable.push(next);
    });
  }

  /** Whether the file has the part in every slot that holds the live object. */
  #isSharedAlike({ part, live }: Candidate): boolean {
    if (!this.#sharing) {
      const top = this.#top as Candidate;
      const sharing = new Map<Node, [Node, number]>([[top.part, [top.live, 1]]]);
      for (const [holder, [old]] of sharing) {
        eachEntry(holder, (child, key) => {
          const there = knownValue(old, key);
          if (!isNode(child) || !isNode(there) || there.kind !== child.kind) return;
          const seen = sharing.get(child);
          if (!seen) sharing.set(child, [this.targets.get(child) ?? there, 1]);
          else if (seen[0] === there) seen[1]++;
        });
      }
      this.#sharing = sharing;
    }
    const [there, count = 0] = this.#sharing.get(part) ?? [];
    if (there !== live || count < 2) return false;
    const isInState = attachmentTest();
    let links = 0;
    for (const holder of parentsOf(live).filter(isInState)) {
      links += linkOf(holder, live)?.count ?? 1;
      links -= holder.shape.volatileKeys?.filter((key) => knownValue(holder, key) === live).length ?? 0;
    }
    return count >= links;
  }

  /** Pairs all of a part with an object, if no write to anything in that would follow. */
  #keepIfEqual(top: Node, other: Node): boolean {
    if (plainlyDiffers(top, other)) return false;
    const pairs = new Map([[top, other]]);
    let used: Set<object> | undefined;
    const agree = (mine: unknown, theirs: unknown): boolean => {
      if (!isNode(mine)) return isSame(mine, theirs) || isAlike(mine, theirs);
      const node = this.#nodeFor(theirs);
      if (!node || node.raw === mine.raw) return !!node && !this.targets.has(mine);
      const paired = this.targets.get(mine) ?? pairs.get(mine);
      if (paired) return paired.raw === node.raw;
      used ??= new Set([other.raw]);
      return this.#isFree(mine) && !used.has(node.raw) && !!used.add(node.raw) && !!pairs.set(mine, node);
    };
    let count = 0;
    for (const [part, node] of pairs) {
      if (this.#claimed.has(node.raw) || !fits(part, node)) return false;
      // Many parts may lead into one large graph that differs far inside. Hashes tell that once for all.
      if (++count === 64 && !isSpare(other.raw) && hashOf(top) !== hashOf(other)) return false;
      if (
        part.kind === "leaf" ? changedRuns(knownBytes(part), knownBytes(node)).length : !agreeInAll(part, node, agree)
      )
        return false;
    }
    for (const [part, node] of pairs) this.#claim(part, node);
    return true;
  }

  /** Rule 2 in a new instance. */
  #fillNew(top: Node, made: Made): void {
    if (!made.isWaiting && made.node.raw !== top.raw) return;
    const holders: [Node, Node, string[]][] = [[top, made.node, []]];
    for (const [part, usual, above] of holders) {
      if (part.kind !== "object") continue;
      eachEntry(part, (child, key) => {
        const own = isNode(child) && !isVolatile(part, key) && this.#nodeFor(knownValue(usual, key));
        if (
          !own ||
          own.raw === child.raw ||
          this.#claimed.has(own.raw) ||
          this.#parts.has(own.raw) ||
          !fits(child, own)
        )
          return;
        const isReadOnly = (): boolean => !Object.getOwnPropertyDescriptor(usual.raw, key as string)?.writable;
        if (!this.#isFree(child) && !(this.targets.has(child) && isReadOnly())) return;
        const mayBeFresh = isSpare(own.raw) && Object.isExtensible(own.raw);
        const path = [...above, key as string];
        const isFresh = (): boolean => mayBeFresh && this.#freshness.test(own.raw, made, path, isReadOnly());
        const isKnown = this.#freshness.hasSample(made) && isFresh();
        if (!isKnown && !this.#clues.replace && this.#isFree(child) && this.#keepIfEqual(child, own)) return;
        if (!isKnown && !isFresh()) return;
        this.#claim(child, own);
        holders.push([child, own, path]);
      });
    }
  }
}

/** An item of an array may be another entity by now. It is filled only if it has functions that would be lost. */
function hasFunctions(part: Node): boolean {
  if (part.kind === "object")
    for (const value of valuesOf(contentOf(part))) if (typeof value === "function" && isPlaceholder(value)) return true;
  return false;
}

function agreeInAll(part: Node, other: Node, agree: (mine: unknown, theirs: unknown) => boolean): boolean {
  if (part.kind === "array") {
    const [mine, theirs] = [itemsOf(part), itemsOf(other)];
    if (mine.length !== theirs.length) return false;
    for (let at = 0; at < mine.length; at++)
      if (at in mine !== at in theirs || !agree(mine[at], theirs[at])) return false;
    return true;
  }
  const [mine, theirs] = [lastingKeys(part), lastingKeys(other)];
  return (
    mine.length === theirs.length &&
    mine.every((key, at) => agree(key, theirs[at]) && agree(knownValue(part, key), knownValue(other, theirs[at])))
  );
}
