// Puts decoded objects into the state. One that is paired with a target gives that its content, and any other enters
// itself. Loads, the records of logs and DevTools all end here.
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
import { isUnowned } from "../encoding/construction.js";
import { isFunctionPlaceholder } from "../encoding/placeholders.js";
import { keepLiveValues } from "./constants.js";
import { fits } from "./content.js";
import { keepOwnFunctions, resolveFunctions } from "./functions.js";
import { type Candidate, type PairingOptions, pairObjects } from "./pairing.js";

export interface PlaceOptions extends PairingOptions {
  /** A decoded object that goes into a live one whatever else holds: that of a container, or of a key. */
  readonly into?: readonly [decoded: object, live: Node];
  /** For a log, which must give exactly the writer's state: the functions that it mentions stay placeholders. */
  readonly exact?: boolean;
  /** For a strict load: a filled object loses the functions that the saved one did not have. */
  readonly strict?: boolean;
  /** Gives the constant to keep for a decoded one. */
  readonly constantFor?: (decoded: object) => unknown;
  /** Plain data that is known to be new, and so is neither entered nor paired. */
  readonly newItems?: ReadonlySet<object>;
  /** Receives each object that is new in the state, parents first. */
  readonly onNew?: (object: object) => void;
}

/**
 * Places `value` and all under it, and must run inside a transaction. It returns a function that tells what has become
 * of a decoded value: a live node, or a new object.
 */
export function place(value: object, options: PlaceOptions): (decoded: unknown) => unknown {
  const placement = new Placement(value, options);
  placement.write();
  return (decoded) => placement.resultFor(decoded);
}

const isLive = (node: Node): boolean => node.home !== NO_HOME;

class Placement {
  readonly #options: PlaceOptions;
  /** An untracked node for each decoded object, parents first. Their content is edited before it is written. */
  readonly #nodes: ReadonlyMap<object, Node>;
  readonly #top: Node;
  readonly #targets: ReadonlyMap<Node, Node>;
  #replaced: Map<Node, Node> | undefined;

