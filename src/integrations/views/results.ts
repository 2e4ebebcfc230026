// A view runs getters and methods on the tracked object. This file converts what crosses that border: arguments go in
// with tracked objects in place of views, and results come out with views in place of tracked objects.

import { nodeOf, sourceOfPart, targetNode } from "../../engine/graph/identity.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { isEntered, shapeOf } from "../../engine/graph/shape.js";
import { sourceText } from "../../engine/graph/source-text.js";
import { ExposingIterator } from "../../engine/proxy/expose.js";
import { createEmpty, fill } from "../../engine/values/copy.js";
import { addToGroup } from "../../shared/groups.js";
import { isObject, type Method, opaqueValues, tagOf } from "../../shared/kinds.js";

/** How one kind of view converts objects. */
export interface ViewConverter {
  toView(node: Node): unknown;
  /** The tracked object, if `object` is a view. */
  toTracked(object: object): object | undefined;
  /** Runs code of the tracked object, and makes the view depend on what it reads. */
  follow<T>(run: () => T): T;
}

/** The node that a binding follows. Its target may also be a snapshot, or an object that a component has rendered. */
export const boundNode = (target: unknown): Node => sourceOfPart(target) ?? targetNode(target);

/** Whether an object may be copied to replace something in it. A frozen one is a constant, or a framework's own. */
function isLooseData(object: object): boolean {
  return !nodeOf(object) && !sourceOfPart(object) && !Object.isFrozen(object) && isEntered(object);
}

/** `value` with the objects in it for which `replace` has a result. Their parents are copied, and all else is kept. */
function replaceDeeply(value: unknown, replace: (object: object) => unknown): unknown {
  if (!isObject(value)) return value;
  /** Each object that has been found, with its parents. It is also the queue of what to enter. */
  const parents = new Map<object, object[]>([[value, []]]);
  const contents = new Map<object, Node>();
  const replacements = new Map<unknown, unknown>();
  for (const object of parents.keys()) {
    const replacement = replace(object);
    const noteChild = (child: object): object => {
      addToGroup(parents, child, object);
      return child;
    };
    if (replacement !== undefined) replacements.set(object, replacement);
    else if (isLooseData(object)) contents.set(object, inspect(object, noteChild));
  }

  // The copies are made empty first, since they may form a cycle.
  const copies = new Map<object, object>();
  for (const replaced of replacements.keys()) {
    for (const parent of parents.get(replaced as object) ?? []) {
      if (replacements.has(parent)) continue;
      const copy = createEmpty(shapeOf(parent));
      copies.set(parent, copy);
      replacements.set(parent, copy);
    }
  }
  for (const [object, content] of contents) {
    const copy = copies.get(object);
    if (copy) fill(copy, content, (child) => replacements.get(child) ?? child);
  }
  return replacements.get(value) ?? value;
}

function isIterator(value: unknown): value is Iterator<unknown, unknown, unknown> {
  if (!isObject(value)) return false;
  return value instanceof ExposingIterator || /(Iterator|Iterator Helper|^Generator)$/.test(tagOf(value));
}

/** What a getter or a method gave, with views for the tracked objects in it. A framework would not follow those. */
export function convertResult(result: unknown, converter: ViewConverter): unknown {
  if (isIterator(result)) return convertIterator(result, converter);
  return replaceDeeply(result, (object) => {
    const node = nodeOf(object);
    return node?.proxy === object ? converter.toView(node) : undefined;
  });
}

/** An iterator reads the state step by step, so each step has to be followed. */
function* convertIterator(
  iterator: Iterator<unknown, unknown, unknown>,
  converter: ViewConverter,
): Generator<unknown, unknown, unknown> {
  let sent: unknown;
  try {
    while (true) {
      const { done, value } = converter.follow(() => iterator.next(sent));
      if (done) return convertResult(value, converter);
      sent = yield convertResult(value, converter);
    }
  } finally {
    iterator.return?.();
  }
}

/** Plain data around a view is copied. An instance is left alone, since the method may fill it. */
function convertData(value: unknown, converter: ViewConverter): unknown {
  if (!isObject(value)) return value;
  const tracked = converter.toTracked(value);
  if (tracked || shapeOf(value).type) return tracked ?? value;
  return replaceDeeply(value, (object) => {
    const replacement = converter.toTracked(object);
    return replacement === object ? undefined : replacement;
  });
}

/** Whether a function may be given tracked objects. Any other is passed as it is, so that it keeps its identity. */
function takesArguments(callback: Method): boolean {
  if (opaqueValues.has(callback)) return false;
  const text = sourceText(callback);
  // `length` counts neither a rest parameter nor one with a default.
  return !/^class\b/.test(text) && (callback.length > 0 || /^[^(){]*\([^)]/.test(text));
}

/** The function that a method gets in place of a callback. It calls that with views. */
class CallbackWrapper implements ProxyHandler<Method> {
  readonly proxy: Method;
  /** That of the view to which the callback was passed last. */
  converter: ViewConverter;

  constructor(callback: Method, converter: ViewConverter) {
    this.proxy = new Proxy(callback, this);
    this.converter = converter;
  }

  apply(callback: Method, self: unknown, args: unknown[]): unknown {
    const views = args.map((arg) => convertResult(arg, this.converter));
    const result = callback.apply(self, views);
    return isObject(result) ? (this.converter.toTracked(result) ?? result) : result;
  }
}

/** A callback has one wrapper, so that a method such as `off` finds what `on` was given. */
const wrappers = new WeakMap<Method, CallbackWrapper>();

/** An argument for a method of the tracked object. */
export function convertArgument(value: unknown, converter: ViewConverter): unknown {
  if (typeof value !== "function") return convertData(value, converter);
  const callback = value as Method;
  if (!takesArguments(callback)) return callback;
  const wrapper = wrappers.get(callback) ?? new CallbackWrapper(callback, converter);
  wrapper.converter = converter;
  wrappers.set(callback, wrapper);
  return wrapper.proxy;
}
