import { has, valueAt } from "../graph/known.js";
import { compile, HOT, type Layout, MAX_KEYS, NUMBER } from "../graph/layout.js";
import { EXTRAS, Node } from "../graph/node.js";
import { agrees, isStateKey } from "../graph/original.js";
import { commitNumber, isPlain } from "../write/commit.js";
import type { Mode } from "../write/edit.js";
import { transactions } from "../write/store.js";
import { shortcut } from "./scan.js";

// The quick comparison of an object with what is known of it, compiled for each layout that is scanned often.

/** The slots whose numbers the last comparison found changed, and their new numbers. */
export const slots = /* @__PURE__ */ new Int32Array(MAX_KEYS + 1);
export const values = /* @__PURE__ */ new Float64Array(MAX_KEYS + 1);

/** A transient field or an accessor may stand among the keys. */
function isSkipped(node: Node, key: string): boolean {
  return !!(node.flags & EXTRAS) && !has(node, key) && !isStateKey(node, key);
}

const holds = (node: Node, slot: number, value: unknown): boolean => agrees(valueAt(node, slot), value);

function compileCompare(sample: Node, layout: Layout): unknown {
  const { keys } = layout;
  const { prototype, rules } = sample.shape;
  // Each slot is expected to hold what the sample has there. Counting without a branch spares the engine compiling
  // again whenever one more field first changes.
  const field = (key: string, at: number): string => {
    const listed = `slots[count]=${at},values[count]=value,count+=+!Object.is(value,numbers[base+${at}])`;
    const isNumber = typeof valueAt(sample, at) === "number" && !rules?.has(key);
    const differs = "((held instanceof Node?held.raw:held)!==value)";
    const usual = isNumber ? `(held===NUMBER&&typeof value=="number")${listed};else` : differs;
    return `value=raw[key${at}];held=known[${at}];if${usual} if(!holds(node,${at},value))return-1;`;
  };
  let listing = "in raw";
  for (const _ in prototype) listing = "of Object.keys(raw)";
  const text = `(node,raw,known,numbers,base)=>{let count=0,slot=0,value,held;
for(const key ${listing})if(slot<${keys.length}&&key===keys[slot])slot++;else if(!isSkipped(node,key))return-1;
if(slot<${keys.length})return-1;${keys.map(field).join("")}return count}`;
  return compile(layout, { keys, slots, values, NUMBER, Node, holds, isSkipped }, text);
}

function takeQuickly(node: Node, mode: Mode): boolean {
  const count = compareQuickly(node);
  if (count <= 0 || !isPlain(node) || transactions.length > 0) return count === 0;
  for (let at = 0; at < count; at++) commitNumber(node, slots[at], values[at], mode);
  return true;
}

/** Called by what makes scans large, so that a program without `raw` or a scanning timeline does not carry this file. */
export function compileScans(): void {
  shortcut.take = takeQuickly;
}

/** How many numbers in fields without rules differ. -1 if anything else does, or there is no quick way to tell. */
export function compareQuickly(node: Node): number {
  const { layout } = node;
  if (layout === undefined) return -1;
  const { compare } = layout;
  if (typeof compare === "function") return compare(node, node.raw, node.known, node.numbers, node.base);
  if (typeof compare === "number") layout.compare = compare < HOT ? compare + 1 : compileCompare(node, layout);
  return -1;
}
