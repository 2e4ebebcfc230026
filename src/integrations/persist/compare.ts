// Tells whether saved values have the same content, with the same objects shared and keys in the same order.
import { type Graph, isSavedObject, type SavedObject, type Value } from "./graph.js";

/** Gives the one object that stands for `object` in both graphs, if there is one. */
export type Identify = (object: SavedObject) => SavedObject | undefined;

/** All that an object holds, as one list. */
export function flatContent({ items, slots }: { items: readonly Value[]; slots: ReadonlyMap<Value, Value> }): Value[] {
  return [...items, ...slots.keys(), ...slots.values()];
}

/** Compares two lists of values. Objects that `identify` knows are compared by identity, and are not entered. */
export function areEqual(left: readonly Value[], right: readonly Value[], identify?: Identify): boolean {
  /** Each object of the left side that has been met, with its counterpart. It is also the queue of what to enter. */
  const pairs = new Map<SavedObject, SavedObject>();
  const pairedRight = new Set<SavedObject>();

  function agree(a: Value, b: Value): boolean {
    if (!isSavedObject(a) || !isSavedObject(b)) return a === b;
    if (identify?.(a) || identify?.(b)) return identify(a) === identify(b);
    if (pairs.has(a) || pairedRight.has(b)) return pairs.get(a) === b;
    pairs.set(a, b);
    pairedRight.add(b);
    return a.kind === b.kind && a.marks === b.marks;
  }

  function allAgree(a: readonly Value[], b: readonly Value[]): boolean {
    return a.length === b.length && a.every((value, index) => agree(value, b[index]));
  }

  if (!allAgree(left, right)) return false;
  for (const [a, b] of pairs) {
    if (!allAgree(flatContent(a), flatContent(b))) return false;
  }
  return true;
}

/** Whether two saves hold the same state. The order of their keys does not count, since each tab has its own. */
export function haveSameState(a: Graph, b: Graph): boolean {
  const stateOf = (graph: Graph): Value[] =>
    [...graph.keys]
      .sort(([first], [second]) => (first < second ? -1 : 1))
      .flatMap(([name, object]) => [name, String(graph.versions[name]), object]);
  return areEqual(stateOf(a), stateOf(b));
}
