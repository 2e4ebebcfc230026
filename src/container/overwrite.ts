import { hashOf } from "../derive/hash/hash.js";
import { cachedSnapshot } from "../derive/snapshot.js";
import { storedToRaw } from "../engine/graph/identity.js";
import { eachEntry, keysOf, knownBytes, knownValue } from "../engine/graph/known.js";
import { isVolatile, withVolatile } from "../engine/graph/lasting.js";
import { attachmentTest, bestPathTo } from "../engine/graph/locate.js";
import { type Content, isPolled, isRoot, Node } from "../engine/graph/node.js";
import { LIBRARY_WRITE, scanNode } from "../engine/scan/scan.js";
import { isConstant } from "../engine/values/constants.js";
import { createEmpty, createLike, fill, fillLike } from "../engine/values/copy.js";
import { mirror } from "../engine/values/mirror.js";
import { syncContent } from "../engine/write/sync.js";
import { errorAt } from "../shared/errors.js";

// Writes a copy of a whole graph over live state, with real differences only. `restore`, `applyPatch` and drafts differ
// only in how they decide which live object each part goes into.

export interface Plan {
  /** The live object that a part belongs in, wherever that stands now. */
  readonly source?: (part: object) => Node | undefined;
  /** Whether a part without a source goes into `live`, which stands in its place in `holder` now. */
  readonly inPlace?: (part: Node, live: Node, holder: Node) => boolean;
  /** The known value that a part merely stands for. Such a part is not entered. */
  readonly standsFor?: (part: object) => unknown;
  /** Live objects keep their volatile fields. */
  readonly isLasting?: boolean;
}

export function fits(part: Node, live: Node): boolean {
  if (part.kind !== live.kind || part.shape.prototype !== live.shape.prototype) return false;
  return part.kind !== "leaf" || knownBytes(part).length === knownBytes(live).length;
}

export function isSameContent(part: Node, live: Node): boolean {
  return hashOf(part) === hashOf(live);
}

/** Known values by their hashes. `pop` gives equal ones in their own order. */
export function byHash<T>(values: T[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const value of values.reverse()) {
    const hash = hashOf(value);
    if (!groups.get(hash)?.push(value)) groups.set(hash, [value]);
  }
  return groups;
}

/** Which live node each part goes into. No two parts of different content share one. */
function match(target: Node | undefined, top: Node, parts: Map<object, Node>, plan: Plan): Map<Node, Node> {
  const pairs = new Map<Node, Node>();
  const claims = new Map<Node, Node>();
  const claim = (part: Node, live: Node): void => {
    pairs.set(part, live);
    claims.set(live, part);
  };
  if (target) claim(top, target);
  for (const part of parts.values()) {
    const live = pairs.has(part) ? undefined : plan.source?.(part.raw);
    if (!live || !fits(part, live)) continue;
    const rival = claims.get(live);
    if (!rival) claim(part, live);
    else if (live !== target && isSameContent(part, rival)) pairs.set(part, live);
  }
  const { inPlace } = plan;
  const isFree = (part: unknown): part is Node =>
    part instanceof Node && parts.get(part.raw) === part && !pairs.has(part);
  for (const [part, holder] of inPlace ? pairs : []) {
    let members: Map<string, Node[]> | undefined;
    eachEntry(part, (child, key) => {
      // An object that is a key has nothing but its content to be known by.
      if (isFree(key)) {
        members ??= byHash(keysOf(holder).filter((each) => each instanceof Node && !claims.has(each)) as Node[]);
        const twin = members.get(hashOf(key))?.pop();
        if (twin && !claims.has(twin) && fits(key, twin)) claim(key, twin);
      }
      const live = knownValue(holder, pairs.get(key as Node) ?? key);
      if (!isFree(child) || !(live instanceof Node) || claims.has(live)) return;
      // The object of a key stays, even when plain data is written over an instance.
      const mayFill = fits(child, live) || (isRoot(holder) && child.kind === live.kind && !child.shape.type);
      if (mayFill && inPlace?.(child, live, holder)) claim(child, live);
    });
  }
  return pairs;
}

/** The content of `part`, with each mirrored child replaced by what stands for it in the state. */
export function translate(part: Node, convert: (held: unknown) => unknown): Content {
  if (part.kind === "leaf") return knownBytes(part);
  const kind = part.kind === "set" ? "map" : part.kind;
  const prototype = kind === "object" ? null : kind === "map" ? Map.prototype : Array.prototype;
  const content = createEmpty({ kind, prototype });
  fill(content, part, convert, kind);
  return content as Content;
}

/**
 * Makes `target` hold what `value` holds; without a target, only the parts that have a source are written. It must run
 * inside a transaction. The result gives what stands for each part: a live node, or a new object.
 */
export function overwrite(target: Node | undefined, value: object, plan: Plan): (part: unknown) => unknown {
  const isInState = attachmentTest();
  const { top, nodes } = mirror(value, (part, holder, key) => {
    if (part === value) return undefined;
    if (plan.isLasting && holder && isVolatile(holder, key)) return part;
    const source = plan.source?.(part);
    const isUnchanged = source && cachedSnapshot(source) === part && !isPolled(source);
    // An object out of the state may have raw edits that nothing could find.
    if (isUnchanged && isInState(source)) return source;
    return plan.standsFor?.(part) ?? (isConstant(part) && part);
  });
  if (target && (top as Node).kind !== target.kind) {
    throw errorAt("argument", bestPathTo(target), "cannot take a value of another kind. Assign it to a field instead.");
  }
  const pairs = match(target, top as Node, nodes, plan);
  const made = new Map<Node, object>();
  for (const part of nodes.values()) if (!pairs.has(part)) made.set(part, createLike(part));
  const convert = (held: unknown): unknown => pairs.get(held as Node) ?? made.get(held as Node) ?? held;
  for (const [part, copy] of made) if (part.kind !== "leaf") fillLike(copy, part, (held) => storedToRaw(convert(held)));
  for (const [part, live] of pairs) {
    scanNode(live);
    const content = translate(part, convert);
    syncContent(live, plan.isLasting ? withVolatile(content, live) : content, LIBRARY_WRITE);
  }
  return (part) => convert(nodes.get(part as object) ?? plan.standsFor?.(part as object) ?? part);
}
