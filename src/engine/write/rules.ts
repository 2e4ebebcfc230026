// Checks a write against its field's rules, and against the locks that JavaScript itself has put on the original.

import { errorAt } from "../../shared/errors.js";
import { ABSENT } from "../../shared/kinds.js";
import type { FieldRule } from "../../shared/options.js";
import { describe } from "../../shared/paths.js";
import { storedToProxy, storedToRaw } from "../graph/identity.js";
import { bestPathTo } from "../graph/locate.js";
import { HAS_LOCKED_PROPERTY, type Node, type Stored } from "../graph/node.js";
import { isEqual } from "../values/equal.js";
import { validate } from "../values/validate.js";
import { refuseIfFrozen } from "./frozen.js";
import type { Rules } from "./open-transactions.js";

function isEqualByRule({ equals }: FieldRule, previous: Stored, value: Stored): boolean {
  if (!equals || value === ABSENT) return false;
  if (equals === "deep") return isEqual(storedToRaw(previous), value);
  return equals(storedToProxy(previous), storedToProxy(value));
}

function refuseSecondValue(node: Node, key: Stored, previous: Stored): never {
  const problem = `is already set to ${describe(storedToRaw(previous))} and is set-once.`;
  throw errorAt("already-set", bestPathTo(node, key), `${problem} Use ??= to set it only when empty.`);
}

/** Throws if a rule or a freeze forbids the write. The result is false if the field's `equals` finds it no change. */
export function passesRules(node: Node, key: Stored, previous: Stored, value: Stored, rules: Rules): boolean {
  if (rules === "none") return true;
  const rule = node.shape.rules?.get(key as string);
  if (rule && rules !== "restore" && previous !== ABSENT) {
    if (isEqualByRule(rule, previous, value)) return false;
    if (rule.once && previous !== undefined) refuseSecondValue(node, key, previous);
  }
  refuseIfFrozen(node, key);
  if (rule && rules === "each") validate(rule, value, () => bestPathTo(node, key));
  return true;
}

function isSealedAgainst(node: Node, key: Stored, change: "add" | "delete"): boolean {
  if (node.kind === "map" || node.kind === "set") return false;
  const isExtensible = Object.isExtensible(node.raw);
  if (change === "add") return !isExtensible;
  if (isExtensible && !(node.flags & HAS_LOCKED_PROPERTY)) return false;
  return Object.getOwnPropertyDescriptor(node.raw, key as string)?.configurable === false;
}

/** JavaScript would refuse this too, but without a path, and for a splice only halfway through. */
export function refuseIfSealed(node: Node, key: Stored, change: "add" | "delete"): void {
  if (!isSealedAgainst(node, key, change)) return;
  throw errorAt("frozen", bestPathTo(node, key), "belongs to a sealed object. Replace the object with a copy.");
}
