// The part of the state that a query's `path` or `target` stands for. A query moves back in time through the rows, and
// asks a scope about each shared object whose recorded path does not settle the matter.
import { storedToProxy } from "../engine/graph/identity.js";
import { isAttached, ownersOf } from "../engine/graph/locate.js";
import { isNode, type Node } from "../engine/graph/node.js";
import { type Path, pathOfTrail, startsWith, type Trail } from "../shared/paths.js";
import type { LinkChange, PastLinks } from "./past-links.js";

/** The last step of a path: from a node through its `key`. */
interface Step extends Trail {
  readonly from: Node;
  readonly above: Step | undefined;
}

/** Stands for all indexes of an array, which a splice may shift. */
const EVERY_KEY = Symbol("every key");

/** Nodes, each with a path to it. */
type Routes = Map<Node, Step | undefined>;

const stepFrom = (from: Node, key: unknown, above: Step | undefined): Step => ({
  from,
  key: storedToProxy(key),
  above,
});

/** Some top nodes, and all that they reach without going through a node above them, as a back-reference would. */
abstract class Scope {
  protected readonly links: PastLinks;
  /** Worked out when it is first needed. */
  #members: Routes | undefined;
  /**
   * The keys of members that have changed since then. `#members` still has all members, but a path through such a key
   * may be outdated, and the node at its end may be no member any more.
   */
  readonly #changedKeys = new Map<Node, Set<unknown>>();

  constructor(links: PastLinks) {
    this.links = links;
  }

  protected abstract findTops(): Routes;

  /** Whether `child`, which `step` reaches, is above the top that the step came from. */
  protected abstract leadsBack(step: Step, child: Node): boolean;

  /** Whether this change may have moved the tops, or the nodes above them. */
  protected abstract movesTops(change: LinkChange): boolean;

  /** Must be called each time that `links` has undone a change. */
  afterUndo(change: LinkChange): void {
    if (this.movesTops(change)) this.#members = undefined;
    if (!this.#members?.has(change.node)) return;
    const step = stepFrom(change.node, change.key, this.#members.get(change.node));
    const keys = this.#changedKeys.get(change.node) ?? new Set();
    keys.add(change.type === "splice" ? EVERY_KEY : step.key);
    this.#changedKeys.set(change.node, keys);
    const restored = [change.key, ...change.removed].filter(isNode).filter((node) => !this.leadsBack(step, node));
    this.#addWithDescendants(this.#members, new Map(restored.map((node) => [node, step])));
  }

  /** The members. They are exact as far as `node` is concerned. */
  protected membersFor(node: Node): Routes {
    if (this.#members && !this.#isOutdated(this.#members.get(node))) return this.#members;
    this.#members = new Map();
    this.#changedKeys.clear();
    this.#addWithDescendants(this.#members, this.findTops());
    return this.#members;
  }

  #isOutdated(last: Step | undefined): boolean {
    for (let step = last; step; step = step.above) {
      const keys = this.#changedKeys.get(step.from);
      if (keys?.has(step.key) || keys?.has(EVERY_KEY)) return true;
    }
    return false;
  }

  /** Breadth first, so that each node gets a shortest path. `queue` grows while it is read. */
  #addWithDescendants(members: Routes, queue: Routes): void {
    for (const [node, trail] of queue) {
      if (members.has(node)) continue;
      members.set(node, trail);
      this.links.eachChild(node, (child, key) => {
        if (queue.has(child)) return;
        const step = stepFrom(node, key, trail);
        if (!this.leadsBack(step, child)) queue.set(child, step);
      });
    }
  }
}

/** What stands at or under a path, which may have wildcards. */
export class PathScope extends Scope {
  readonly #root: Node;
  readonly #prefix: Path;
  /** The nodes that all but the last segment lead to. A write to one of their keys may be at the path. */
  #parents: Routes = new Map();
  /** All nodes that the prefix passes through. */
  #above = new Set<Node>();

  constructor(links: PastLinks, root: Node, prefix: Path) {
    super(links);
    this.#root = root;
    this.#prefix = prefix;
  }

  /** A path to the node that follows the prefix, or all of it but its last segment. */
  pathTo(node: Node): Path | undefined {
    const members = this.membersFor(node);
    const routes = members.has(node) ? members : this.#parents;
    return routes.has(node) ? pathOfTrail(routes.get(node)) : undefined;
  }

  /** A member and its ancestors, up to the root. The list is empty for any other node. */
  chainOf(node: Node): Node[] {
    const members = this.membersFor(node);
    const chain = members.has(node) ? [node] : [];
    for (let step = members.get(node); step; step = step.above) chain.push(step.from);
    return chain;
  }

  protected findTops(): Routes {
    let level: Routes = new Map([[this.#root, undefined]]);
    this.#above = new Set();
    for (const segment of this.#prefix) {
      for (const node of level.keys()) this.#above.add(node);
      this.#parents = level;
      level = this.#childrenAt(level, segment);
    }
    return level;
  }

  #childrenAt(parents: Routes, segment: unknown): Routes {
    const children: Routes = new Map();
    for (const [parent, trail] of parents) {
      this.links.eachChild(parent, (child, key) => {
        if (!children.has(child) && matches(key, segment)) children.set(child, stepFrom(parent, key, trail));
      });
    }
    return children;
  }

  /** With a wildcard, a node may be above one top and under another. */
  protected leadsBack(last: Step, child: Node): boolean {
    if (!this.#above.has(child)) return false;
    for (let step: Step | undefined = last; step; step = step.above) if (step.from === child) return true;
    return false;
  }

  protected movesTops({ type, node, key }: LinkChange): boolean {
    if (!this.#above.has(node)) return false;
    return type === "splice" || this.#prefix.some((segment) => matches(key, segment));
  }
}

const matches = (key: unknown, segment: unknown): boolean => startsWith([storedToProxy(key)], [segment]);

/** One object and what stands under it, wherever the object was. It is empty while the object is out of the state. */
export class TargetScope extends Scope {
  readonly #target: Node;
  readonly #wholeState: PathScope;
  /** The objects that the target belongs to now. The shortest way to the target may not pass them all. */
  readonly #owners: readonly Node[];
  /** The target and its ancestors, when the tops were last found. */
  #chain: readonly Node[] = [];
  /** The owners and the ancestors together. */
  #above = new Set<Node>();

  constructor(links: PastLinks, root: Node, target: Node) {
    super(links);
    this.#target = target;
    this.#wholeState = new PathScope(links, root, []);
    this.#owners = isAttached(target) ? ownersOf(target) : [];
  }

  has(node: Node): boolean {
    return this.membersFor(node).has(node);
  }

  override afterUndo(change: LinkChange): void {
    this.#wholeState.afterUndo(change);
    super.afterUndo(change);
  }

  protected findTops(): Routes {
    if (this.#chain.length === 0) this.#chain = this.#wholeState.chainOf(this.#target);
    this.#above = new Set([...this.#owners, ...this.#chain.slice(1)]);
    return new Map(this.#chain.length > 0 ? [[this.#target, undefined]] : []);
  }

  protected leadsBack(_step: Step, child: Node): boolean {
    return this.#above.has(child);
  }

  /** Undoing a change breaks the chain if the change made one of its links. */
  protected movesTops({ node, key, added }: LinkChange): boolean {
    const child = this.#chain[this.#chain.indexOf(node) - 1];
    if (child !== undefined && (key === child || added.includes(child))) this.#chain = [];
    return this.#chain.length === 0;
  }
}