  constructor(value: object, options: PlaceOptions) {
    this.#options = options;
    const { top, nodes } = mirror(value, (object) => this.#substituteFor(object));
    this.#nodes = nodes;
    this.#top = top as Node;
    this.#targets = pairObjects(nodes, this.#topCandidate(), options);
  }

  write(): void {
    // New objects come first, since they are tracked as they are when a live object takes them.
    const liveWrites: [decoded: Node, live: Node][] = [];
    for (const decoded of this.#nodes.values()) {
      const target = this.#targets.get(decoded);
      if (target) this.#keepValuesOf(target, decoded);
      if (target && isLive(target)) liveWrites.push([decoded, target]);
      else this.#completeNewObject(decoded, target);
    }
    for (const [decoded, live] of liveWrites) {
      scanNode(live);
      syncContent(live, withVolatile(translate(decoded, this.#resolve), live), LIBRARY_WRITE);
    }
    if (this.#options.exact) return;
    for (const decoded of this.#nodes.values()) {
      if (!this.#targets.has(decoded)) noteSharedMember(nodeOf(decoded.raw));
    }
  }

  resultFor(decoded: unknown): unknown {
    if (!isObject(decoded)) return decoded;
    return this.#resolve(this.#nodes.get(decoded) ?? this.#substituteFor(decoded) ?? decoded);
  }

  /** What stands for a decoded object that is not to be entered, or `undefined` if it is to be. */
  #substituteFor(object: object): unknown {
    const { newItems, constantFor } = this.#options;
    if (newItems?.has(object)) return object;
    if (isConstant(object)) return constantFor?.(object) ?? object;
    // A default may be an object that is state already.
    return isUnowned(object) ? undefined : nodeOf(object);
  }

  #topCandidate(): Candidate | undefined {
    if (!this.#options.into) return undefined;
    const [object, live] = this.#options.into;
    const decoded = this.#nodes.get(object);
    return decoded && fits(decoded, live) ? { decoded, live } : undefined;
  }

  /** What to write for a value in the content of a decoded object. */
  readonly #resolve = (value: unknown): unknown => {
    if (!isNode(value)) return value;
    const node = this.#targets.get(value) ?? value;
    return isLive(node) ? node : node.raw;
  };

  /** Gives a decoded object the constants and functions that its target is to keep. */
  #keepValuesOf(target: Node, decoded: Node): void {
    keepLiveValues(decoded, target);
    if (this.#options.exact) return;
    resolveFunctions(decoded, target, true);
    if (!this.#options.strict) keepOwnFunctions(decoded, target);
  }

  /** Makes an object ready to enter the state: the one that a constructor gave, or else the decoded one itself. */
  #completeNewObject(decoded: Node, constructed: Node | undefined): void {
    if (constructed) {
      withContent(decoded, withVolatile(contentOf(decoded), constructed));
      this.#writeUntracked(decoded, constructed.raw);
    } else {
      const { hasPlaceholder, hasSubstitute } = this.#survey(decoded);
      if (hasPlaceholder && !this.#options.exact) resolveFunctions(decoded, this.#replacedBy(decoded), false);
      if (hasPlaceholder || hasSubstitute) this.#writeUntracked(decoded, decoded.raw);
    }
    this.#options.onNew?.((constructed ?? decoded).raw);
  }

  /** Whether a decoded object holds a function's placeholder, or a child for which another object may have to stand. */
  #survey(decoded: Node): { hasPlaceholder: boolean; hasSubstitute: boolean } {
    const keepsConstants = this.#options.constantFor !== undefined;
    let hasPlaceholder = false;
    let hasSubstitute = false;
    eachEntry(decoded, (child, key) => {
      hasPlaceholder ||= isFunctionPlaceholder(child);
      if (isNode(child)) hasSubstitute ||= this.#targets.has(child) || isLive(child);
      else if (isObject(child)) hasSubstitute ||= keepsConstants;
      hasSubstitute ||= isObject(key);
    });
    return { hasPlaceholder, hasSubstitute };
  }

  /** The live object whose place a new one takes, if there is one. */
  #replacedBy(decoded: Node): Node | undefined {
    if (this.#replaced) return this.#replaced.get(decoded);
    const replaced = new Map(this.#targets);
    for (const [parent, live] of replaced) {
      eachEntry(parent, (child, key) => {
        const liveChild = knownValue(live, key);
        if (!isNode(child) || !isNode(liveChild) || replaced.has(child)) return;
        if (liveChild.kind === child.kind) replaced.set(child, liveChild);
      });
    }
    this.#replaced = replaced;
    return replaced.get(decoded);
  }

  /** Gives the content of a decoded object to an object that is nobody's state yet, and so needs no edits. */
  #writeUntracked(decoded: Node, object: object): void {
    const content = translate(decoded, (value) => storedToRaw(this.#resolve(value)));
    const wanted = withContent(new Node(object, decoded.shape), content);
    revertRawWrites(wanted);
    if (decoded.kind !== "object") return;
    // That has skipped the read-only fields. One that is configurable can still be redefined.
    eachEntry(wanted, (value, field) => {
      const key = field as string;
      if (key === ENCODED || isSame((object as Fields)[key], value)) return;
      if (Reflect.defineProperty(object, key, { value })) return;
      const rest = "is read-only, and was saved with another value. Let it be written, or mark it transient.";
      throw errorAt("frozen", [...this.#pathTo(decoded), key], rest);
    });
  }

  #pathTo(goal: Node): Path {
    const trails = new Map<Node, Trail | undefined>([[this.#top, undefined]]);
    for (const [node, above] of trails) {
      eachEntry(node, (child, key) => {
        if (isNode(child) && !trails.has(child)) trails.set(child, { key, above });
      });
    }
    return pathOfTrail(trails.get(goal)).map(storedToRaw);
  }
}

/** A field that shares a new member of a collection only refers to it, as a selection or a target does. */
function noteSharedMember(node: Node | undefined): void {
  if (!node || !isShared(node)) return;
  const parents = parentsOf(node);
  if (parents.every((parent) => parent.kind === "object")) return;
  for (const parent of parents) {
    if (parent.kind === "object") noteReference(parent, keyIn(parent, node));
  }
}
