import { revision } from "../../derive/revision.js";
import { storedToProxy, targetNode, toRaw } from "../../engine/graph/identity.js";
import { eachEntry, knownValue } from "../../engine/graph/known.js";
import { bestPathTo, ownersOf } from "../../engine/graph/locate.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { errorAt, type Issue } from "../../shared/errors.js";
import { type Fields, isObject, isThenable } from "../../shared/kinds.js";
import type { FieldRule } from "../../shared/options.js";
import { type Path, pathOfTrail, type Trail } from "../../shared/paths.js";

function complaints(node: Node, key: string, advise: NonNullable<FieldRule["advise"]>): readonly Issue[] {
  const value = (node.proxy as Fields)[key];
  // Some schemas are functions too, so the schema's mark decides.
  const result =
    "~standard" in advise ? advise["~standard"].validate(toRaw(value)) : advise(value, node.proxy as never);
  if (isThenable(result)) {
    result.then(undefined, () => {});
    throw errorAt("async", bestPathTo(node, key), "has an async advise rule. Keep its answer in a volatile field.");
  }
  if ("~standard" in advise) return (result as { issues?: Issue[] }).issues ?? [];
  // A function may well give a list of messages, or an error.
  return [result as unknown]
    .flat()
    .filter(Boolean)
    .map((each) => ({ message: String((each as Issue).message ?? each) }));
}

/**
 * The present complaints of the `advise` rules at and under a target, or one of its fields. A selector may read them.
 * @example
 * const error = useWatch(form, () => issuesOf(form, "email")[0]?.message);
 */
export function issuesOf<T extends object>(
  target: T,
  key?: keyof T & (string | number),
): { path: Path; message: string }[] {
  const top = targetNode(target);
  // A schema reads the original, and a new object may bring new rules.
  revision(target);
  const found: { path: Path; message: string }[] = [];
  // What holds the target is not under it, though a back-reference leads there.
  const met = new Set([top, ...ownersOf(top)]);
  const stack: [Node, Trail | undefined][] = [[top, undefined]];
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [node, above] = next;
    const isWhole = node !== top || key === undefined;
    for (const [field, { advise }] of node.shape.rules ?? []) {
      if (!advise || !(isWhole || field === key)) continue;
      for (const { message, path = [] } of complaints(node, field, advise)) {
        const inner = path.map((step) => (isObject(step) ? step.key : step));
        found.push({ path: [...pathOfTrail(above), field, ...inner], message });
      }
    }
    const below: typeof stack = [];
    const enter = (child: unknown, slot: unknown): void => {
      if (isNode(child) && !met.has(child) && met.add(child)) below.push([child, { key: storedToProxy(slot), above }]);
    };
    if (isWhole) eachEntry(node, (value, slot) => enter(isNode(value) ? value : slot, slot));
    else enter(knownValue(node, key), key);
    for (const entry of below.reverse()) stack.push(entry);
  }
  return found;
}
