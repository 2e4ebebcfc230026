// The rows that an audit keeps, and the searches over them.
import { targetNode } from "../engine/graph/identity.js";
import type { Node } from "../engine/graph/node.js";
import { assertArgument } from "../shared/errors.js";
import { type Path, parsePath, startsWith } from "../shared/paths.js";
import type { Attempt } from "./attempts.js";
import type { AuditEntry } from "./entry.js";
import { type LinkChange, PastLinks } from "./past-links.js";
import type { Place } from "./places.js";
import { Ring } from "./ring.js";
import { NumberRow, pathOfWrite, type Row, toEntry, wroteKey } from "./rows.js";
import { PathScope, TargetScope } from "./scopes.js";

/** Which entries `audit.query` returns. An entry must match all that is given. */
export interface AuditQuery {
  /**
   * Writes at or under this path, dotted or as an array, in which `"*"` is any segment. A shared object is found by any
   * path that led to it at the time of the write.
   */
  path?: string | Path | undefined;
  /** Writes to this tracked object, wherever it stood, and to what was under it at the time. */
  target?: object | undefined;
  /** Writes of transactions with this cause. */
  cause?: string | undefined;
  /** The first frame to include. */
  from?: number | undefined;
  /** The last frame to include. */
  to?: number | undefined;
  /** Includes the writes that were undone. */
  superseded?: boolean | undefined;
}

function toPrefix(path: AuditQuery["path"]): Path {
  const prefix = typeof path === "string" ? parsePath(path) : (path ?? []);
  const ways = 'Write it like world.units.*.hp or bag["a.b"], or as an array.';
  assertArgument(Array.isArray(prefix), `That is not a path. ${ways}`);
  return prefix;
}

function matchesFrameAndCause({ attempt, cause }: Row, query: AuditQuery): boolean {
  const { from = 0, to = Infinity } = query;
  if (attempt.frame < from || attempt.frame > to) return false;
  if (attempt.superseded && !query.superseded) return false;
  return query.cause === undefined || query.cause === cause;
}

/** The write's path as it was recorded, or else another one of that time, whichever starts with the prefix. */
function pathWithPrefix(row: Row, prefix: Path, scope: PathScope | undefined): Path | undefined {
  const recorded = pathOfWrite(row, row.place.path);
  if (startsWith(recorded, prefix)) return recorded;
  const otherWay = scope?.pathTo(row.place.node);
  const other = otherWay && pathOfWrite(row, otherWay);
  return other && startsWith(other, prefix) ? other : undefined;
}

export class RowStore {
  /** The highest frame of which a row has been dropped. */
  lastDroppedFrame = -1;
  readonly #root: Node;
  readonly #rows: Ring<Row>;
  /** The link changes since the oldest row. Seeks have some too, although they have no rows. */
  readonly #linkChanges: Ring<LinkChange>;
  /** The links are not known for rows up to this serial number, because a change after them has been dropped. */
  #lastRowWithoutLinks = -1;
  /** The links at the end of the recording, if it has ended. */
  #finalLinks: PastLinks | undefined;

  constructor(root: Node, capacity: number) {
    this.#root = root;
    this.#rows = new Ring(capacity);
    this.#linkChanges = new Ring(capacity);
  }

  /** The serial numbers of the oldest row, and of the next one to be added. */
  get serials(): { readonly start: number; readonly end: number } {
    return this.#rows;
  }

  add(row: Row): void {
    this.#noteDrop(this.#rows.nextToGo);
    this.#rows.add(row);
  }

  /** Adds a row for a number, and returns it for the caller to fill in. */
  addNumberRow(place: Place, attempt: Attempt): NumberRow {
    const dropped = this.#rows.nextToGo;
    this.#noteDrop(dropped);
    const row = dropped instanceof NumberRow ? dropped : new NumberRow(place, attempt);
    row.place = place;
    row.attempt = attempt;
    this.#rows.add(row);
    return row;
  }

  #noteDrop(row: Row | undefined): void {
    if (row !== undefined && row.attempt.frame > this.lastDroppedFrame) this.lastDroppedFrame = row.attempt.frame;
  }

  /** Takes a change after the row of the same edit, if that has one. */
  addLinkChange(change: LinkChange): void {
    change.afterRow = this.#rows.end - 1;
    this.#lastRowWithoutLinks = this.#linkChanges.nextToGo?.afterRow ?? this.#lastRowWithoutLinks;
    this.#linkChanges.add(change);
  }

  /** Lets go of the link changes that are older than every row, and so of the objects that they removed. */
  dropUnneededLinkChanges(): void {
    const changes = this.#linkChanges;
    while (changes.start < changes.end && changes.at(changes.start).afterRow < this.#rows.start) changes.dropOldest();
  }

  /** Ends the recording. The state may go on changing, so the links that queries start from are copied. */
  close(): void {
    for (let serial = this.#rows.start; serial < this.#rows.end && !this.#finalLinks; serial++) {
      if (this.#rows.at(serial).place.isShared) this.#finalLinks = PastLinks.copyOf(this.#root);
    }
  }

  /** The entries that match, oldest first. `pending` has the link changes that are in the state but not yet final. */
  query(query: AuditQuery, pending: readonly LinkChange[]): AuditEntry[] {
    const prefix = toPrefix(query.path);
    const target = query.target === undefined ? undefined : targetNode(query.target);
    const links = new PastLinks(this.#finalLinks);
    for (let index = pending.length - 1; index >= 0; index--) links.undo(pending[index]);
    const pathScope = new PathScope(links, this.#root, prefix);
    const targetScope = target && new TargetScope(links, this.#root, target);

    let nextChange = this.#linkChanges.end - 1;
    /** Takes the links back to just before a row. */
    const rewindTo = (serial: number): void => {
      for (; nextChange >= this.#linkChanges.start; nextChange--) {
        const change = this.#linkChanges.at(nextChange);
        if (change.afterRow < serial) return;
        links.undo(change);
        pathScope.afterUndo(change);
        targetScope?.afterUndo(change);
      }
    };

    const found: AuditEntry[] = [];
    const isByPlace = target !== undefined || prefix.length > 0;
    for (let serial = this.#rows.end - 1; serial >= this.#rows.start; serial--) {
      const row = this.#rows.at(serial);
      if (!matchesFrameAndCause(row, query)) continue;
      // The recorded place settles the matter, unless the object was shared.
      const { node, chain, isShared } = row.place;
      const checksOtherPaths = isByPlace && isShared && serial > this.#lastRowWithoutLinks;
      if (checksOtherPaths) rewindTo(serial);
      const matchesTarget = !target || chain.includes(target) || (checksOtherPaths && targetScope?.has(node));
      if (!matchesTarget) continue;
      const path = pathWithPrefix(row, prefix, checksOtherPaths ? pathScope : undefined);
      if (path) found.push(toEntry(row, path));
    }
    return found.reverse();
  }

  /** The newest entry that wrote this key of the node. */
  lastWrite(node: Node, key: unknown, includesSuperseded: boolean): AuditEntry | undefined {
    for (let serial = this.#rows.end - 1; serial >= this.#rows.start; serial--) {
      const row = this.#rows.at(serial);
      if ((includesSuperseded || !row.attempt.superseded) && wroteKey(row, node, key)) return toEntry(row);
    }
    return undefined;
  }
}
