import { later } from "../../shared/later.js";
import type { Path } from "../../shared/paths.js";
import { hooks } from "../graph/hooks.js";
import { structure } from "../graph/links.js";
import { pathTo } from "../graph/locate.js";
import { type Node, SUBSCRIBED } from "../graph/node.js";
import type { Edit } from "./edit.js";
import { type BaseStore, Note, type Observer, storesOf } from "./store.js";

/** Those who see a node in one container, or without `store` in none, and the path by which they do. */
export class Group {
  /** The reader, if it is the only one of all groups. */
  readonly alone: Observer | undefined;

  constructor(
    readonly readers: readonly Observer[],
    readonly path: Path,
    readonly store: BaseStore | undefined,
    readonly next: Group | undefined,
  ) {
    this.alone = readers.length === 1 && next === undefined ? readers[0] : undefined;
  }
}

/** The groups of the containers' own readers. */
function findGroups(node: Node, before: Group | undefined): Group | undefined {
  let groups: Group | undefined;
  for (const store of storesOf(node)) {
    const { observers: readers } = store;
    const path = readers.length && pathTo(node, store, groups ? undefined : (before?.path as unknown[]));
    if (!path) continue;
    // From one entity to the next, often only the path's content differs.
    const isAsBefore = path === before?.path && readers === before.readers && !before.next;
    groups = isAsBefore ? before : new Group(readers, path, store, groups);
  }
  return groups;
}

// Writes come in runs, as `x` and then `y` do, so the last answer is kept while the present code runs.
let last: Group | undefined;
let isKept = false;

function forget(): void {
  structure.routed = last = undefined;
  isKept = false;
}

/** With nobody to tell, a write does not depend on its depth. */
export function groupsOf(node: Node): Group | undefined {
  if (structure.routed === node) return last;
  if (!(node.flags & SUBSCRIBED) && (node.home.only as BaseStore | undefined)?.observers.length === 0) return undefined;
  if (!isKept) later(forget);
  isKept = true;
  last = findGroups(node, last);
  if (node.flags & SUBSCRIBED) last = hooks.addSubscribers?.(node, last) as Group | undefined;
  structure.routed = node;
  return last;
}

/** Shows an edit that is about to be applied to its readers, and gives their notes. */
export function read(edit: Edit, groups: Group | undefined): Note | undefined {
  let first: Note | undefined;
  let end: Note | undefined;
  for (let group = groups; group !== undefined; group = group.next) {
    const { readers, path, store } = group;
    for (let index = 0; index < readers.length; index++) {
      const value = readers[index].prepare(edit, path, store);
      if (value === undefined) continue;
      const note = new Note(readers[index], value);
      if (end === undefined) first = note;
      else end.next = note;
      end = note;
    }
    edit.change = undefined;
  }
  return first;
}
