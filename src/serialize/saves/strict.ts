// The check of a strict load: each function that the save mentions must come back from a constructor.
import { storedToRaw, toRaw } from "../../engine/graph/identity.js";
import { eachEntry, knownValue } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { isEntered, shapeOf } from "../../engine/graph/shape.js";
import { errorAt } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import { pathOfTrail, type Trail } from "../../shared/paths.js";
import { type Construction, isUnowned } from "../encoding/construction.js";
import { isPlaceholder, isUnnamedFunction } from "../encoding/placeholders.js";

/** A decoded object, and where it was first found. */
interface Visit {
  readonly node: Node;
  readonly trail: Trail | undefined;
  /** It is, or lies under, an instance whose class needs arguments, so that no constructor could be asked. */
  readonly isUnconstructed: boolean;
}

/** A field of a decoded object that still holds a placeholder. */
interface FunctionField {
  readonly owner: Visit;
  readonly key: unknown;
  readonly placeholder: unknown;
}

/** Walks the decoded state breadth first, so that each path is a shortest one. */
function visitAll(state: object, made: ReadonlyMap<object, Construction>): Map<unknown, Visit> {
  const visits = new Map<unknown, Visit>([[state, { node: inspect(state), trail: undefined, isUnconstructed: false }]]);
  for (const parent of visits.values()) {
    const visit = (child: unknown, key: unknown): void => {
      if (!isObject(child) || visits.has(child) || !isUnowned(child) || !isEntered(child)) return;
      const isUnconstructed = !made.has(child) && (parent.isUnconstructed || shapeOf(child).type !== undefined);
      visits.set(child, { node: inspect(child, toRaw), trail: { key, above: parent.trail }, isUnconstructed });
    };
    eachEntry(parent.node, (value, key) => {
      visit(key, key);
      visit(value, key);
    });
  }
  return visits;
}

/** The placeholders in whose place a constructor or a factory has put a function, at any depth. */
function findConstructed(visits: ReadonlyMap<unknown, Visit>, made: ReadonlyMap<object, Construction>): Set<unknown> {
  const placeholders = new Set<unknown>();
  for (const [instance, construction] of made) {
    // Each decoded object, with what the construction has in its place.
    const counterparts = new Map<unknown, Node>([[instance, construction.node]]);
    for (const [object, counterpart] of counterparts) {
      const decoded = visits.get(object)?.node;
      if (decoded?.kind !== counterpart.kind) continue;
      eachEntry(decoded, (value, key) => {
        const constructed = knownValue(counterpart, key);
        if (isPlaceholder(value) && isUnnamedFunction(constructed)) placeholders.add(value);
        if (value === constructed || !visits.has(value) || counterparts.has(value)) return;
        if (isObject(constructed) && isEntered(constructed)) counterparts.set(value, inspect(constructed, toRaw));
      });
    }
  }
  return placeholders;
}

/**
 * Looks at the decoded state before it is placed, and returns the check to run afterwards. That check takes the result
 * of `place`, which tells what has become of each decoded object.
 *
 * A function that merely stands in the live object is not enough. It may be another one than the saver had there, and
 * the hash would not show that.
 */
export function prepareFunctionCheck(
  state: object,
  made: ReadonlyMap<object, Construction>,
): (placedAs: (decoded: unknown) => unknown) => void {
  const visits = visitAll(state, made);
  const fields: FunctionField[] = [];
  for (const owner of visits.values()) {
    eachEntry(owner.node, (value, key) => {
      if (isPlaceholder(value)) fields.push({ owner, key, placeholder: value });
    });
  }
  const constructed = fields.length > 0 ? findConstructed(visits, made) : new Set();

  return (placedAs) => {
    for (const { owner, key, placeholder } of fields) {
      const placed = storedToRaw(placedAs(owner.node.raw)) as object;
      const value = Object.getOwnPropertyDescriptor(placed, key as string)?.value;
      const hasFunction = isUnnamedFunction(value) && !isPlaceholder(value);
      const isTrusted = constructed.has(placeholder) || owner.isUnconstructed || value === owner.node.shape.type;
      if (hasFunction && isTrusted) continue;
      throw errorAt(
        "unknown-type",
        pathOfTrail({ key, above: owner.trail }),
        "was saved as a function, which no constructor gives back. Name it with catalog() before saving, or mark its field transient.",
      );
    }
  };
}
