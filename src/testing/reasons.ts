// Judges one class, property or value for `blindSpots`. Each reason says what may be lost, and the way out.
import { tables } from "../container/enumeration.js";
import { nodeOf } from "../engine/graph/identity.js";
import { isRoot, type Node } from "../engine/graph/node.js";
import { describeHost } from "../serialize/encoding/hosts.js";
import { isClasslessPrototype } from "../serialize/encoding/prototypes.js";
import { isIndex, opaqueValues, tagOf } from "../shared/kinds.js";
import { describe, formatPath, type Path } from "../shared/paths.js";
import { hasPrivateMembers } from "./private-members.js";

/** The fields in which eventemitter3 and Node's `EventEmitter` keep their listeners. */
const EMITTER_FIELDS = ["_events", "_eventsCount"];

export const EMITTER_REASON =
  "An event emitter keeps its listeners here. A save cannot hold them, and a rollback adds and removes them. " +
  "Mark _events and _eventsCount transient with define().";

export const SYMBOL_REASON = "A symbol cannot be saved, and all hash alike. Use text or an enumeration.";

export function sharedBufferReason(other: Path): string {
  return (
    `It shares its buffer with ${formatPath(other)}, and a save or a log gives each its own. ` +
    "Keep one view, and make the others in loaded()."
  );
}

/** Whether the field holds an event emitter's listeners, or their count. */
export function isEmitterField(node: Node, key: unknown): boolean {
  return EMITTER_FIELDS.some((name) => name === key) && EMITTER_FIELDS.every((name) => Object.hasOwn(node.raw, name));
}

/** What is wrong with the name of the node's class, if anything. */
export function classNameReason({ shape }: Node): string | undefined {
  if (!shape.type || shape.options.name) return undefined;
  return (
    `The class ${describe(shape.type.name)} has no name of its own, and a minifier may give its name to another. ` +
    "Give it one with define()."
  );
}

/** Where the node's class hides state, if it does. */
export function hiddenStateReason(node: Node): string | undefined {
  if (!node.shape.type || node.shape.codec || node.kind === "leaf") return undefined;
  // wasm-bindgen gives each of its handles this method.
  if ("__destroy_into_raw" in node.raw) {
    return "It points into wasm memory, which is not hashed, saved or rolled back. Wrap its owner in a class with a codec.";
  }
  if (hasPrivateMembers(node)) {
    return "It has #private members, which are not hashed, saved or rolled back. Give its class a codec with restore.";
  }
  return undefined;
}

/** Why a save would refuse the node's prototype, as it does that of `Object.create(defaults)`. */
export function prototypeReason({ shape }: Node): string | undefined {
  if (shape.type || !isClasslessPrototype(shape.prototype)) return undefined;
  return "Its prototype has no class, so it cannot be saved. Make it a class, or mark its field transient.";
}

/** A frozen object is a constant, and nothing under it is tracked. That is a risk for a child that can still change. */
export function frozenParentReason(node: Node): string | undefined {
  const isTracked = isRoot(node) || nodeOf(node.raw) !== undefined;
  if (isTracked || node.shape.codec || Object.isFrozen(node.raw)) return undefined;
  return "It stands in a frozen object, where edits are not seen. Freeze it too, or do not freeze its parent.";
}

/** Why an own property of the node's object is not state, unless it is state or was left out on purpose. */
export function propertyReason(node: Node, key: string | symbol): string | undefined {
  if (typeof key === "symbol") return "A symbol key is not state. Use a text key, or give its class a codec.";
  if (node.kind === "array" && (key === "length" || isIndex(key))) return undefined;
  const rule = node.shape.rules?.get(key);
  if (rule?.transient || rule?.lazy || rule?.computed) return undefined;
  if (node.kind !== "object") {
    return "A field of a collection is not state. Wrap the collection in an object, or mark the field transient.";
  }
  const property = Object.getOwnPropertyDescriptor(node.raw, key);
  const canChangeUnseen = property?.set || (property?.writable && !property.enumerable);
  if (!canChangeUnseen) return undefined;
  return (
    "An accessor or a hidden field is not state. " +
    "Make it an ordinary field, give its class a codec, or mark it transient."
  );
}

/** What is wrong with the catalog that names this value, if there is one. */
export function catalogReason(value: object): string | undefined {
  const table = tables.get(value);
  if (!table?.isArray) return undefined;
  return (
    `The catalog ${describe(table.name)} is an array, so saves know its items by position, and a new first item ` +
    "would turn them into others. Make it an object, with a key for each item."
  );
}

/** What is lost of a function or an opaque object. One that a catalog or an enumeration names loses nothing. */
export function referenceReason(value: object): string | undefined {
  if (opaqueValues.get(value)) return undefined;
  if (typeof value === "function") {
    return (
      "A function is not saved or hashed, and what it closes over is not rolled back. " +
      "Make it a method, name it with catalog(), wrap it in a class with a codec, or mark the field transient."
    );
  }
  if (describeHost(value)) {
    return (
      `This ${tagOf(value)} is saved, but is not hashed or logged, and edits inside it are not seen. ` +
      "Give its class a codec."
    );
  }
  return (
    "An opaque value is not hashed, saved or rolled back. " +
    "Give its class a codec, name it with catalog(), or mark the field transient."
  );
}
