// `issuesOf`, which gives the present complaints of the `advise` rules.

import { revision } from "../../derive/revision.js";
import { draftObjects, targetNode } from "../../engine/graph/identity.js";
import { formatKey, type Path, pathOfTrail } from "../../shared/paths.js";
import { askRule, type Complaint } from "./advice.js";
import { complaintsOfParents, complaintsOfParentsInDraft } from "./parents.js";
import { advisedFields, type Graph, graphOfDraft, isSameKey, LIVE_GRAPH } from "./walk.js";

function complaintsUnder<Item>(graph: Graph<Item>, top: Item, key: PropertyKey | undefined): Complaint[] {
  const complaints: Complaint[] = [];
  for (const { advise, owner, field, trail, where } of advisedFields(graph, top, key)) {
    for (const { path, message } of askRule(advise, owner, field, where)) {
      complaints.push({ path: [...pathOfTrail(trail), field, ...path], message });
    }
  }
  return complaints;
}

const textOf = ({ path, message }: Complaint): string => `${path.map(formatKey).join("")}: ${message}`;

/** A row may stand under two schemas, or have a rule of its own, that say the same. That is listed once. */
function combine(ofParents: Complaint[], own: Complaint[], key: PropertyKey | undefined): Complaint[] {
  if (ofParents.length === 0) return own;
  const listed = new Set(own.map(textOf));
  const added: Complaint[] = [];
  for (const complaint of ofParents) {
    const isWanted = key === undefined || isSameKey(complaint.path[0], key);
    if (!isWanted || listed.has(textOf(complaint))) continue;
    listed.add(textOf(complaint));
    // The parents' complaints are cached, and the caller may change what it gets.
    added.push({ path: [...complaint.path], message: complaint.message });
  }
  return [...added, ...own];
}

/**
 * The present complaints of the `advise` rules about a target and all under it, or about one of its fields. For a row, they
 * include what a parent's schema says about that row. The target may be a draft. Selectors and computed getters may read them.
 * @example
 * const error = useWatch(form, () => issuesOf(form, "email")[0]?.message);
 */
export function issuesOf<T extends object>(
  target: T,
  key?: keyof T & (string | number),
): {
  /** The way from the target to the value that the complaint is about. */
  path: Path;
  /** What is wrong, in the rule's words. */
  message: string;
}[] {
  const draft = draftObjects.get(target);
  if (draft) {
    // A component may give the copy that it rendered.
    const view = draft.viewFor(target) ?? target;
    draft.track();
    return combine(complaintsOfParentsInDraft(draft, view), complaintsUnder(graphOfDraft(draft), view, key), key);
  }
  const node = targetNode(target);
  // A schema reads the original, which nothing follows, and a new object may bring new rules.
  revision(target);
  return combine(complaintsOfParents(node), complaintsUnder(LIVE_GRAPH, node, key), key);
}
