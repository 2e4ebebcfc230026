// Gives a live object the code of its reloaded class or token, and keeps its data. A *sample* is a new object from that
// class or token, which shows the getters, functions and default fields that the new code gives.
//
// These writes are made as creations: no rule stops them, and no undo brings the old code back.

import { toRaw } from "../../engine/graph/identity.js";
import { eachEntry, hasKey, knownValue } from "../../engine/graph/known.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { PLAIN, type Shape, shapeOf } from "../../engine/graph/shape.js";
import { CREATED } from "../../engine/write/mode.js";
import { put } from "../../engine/write/put.js";
import { reshape } from "../../engine/write/reshape.js";
import { ABSENT, isObject } from "../../shared/kinds.js";
import { type Key, shapeFor, Token } from "../keys.js";

const isAccessor = (descriptor: PropertyDescriptor | undefined): boolean =>
  descriptor !== undefined && !("value" in descriptor);

/** A function that the user has put in a field is data. One that has the name of the sample's is that one's old version. */
function isOlderVersion(value: unknown, sampleValue: unknown): boolean {
  return typeof value === "function" && typeof sampleValue === "function" && value.name === sampleValue.name;
}

/** Deletes the accessors of an object literal, and those that a token's rules have put on an instance to cache a getter. */
function deleteOldAccessors(node: Node): void {
  const { raw, shape } = node;
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(raw))) {
    const rule = shape.rules?.get(name);
    const isCode = shape.type === undefined || rule?.computed || rule?.lazy;
    if (isCode && isAccessor(descriptor)) Reflect.deleteProperty(raw, name);
  }
}

/** An object literal has its getters and methods as own properties. Those of an instance would be bound to the sample. */
function copyLiteralCode(node: Node, sample: object): void {
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(sample))) {
    if (isAccessor(descriptor)) {
      // The field may have been data before.
      put(node, name, ABSENT, CREATED);
      Reflect.defineProperty(node.raw, name, descriptor);
    } else if (isOlderVersion(knownValue(node, name), descriptor.value)) {
      put(node, name, descriptor.value, CREATED);
    }
  }
}

/** A field that has become transient leaves the state, and keeps its value. A new one takes the sample's. */
function takeTransientFields(node: Node, shape: Shape, sample: object | undefined): void {
  for (const [name, { transient }] of shape.rules ?? []) {
    if (!transient) continue;
    const descriptor =
      Object.getOwnPropertyDescriptor(node.raw, name) ?? Object.getOwnPropertyDescriptor(sample ?? {}, name);
    put(node, name, ABSENT, CREATED);
    if (descriptor) Reflect.defineProperty(node.raw, name, descriptor);
  }
}

function addDefaultFields(node: Node, sample: object): void {
  eachEntry(inspect(sample, undefined, node.shape), (value, name) => {
    if (hasKey(node, name)) return;
    // A field that is no longer transient has a value already.
    const own = Object.getOwnPropertyDescriptor(node.raw, String(name));
    put(node, name, own && !isAccessor(own) ? own.value : value, CREATED);
  });
}

/** Does the same for the object literals inside a sample, wherever the state has a plain object in their place. */
function updateNestedLiterals(top: Node, topSample: object): void {
  // The Map grows while it is walked.
  const samples = new Map([[top, topSample]]);
  for (const [parent, parentSample] of samples) {
    eachEntry(inspect(parentSample, toRaw), (sample, name) => {
      const node = knownValue(parent, name);
      if (!isNode(node) || node.shape !== PLAIN || samples.has(node)) return;
      if (!isObject(sample) || sample === node.raw || shapeOf(sample) !== PLAIN) return;
      samples.set(node, sample);
      const hadAccessors = Object.values(Object.getOwnPropertyDescriptors(node.raw)).some(isAccessor);
      const getsAccessors = Object.values(Object.getOwnPropertyDescriptors(sample)).some(isAccessor);
      deleteOldAccessors(node);
      copyLiteralCode(node, sample);
      if (hadAccessors || getsAccessors) reshape(node, PLAIN);
    });
  }
}

/** `key` is given for the object of a key. A class that cannot be made without arguments has no sample. */
export function giveNewCode(node: Node, prototype: object | null, sample: object | undefined, key?: Key): void {
  const isFields = node.kind === "object";
  // A factory may hand out the same object every time.
  const isOwnSample = sample === node.raw;
  if (isFields && !isOwnSample) {
    deleteOldAccessors(node);
    if (sample && shapeOf(sample).type === undefined) copyLiteralCode(node, sample);
  }
  Object.setPrototypeOf(node.raw, prototype);
  const token = key ?? node.shape.token;
  const shape = token instanceof Token ? shapeFor(token, node.raw) : shapeOf(node.raw);
  if (isFields) takeTransientFields(node, shape, sample);
  reshape(node, shape);
  if (!isFields || sample === undefined) return;
  addDefaultFields(node, sample);
  updateNestedLiterals(node, sample);
}
