// Works out which object of a later save is which object of an earlier one. Saves have no lasting ids, and a merge
// must not apply an edit of one row to another row after somebody has sorted the list.
//
// An object in a field is known by that field. A member of a collection is known by clues: its `id`, its whole content,
// one of its texts, and lastly its neighbours. What stays unmatched counts as removed or added.
import { areEqual, flatContent } from "./compare.js";
import { countLinks, type Graph, isSavedObject, type SavedObject, type Value } from "./graph.js";

/** Something that a member is likely to keep, as texts to look it up by. */
type Clues = (object: SavedObject) => string[];

/** How many levels of a member count as its content. */
const CONTENT_DEPTH = 3;

/** The stages of matching, surest first. A stage only runs while all earlier ones have nothing to do. */
const ENTER = 0;
const GUESS_MEMBERS = 1;
const ALIKE_REFERENCES = 2;
const OTHER_REFERENCES = 3;

const isText = (value: Value): value is string => !isSavedObject(value) && value.startsWith('"');

/** A text or a number in the field `id`. A row that still waits for its id has none. */
export function idOf(object: SavedObject): string | undefined {
  const id = object.kind === "object" ? object.slots.get("id") : undefined;
  return typeof id === "string" && /^["\d-]/.test(id) ? id : undefined;
}

function idClues(object: SavedObject): string[] {
  const id = idOf(object);
  return id === undefined ? [] : [id];
}

/** Numbers make poor clues: a position or a rank often passes from one row to the next. */
function textClues(object: SavedObject): string[] {
  if (object.kind !== "object") return [];
  return [...object.slots].flatMap(([name, value]) => (isText(value) ? [`${name}:${value}`] : []));
}

function canMatch(before: SavedObject, after: SavedObject): boolean {
  if (before.kind !== after.kind || before.marks !== after.marks) return false;
  return !before.isConstant || areEqual([before], [after]);
}

function haveOtherIds(before: SavedObject, after: SavedObject): boolean {
  const ids = [idOf(before), idOf(after)];
  return !ids.includes(undefined) && ids[0] !== ids[1];
}

/** The objects by clue. A clue that several objects give maps to `undefined`. */
function indexByClue(objects: readonly SavedObject[], clues: Clues): Map<string, SavedObject | undefined> {
  const index = new Map<string, SavedObject | undefined>();
  for (const object of new Set(objects)) {
    for (const clue of clues(object)) index.set(clue, index.has(clue) ? undefined : object);
  }
  return index;
}

/** One of the two saves. */
class Side {
  /** Each matched object, with its counterpart on the other side. */
  readonly matches = new Map<SavedObject, SavedObject>();
  /** The members that their own collection did not match, by clue. They may have moved to another collection. */
  readonly strays = new Map<string, SavedObject>();
  readonly #links: Map<SavedObject, number>;
  readonly #members: Set<SavedObject>;
  readonly #contents = new Map<SavedObject, string>();

  constructor(graph: Graph) {
    this.#links = countLinks(graph.keys.values());
    this.#members = new Set([...this.#links.keys()].flatMap((object) => object.members()));
  }

  isShared(object: SavedObject): boolean {
    return this.#links.get(object) !== 1;
  }

  isMember(object: SavedObject): boolean {
    return this.#members.has(object);
  }

  hasMatchedAll(objects: readonly SavedObject[]): boolean {
    return objects.every((object) => this.matches.has(object));
  }

  contentOf(object: SavedObject): string {
    const content = this.#contents.get(object) ?? this.#print(object, CONTENT_DEPTH);
    this.#contents.set(object, content);
    return content;
  }

  /** A shared child only shows its id and texts. Through a back-reference, each row would else hold the whole state. */
  #print(object: SavedObject, depth: number): string {
    const printChild = (child: Value): string => {
      if (!isSavedObject(child)) return child;
      if (this.isShared(child)) return idOf(child) ?? textClues(child).join().slice(0, 100);
      return depth > 0 ? this.#print(child, depth - 1) : "";
    };
    return `(${flatContent(object).map(printChild)})`;
  }

  /** The runs of unmatched members, by the matched member before each, or by `undefined` at the start. */
  unmatchedRuns(members: readonly SavedObject[]): Map<SavedObject | undefined, SavedObject[]> {
    let run: SavedObject[] = [];
    const runs = new Map<SavedObject | undefined, SavedObject[]>([[undefined, run]]);
    for (const member of members) {
      if (this.matches.has(member)) {
        run = [];
        runs.set(member, run);
      } else {
        run.push(member);
      }
    }
    return runs;
  }
}

class Matcher {
  readonly before: Side;
  readonly after: Side;
  readonly #stages: (() => void)[][] = [[], [], [], []];

  constructor(before: Graph, after: Graph) {
    this.before = new Side(before);
    this.after = new Side(after);
  }

  run(): void {
    for (let stage = this.#nextStage(); stage; stage = this.#nextStage()) stage.pop()?.();
  }

  #nextStage(): (() => void)[] | undefined {
    return this.#stages.find((jobs) => jobs.length > 0);
  }

  /** Matches two objects, unless one is taken or they are of different types. */
  match(before: SavedObject, after: SavedObject): void {
    if (this.before.matches.has(before) || this.after.matches.has(after) || !canMatch(before, after)) return;
    this.before.matches.set(before, after);
    this.after.matches.set(after, before);
    this.#stages[ENTER].push(() => this.#enter(before, after));
  }

