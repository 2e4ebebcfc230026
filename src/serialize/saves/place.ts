import { translate } from "../../container/overwrite.js";
import { nodeOf, storedToRaw } from "../../engine/graph/identity.js";
import { contentOf, eachEntry, knownValue, withContent } from "../../engine/graph/known.js";
import { withVolatile } from "../../engine/graph/lasting.js";
import { isNode, isShared, NO_HOME, Node } from "../../engine/graph/node.js";
import { keyIn, parentsOf } from "../../engine/graph/parents.js";
import { revertRawWrites } from "../../engine/graph/revert.js";
import { LIBRARY_WRITE, scanNode } from "../../engine/scan/scan.js";
import { isConstant } from "../../engine/values/constants.js";
import { mirror } from "../../engine/values/mirror.js";
import { noteReference } from "../../engine/write/assignments.js";
import { syncContent } from "../../engine/write/sync.js";
import { errorAt } from "../../shared/errors.js";
import { ENCODED, type Fields, isObject, isSame } from "../../shared/kinds.js";
import { type Path, pathOfTrail, type Trail } from "../../shared/paths.js";
import { isPlaceholder } from "../encoding/decode-atoms.js";
import { isSpare } from "../encoding/instances.js";
import { keepOwnFunctions, resolveFunctions } from "./functions.js";
import { keepAlike } from "./mentioned.js";
import { type Clues, fits, Pairing } from "./pairing.js";

// Puts decoded objects into the state: their content where they are paired with an object, and else themselves.

export interface Placing extends Clues {
  /** A decoded object that goes into a live one whatever else holds: that of a container, or of a key. */
  readonly into?: readonly [part: object, live: Node];
  /** A log must give exactly the writer's state, so functions that it mentions stay as placeholders. */
  readonly exact?: boolean;
  /** A filled object loses the functions that the saved one did not have. */
  readonly strict?: boolean;
  /** Gives the constant to keep for a decoded one. */
  readonly constantFor?: (part: object) => unknown;
  /** Plain data that is known to be new, and need not be entered. */
  readonly newItems?: ReadonlySet<object>;
  /** Gets each object that is new in the state. */
  readonly onNew?: (object: object) => void;
}

function pathTo(top: Node, goal: Node): Path {
  const trails = new Map<unknown, Trail | undefined>([[top, undefined]]);
  for (const [node, above] of trails)
    eachEntry(node as Node, (child, key) => isNode(child) && !trails.has(child) && trails.set(child, { key, above }));
  return pathOfTrail(trails.get(goal)).map(storedToRaw);
}

/** Writes a part into an object that is nobody's state yet. */
function writeNew(part: Node, object: object, convert: (held: unknown) => unknown, where: () => Path): void {
  const node = withContent(
    new Node(object, part.shape),
    translate(part, (held) => storedToRaw(convert(held))),
  );
  revertRawWrites(node);
  if (part.kind !== "object") return;
  eachEntry(node, (value, key) => {
    if (key === ENCODED || isSame((object as Fields)[key as string], value)) return;
    if (!Reflect.defineProperty(object, key as string, { value }))
      throw errorAt(
        "frozen",
        [...where(), key],
        "is read-only, and was saved with another value. Let it be written, or mark it transient.",
      );
  });
}

/** For each new part with functions, the live object that stands in its place. */
function replacedBy(targets: ReadonlyMap<Node, Node>): Map<unknown, Node> {
  const replaced = new Map<unknown, Node>(targets);
  for (const [part, live] of replaced) {
    eachEntry(part as Node, (child, key) => {
      const old = knownValue(live, key);
      if (isNode(child) && isNode(old) && old.kind === child.kind && !replaced.has(child)) replaced.set(child, old);
    });
  }
  return replaced;
}

/** A field that shares a new member of a collection only refers to it, as a selection or a target does. */
function noteReferences(node: Node | undefined): void {
  const holders = node && isShared(node) ? parentsOf(node) : [];
  if (!holders.some((holder) => holder.kind !== "object")) return;
  for (const holder of holders) if (holder.kind === "object") noteReference(holder, keyIn(holder, node as Node));
}

/** It must run inside a transaction. The result gives what stands for each part: a live node, or a new object. */
export function place(value: object, placing: Placing): (part: unknown) => unknown {
  const { exact, constantFor, onNew } = placing;
  const standsFor = (part: object): unknown => {
    if (placing.newItems?.has(part)) return part;
    if (isConstant(part)) return constantFor?.(part) ?? part;
    // A default may be an object that is state already.
    return isSpare(part) ? undefined : nodeOf(part);
  };
  const { top, nodes } = mirror(value, standsFor);
  const pairing = new Pairing(nodes, placing);
  const [first, live] = [nodes.get(placing.into?.[0] as object), placing.into?.[1] as Node];
  pairing.run(first && fits(first, live) ? { part: first, live } : undefined);
  const { targets } = pairing;
  const isLive = (node: Node | undefined): boolean => !!node && node.home !== NO_HOME;
  const convert = (held: unknown): unknown => {
    const node = isNode(held) ? (targets.get(held) ?? held) : undefined;
    return !node ? held : isLive(node) ? node : node.raw;
  };
  let replaced: Map<unknown, Node> | undefined;
  /** The parts that go into live objects. They are written holders first, whatever the order of their pairing. */
  const intoLive: Node[] = [];
  for (const part of nodes.values()) {
    const into = targets.get(part);
    let isChanged = !!into;
    let hasPlaceholder = false;
    eachEntry(part, (child, key) => {
      if (typeof child === "function") hasPlaceholder ||= isPlaceholder(child);
      else if (typeof child === "object")
        isChanged ||= isNode(child) ? targets.has(child) || isLive(child) : !!constantFor;
      if (typeof key === "object") isChanged = true;
    });
    if (into) keepAlike(part, into);
    if (!exact && (into || hasPlaceholder)) {
      if (!into) replaced ??= replacedBy(targets);
      resolveFunctions(part, into ?? replaced?.get(part), !!into);
      if (into && !placing.strict) keepOwnFunctions(part, into);
    }
    if (isLive(into)) {
      intoLive.push(part);
      continue;
    }
    if (into) withContent(part, withVolatile(contentOf(part), into));
    if (isChanged || hasPlaceholder) writeNew(part, (into ?? part).raw, convert, () => pathTo(top as Node, part));
    onNew?.((into ?? part).raw);
  }
  for (const part of intoLive) {
    const live = targets.get(part) as Node;
    scanNode(live);
    syncContent(live, withVolatile(translate(part, convert), live), LIBRARY_WRITE);
  }
  if (!exact) for (const part of nodes.values()) if (!targets.has(part)) noteReferences(nodeOf(part.raw));
  return (part) => convert(nodes.get(part as object) ?? (isObject(part) ? standsFor(part) : undefined) ?? part);
}
