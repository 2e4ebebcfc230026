// Finds what the schemas of an object's parents say about it, as a table's schema does about one of its rows.
//
// Each row of a table asks, so a schema runs once for each change of its value, and its complaints are filed by object.

import { revision, revisionOf } from "../../derive/revision.js";
import { type Draft, nodeOf, storedToRaw, toRaw } from "../../engine/graph/identity.js";
import { knownValue } from "../../engine/graph/known.js";
import { bestPathTo, isAttached, ownersOf } from "../../engine/graph/locate.js";
import { isNode, NO_HOME, type Node, type Stored } from "../../engine/graph/node.js";
import { parentsOf } from "../../engine/graph/parents.js";
import { trackRead } from "../../engine/graph/reads.js";
import { routes } from "../../engine/graph/routes.js";
import { type Rule, rulesInUse } from "../../engine/graph/shape.js";
import { DEEP } from "../../engine/graph/stale.js";
import { copyNonState, createEmpty, fill } from "../../engine/values/copy.js";
import { createComputedGetter } from "../../reactivity/computed.js";
import type { Getter } from "../../reactivity/outcome.js";
import type { Fields } from "../../shared/kinds.js";
import type { Schema } from "../../shared/schema.js";
import { askSchema, type Complaint, ComplaintIndex, isSchema } from "./advice.js";
import { advisedFields, graphOfDraft } from "./walk.js";

/** A field with an `advise` schema, whose value is or holds some node. */
interface Adviser {
  readonly owner: Node;
  readonly field: string;
  readonly rule: Rule;
  readonly schema: Schema;
}

/** The node and all that is above it. */
function nodesAbove(node: Node): Set<Node> {
  // The set grows while it is walked.
  const above = new Set([node]);
  for (const child of above) for (const parent of parentsOf(child)) above.add(parent);
  return above;
}

/** A parent that has left the state has no say any more, and neither has a child that merely refers back. */
function hasSayOver(owner: Node, node: Node): boolean {
  const isAlive = node.home === NO_HOME || isAttached(owner);
  return owner !== node && isAlive && !ownersOf(owner).includes(node);
}

/** The advisers of a node, the outermost first. */
function findAdvisers(node: Node): Adviser[] {
  if (!rulesInUse.hasAdviceSchema) return [];
  const above = nodesAbove(node);
  const advisers: Adviser[] = [];
  for (const owner of [...above].reverse()) {
    for (const [field, rule] of owner.shape.rules ?? []) {
      const { advise } = rule;
      if (!isSchema(advise)) continue;
      const value = knownValue(owner, field);
      if (isNode(value) && above.has(value) && hasSayOver(owner, node))
        advisers.push({ owner, field, rule, schema: advise });
    }
  }
  return advisers;
}

/** With back-references the search covers the whole state, so its result is kept until some link changes. */
const knownAdvisers = new WeakMap<Node, { routesVersion: number; advisers: readonly Adviser[] }>();

/** The result is the same list for as long as it has the same advisers. */
function advisersOf(node: Node): readonly Adviser[] {
  const known = knownAdvisers.get(node);
  if (known?.routesVersion === routes.version) return known.advisers;
  const found = findAdvisers(node);
  const isSame = ({ owner, rule }: Adviser, index: number): boolean =>
    found[index].owner === owner && found[index].rule === rule;
  const advisers = known?.advisers.length === found.length && known.advisers.every(isSame) ? known.advisers : found;
  knownAdvisers.set(node, { routesVersion: routes.version, advisers });
  return advisers;
}

/** Any write in a container may give the node another parent. A reader is probed for that, and runs only if it matters. */
function trackAdvisers(node: Node): readonly Adviser[] {
  for (const store of node.home.stores) {
    trackRead(store.root, DEEP, (root) => {
      // Only a node whose revision is up to date hears of the next write under it.
      revisionOf(root);
      return advisersOf(node);
    });
  }
  return advisersOf(node);
}

/** For each rule, a computed getter that gives the `ComplaintIndex` of the object that it is called on. */
const indexGetters = new WeakMap<Rule, Getter>();

function createIndexGetter({ field, schema }: Adviser): Getter {
  return createComputedGetter(field, function () {
    const value = (this as Fields)[field];
    // The schema reads the original, which nothing follows.
    if (nodeOf(value)) revision(value as object);
    const where = () => bestPathTo(nodeOf(this) as Node, field);
    const index = new ComplaintIndex();
    index.add(toRaw(value), askSchema(schema, value, where));
    return index;
  });
}

function indexOf(adviser: Adviser): ComplaintIndex {
  const getter = indexGetters.get(adviser.rule) ?? createIndexGetter(adviser);
  indexGetters.set(adviser.rule, getter);
  return getter.call(adviser.owner.proxy) as ComplaintIndex;
}

/** What the schemas above a tracked object say about it, with paths from that object. */
export function complaintsOfParents(node: Node): Complaint[] {
  const advisers = trackAdvisers(node);
  return advisers.length === 0 ? [] : advisers.flatMap((adviser) => indexOf(adviser).about(node.raw));
}

/** The original of `top` as it would be with `view` in the place of `node`. Only the objects between the two are copied. */
function withViewInPlace(top: Node, node: Node, view: object): unknown {
  const above = nodesAbove(node);
  // The Map grows while it is walked.
  const copies = new Map<Node, object>();
  const convert = (stored: Stored): unknown => {
    if (stored === node) return view;
    if (!isNode(stored) || !above.has(stored)) return storedToRaw(stored);
    if (!copies.has(stored)) copies.set(stored, createEmpty(stored.shape));
    return copies.get(stored);
  };
  const result = convert(top);
  for (const [source, copy] of copies) {
    fill(copy, source, convert);
    copyNonState(source, copy);
  }
  return result;
}

/** The schemas above a draft's target judge the live state, with the draft in the target's place. */
function indexAboveDraft(draft: Draft): ComplaintIndex {
  const { target } = draft;
  const index = new ComplaintIndex();
  for (const { owner, field, schema } of trackAdvisers(target)) {
    const top = knownValue(owner, field) as Node;
    revision(top.proxy);
    const value = withViewInPlace(top, target, draft.viewOf(target));
    index.add(
      value,
      askSchema(schema, value, () => bestPathTo(owner, field)),
    );
  }
  return index;
}

const indexesInsideDrafts = new WeakMap<Draft, { version: number; index: ComplaintIndex }>();

function indexInsideDraft(draft: Draft): ComplaintIndex {
  const known = indexesInsideDrafts.get(draft);
  if (known?.version === draft.version) return known.index;
  const index = new ComplaintIndex();
  for (const { advise, owner, field, where } of advisedFields(
    graphOfDraft(draft),
    draft.viewOf(draft.target),
    undefined,
  )) {
    if (!isSchema(advise)) continue;
    const value = (owner as Fields)[field];
    index.add(value, askSchema(advise, value, where));
  }
  indexesInsideDrafts.set(draft, { version: draft.version, index });
  return index;
}

/** `complaintsOfParents` for an object of a draft. */
export function complaintsOfParentsInDraft(draft: Draft, view: object): Complaint[] {
  const fromAbove = indexAboveDraft(draft).about(view);
  const isTop = draft.nodeOf(view) === draft.target;
  return isTop ? [...fromAbove] : [...fromAbove, ...indexInsideDraft(draft).about(view)];
}
