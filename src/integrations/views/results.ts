import { nodeOf, sourceOfPart, targetNode } from "../../engine/graph/identity.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { isEntered, shapeOf } from "../../engine/graph/shape.js";
import { sourceText } from "../../engine/graph/source-text.js";
import { ExposingIterator } from "../../engine/proxy/expose.js";
import { createEmpty, fill } from "../../engine/values/copy.js";
import { isObject, type Method, opaqueValues, tagOf } from "../../shared/kinds.js";

/** The node that a binding follows. It may be given as a part that a component rendered. */
export const boundNode = (target: unknown): Node => sourceOfPart(target) ?? targetNode(target);

/** `value` with what `swap` gives for some of the objects in it. What holds those is copied, and all else is kept. */
function swapIn(value: unknown, swap: (part: object) => unknown): unknown {
  if (!isObject(value)) return value;
  const holders = new Map<object, object[]>([[value, []]]);
  const parts = new Map<unknown, Node>();
  const swapped = new Map<unknown, unknown>();
  for (const part of holders.keys()) {
    const other = swap(part);
    if (other !== undefined) swapped.set(part, other);
    // A frozen object is a constant, a snapshot or a framework's own.
    else if (!nodeOf(part) && !sourceOfPart(part) && !Object.isFrozen(part) && isEntered(part))
      parts.set(
        part,
        inspect(part, (child) => (holders.get(child)?.push(part) || holders.set(child, [part])) && child),
      );
  }
  for (const part of swapped.keys())
    for (const holder of holders.get(part as object) ?? [])
      if (!swapped.has(holder)) swapped.set(holder, createEmpty(shapeOf(holder)));
  for (const [part, node] of parts)
    if (swapped.has(part)) fill(swapped.get(part) as object, node, (item) => swapped.get(item) ?? item);
  return swapped.get(value) ?? value;
}

/** How values pass between a view and the live object that its getters and methods run on. */
export interface Passage {
  show(node: Node): unknown;
  /** The live object, if this is a view. */
  liveFor(part: object): object | undefined;
  /** Runs code of the live object, and follows what it reads. */
  follow<T>(run: () => T): T;
}

/** What a getter or a method gave, with views for the tracked objects in it. A framework would not follow those. */
export function showResult(result: unknown, passage: Passage): unknown {
  if (
    isObject(result) &&
    (result instanceof ExposingIterator || /(Iterator|Iterator Helper|^Generator)$/.test(tagOf(result)))
  )
    return showEach(result as Iterator<unknown>, passage);
  return swapIn(result, (part) => (nodeOf(part)?.proxy === part ? passage.show(nodeOf(part) as Node) : undefined));
}

/** An iterator does its reading later. */
function* showEach(
  iterator: Iterator<unknown, unknown, unknown>,
  passage: Passage,
): Generator<unknown, unknown, unknown> {
  try {
    for (let sent: unknown; ; ) {
      const { done, value } = passage.follow(() => iterator.next(sent));
      if (done) return showResult(value, passage);
      sent = yield showResult(value, passage);
    }
  } finally {
    iterator.return?.();
  }
}

/** Plain data around a view is copied. An instance is left alone, since a method may fill it. */
function toLive(value: unknown, passage: Passage): unknown {
  if (!isObject(value)) return value;
  const isPlain = !shapeOf(value).type;
  return (
    passage.liveFor(value) ??
    (isPlain ? swapIn(value, (part) => (passage.liveFor(part) === part ? undefined : passage.liveFor(part))) : value)
  );
}

/** A callback has one stand-in, so that `off` finds what `on` was given. It uses the passage of the latest call. */
const callbacks = new WeakMap<object, { passage: Passage; standIn?: Method }>();

/** Whether a function is one that may be given parts of the state. */
const takesArguments = (code: Method): boolean =>
  !opaqueValues.has(code) &&
  !/^class\b/.test(sourceText(code)) &&
  (code.length > 0 || /^[^(){]*\([^)]/.test(sourceText(code)));

/** An argument for a method of the live object. A callback is given views. */
export function passArgument(value: unknown, passage: Passage): unknown {
  if (typeof value !== "function" || !takesArguments(value as Method)) return toLive(value, passage);
  const entry = Object.assign(callbacks.get(value) ?? { standIn: undefined }, { passage });
  const apply = (callback: Method, self: unknown, args: unknown[]): unknown => {
    const result = callback.apply(
      self,
      args.map((arg) => showResult(arg, entry.passage)),
    );
    return (isObject(result) && entry.passage.liveFor(result)) || result;
  };
  callbacks.set(value, entry);
  entry.standIn ??= new Proxy(value as Method, { apply });
  return entry.standIn;
}
