// Some values cannot be given new code in place: members of enumerations and catalogs, frozen instances, and instances
// whose state only a codec can reach. A hot reload puts new values in their places.

import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { optionsOf, shapeOf } from "../../engine/graph/shape.js";
import { copyData, decode, encodedDataOf } from "../../engine/values/copy.js";
import { CREATED } from "../../engine/write/mode.js";
import { replaceIn } from "../../engine/write/reshape.js";
import { isObject } from "../../shared/kinds.js";
import type { Class } from "../../shared/options.js";
import { migrated, migrationFor } from "./migrations.js";
import { type Successors, shapeOfClass } from "./successors.js";

export const isReference = (value: unknown): value is object => isObject(value) || typeof value === "function";

/** A new instance of `type` with the data of an instance that has a codec. `place` is the node to name in an error. */
export function decodeAs(type: Class, old: Node, place: Node): object {
  const migration = migrationFor(place, old.shape.options.version ?? 1, optionsOf(type));
  return decode(shapeOfClass(type), migrated(copyData(encodedDataOf(old)), migration));
}

/** The reloaded class of an instance that never changes. */
function newClassOf(value: Stored, successors: Successors): Class | undefined {
  if (!isObject(value) || isNode(value)) return undefined;
  const { kind, type } = shapeOf(value);
  return kind === "object" ? successors.classFor(type) : undefined;
}

export function isOldConstant(value: Stored, successors: Successors): boolean {
  return (successors.memberFor(value) ?? value) !== value || newClassOf(value, successors) !== undefined;
}

function successorOf(old: object, parent: Node, successors: Successors): object {
  const type = newClassOf(old, successors);
  if (type === undefined) return successors.memberFor(old) ?? old;
  const { codec, options } = shapeOf(old);
  if (codec) return decodeAs(type, inspect(old), parent);
  const data = migrated({ ...old }, migrationFor(parent, options.version ?? 1, optionsOf(type)));
  return Object.freeze(Object.assign(Object.create(type.prototype), data));
}

/** Replaces the old constants that these nodes hold. One that stands in several places stays one object. */
export function replaceConstants(nodes: readonly Node[], successors: Successors): void {
  const replacements = new Map<object, object>();
  for (const node of nodes) {
    const replace = (value: Stored): Stored => {
      if (!isReference(value) || !isOldConstant(value, successors)) return value;
      if (!replacements.has(value)) replacements.set(value, successorOf(value, node, successors));
      return replacements.get(value);
    };
    replaceIn(node, replace, CREATED);
  }
}