  #matchUnlessOtherId(before: SavedObject | undefined, after: SavedObject | undefined): void {
    if (before && after && !haveOtherIds(before, after)) this.match(before, after);
  }

  #enter(before: SavedObject, after: SavedObject): void {
    const membersBefore = before.members();
    const membersAfter = after.members();
    this.#matchFields(before, after);
    if (membersBefore.length === 0 && membersAfter.length === 0) return;

    this.#matchByClue(membersBefore, membersAfter, idClues);
    this.#matchByClue(
      membersBefore,
      membersAfter,
      (object) => [this.before.contentOf(object)],
      (object) => [this.after.contentOf(object)],
    );
    const isResized = membersBefore.length !== membersAfter.length;
    this.#matchMoved(membersBefore, membersAfter, isResized);
    // The value of a Map's entry can only be looked up once its key is matched.
    if (before.kind === "map") this.#stages[GUESS_MEMBERS].push(() => this.#matchFields(before, after));
    this.#stages[GUESS_MEMBERS].push(() => {
      this.#matchByClue(membersBefore, membersAfter, textClues);
      this.#matchByNeighbours(membersBefore, membersAfter);
    });
  }

  #matchFields(before: SavedObject, after: SavedObject): void {
    for (const [key, old] of before.slots) {
      const value = after.slots.get(isSavedObject(key) ? (this.before.matches.get(key) ?? key) : key);
      if (!isSavedObject(old) || !isSavedObject(value) || this.before.matches.has(old)) continue;
      const match = (): void => this.#matchUnlessOtherId(old, value);
      if (!this.before.isShared(old) && !this.after.isShared(value)) {
        match();
        continue;
      }
      // A field such as `selected` may point at another object by now, so the objects' other places go first.
      const isMember = this.before.isMember(old) || this.after.isMember(value);
      const isEqual = this.before.contentOf(old) === this.after.contentOf(value);
      const hasSameId = idOf(old) !== undefined && idOf(old) === idOf(value);
      const isAlike = isEqual || hasSameId;
      if (isAlike) this.#stages[isMember ? OTHER_REFERENCES : ALIKE_REFERENCES].push(match);
      else if (!isMember) this.#stages[OTHER_REFERENCES].push(match);
    }
  }

  /** Matches the members that are alone in their collection with some clue. */
  #matchByClue(before: SavedObject[], after: SavedObject[], clues: Clues, cluesAfter = clues): void {
    if (this.before.hasMatchedAll(before) || this.after.hasMatchedAll(after)) return;
    const index = indexByClue(after, cluesAfter);
    for (const [clue, member] of indexByClue(before, clues)) this.#matchUnlessOtherId(member, index.get(clue));
  }

  /** Matches a member that has left one collection with the same member in another, such as a card in a new column. */
  #matchMoved(before: SavedObject[], after: SavedObject[], isResized: boolean): void {
    const straysOf = (side: Side, members: SavedObject[]): Map<string, SavedObject | undefined> => {
      const clues: Clues = (object) => {
        // Two kinds of row may count their ids alike, so the names of the fields are part of the clue.
        if (idOf(object) !== undefined) return [`${idOf(object)} ${[...object.slots.keys()]}`];
        return isResized ? [side.contentOf(object)] : [];
      };
      const unmatched = members.filter((member) => !side.matches.has(member));
      return indexByClue(unmatched, clues);
    };
    const left = straysOf(this.before, before);
    const arrived = straysOf(this.after, after);
    for (const [clue, member] of left) {
      if (!member || arrived.has(clue)) continue;
      this.before.strays.set(clue, member);
      this.#matchUnlessOtherId(member, this.after.strays.get(clue));
    }
    for (const [clue, member] of arrived) {
      if (!member || left.has(clue)) continue;
      this.after.strays.set(clue, member);
      this.#matchUnlessOtherId(this.before.strays.get(clue), member);
    }
  }

  /** Matches the members that follow the same matched member on both sides. */
  #matchByNeighbours(before: SavedObject[], after: SavedObject[]): void {
    const runsAfter = this.after.unmatchedRuns(after);
    for (const [neighbour, run] of this.before.unmatchedRuns(before)) {
      const other = runsAfter.get(neighbour && this.before.matches.get(neighbour)) ?? [];
      if (run.length === other.length) {
        for (const [index, member] of run.entries()) this.#matchUnlessOtherId(member, other[index]);
      } else {
        this.#matchEqualEnds(run, other);
        this.#matchEqualEnds([...run].reverse(), [...other].reverse());
      }
    }
  }

  #matchEqualEnds(before: SavedObject[], after: SavedObject[]): void {
    for (let index = 0; index < Math.min(before.length, after.length); index++) {
      if (this.before.contentOf(before[index]) !== this.after.contentOf(after[index])) return;
      this.match(before[index], after[index]);
    }
  }
}

/** For each object of `before` that `after` still has, its counterpart there. No two objects get the same one. */
export function matchObjects(before: Graph, after: Graph): Map<SavedObject, SavedObject> {
  const matcher = new Matcher(before, after);
  for (const [name, object] of before.keys) {
    const counterpart = after.keys.get(name);
    if (counterpart) matcher.match(object, counterpart);
  }
  matcher.run();
  return matcher.before.matches;
}
