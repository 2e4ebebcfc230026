// One open draft: the entries of the objects that it has reached so far, and the conversions between the three forms that
// an object has here. Users hold its view, the copies of other entries hold its snapshot, and a commit needs its node.

import { snapshotOf } from "../../derive/snapshot.js";
import { type Draft, draftObjects, sourceOfPart, toStored, unwrapView } from "../../engine/graph/identity.js";
import { sourceOf } from "../../engine/graph/marks.js";
import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { reading, trackRead } from "../../engine/graph/reads.js";
import { revertRawWrites } from "../../engine/graph/revert.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { isConstant } from "../../engine/values/constants.js";
import { thaw } from "../../engine/values/copy.js";
import { notifyDependents } from "../../engine/write/invalidate.js";
import { StateError } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import { Entry } from "./entry.js";
import { RenderedCopies, trackOutsideContainers } from "./rendered-copies.js";
import { type Translator, ViewTraps } from "./view-traps.js";

export class OpenDraft implements Draft, Translator {
  readonly target: Node;
  version = 0;
  /** The entries that were written to, and those with a codec, whose writes cannot be seen. */
  readonly edited = new Set<Entry>();
  /** The entries of Dates and binary data, whose writes cannot be seen either. */
  readonly leaves: Entry[] = [];
  /** By live node, and by view. */
  readonly #entries = new Map<object, Entry>();
  readonly #listeners = new Set<() => void>();
  /** It is missing until a component has rendered the draft. */
  #rendered: RenderedCopies | undefined;
  /** A getter or a selector has read the draft, and must hear of its writes. */
  #hasDependents = false;

  constructor(target: Node) {
    this.target = target;
  }

  /** The entry of a node. A new one starts from `snapshot`, or else from the node's present content. */
  #entryOf(node: Node, snapshot?: object): Entry {
    const known = this.#entries.get(node);
    if (known) return known;
    const entry = new Entry(node, snapshot ?? (snapshotOf(node) as object));
    if (node.kind === "leaf") this.leaves.push(entry);
    else if (node.shape.isClosed) this.edited.add(entry);
    else {
      entry.view = new Proxy(entry.copy, new ViewTraps(entry, this));
      draftObjects.set(entry.view, this);
    }
    this.#entries.set(node, entry);
    this.#entries.set(entry.view, entry);
    return entry;
  }

  viewOf(node: Node): object {
    return this.#entryOf(node).view;
  }

  nodeOf(value: unknown): Node | undefined {
    if (!isObject(value)) return undefined;
    const stored = this.#entries.get(value)?.node ?? toStored(value);
    return isNode(stored) ? stored : undefined;
  }

  isKnown(value: unknown): boolean {
    return this.nodeOf(value) !== undefined;
  }

  /** What a value in an entry's copy is in the state: a live node, or else a primitive, a constant or something new. */
  toStored(value: unknown): Stored {
    return isObject(value) ? (sourceOf(value) ?? this.nodeOf(value) ?? value) : value;
  }

  toView(value: unknown): unknown {
    if (!isObject(value)) return value;
    // A child starts from the snapshot that its parent started with, however late it is first read.
    const source = sourceOf(value);
    if (source) return this.#entryOf(source, value).view;
    let node = this.nodeOf(value);
    // A component must hear of the writes to a new object too, so that needs a node and a view.
    if (node === undefined && this.#rendered) node = trackOutsideContainers(value, this);
    return node ? this.viewOf(node) : value;
  }

  toSought(value: unknown): unknown {
    if (!isObject(value)) return value;
    const node = this.nodeOf(this.viewFor(value) ?? value) ?? sourceOfPart(value);
    return node ? this.viewOf(node) : value;
  }

  /** A known object is stored as its snapshot. A new one is stored as it is, with views in place of the live objects in it. */
  toCopy(given: unknown): unknown {
    if (!isObject(given)) return given;
    // What is stored for each new object. The Map grows while it is walked.
    const newObjects = new Map<object, object>();
    const convert = (value: object): object => {
      const object = this.viewFor(value) ?? unwrapView(value);
      const node = this.nodeOf(object);
      if (node) return this.viewOf(node);
      if (shapeOf(object).kind === "opaque" || isConstant(object)) return object;
      // A snapshot, or a frozen object that holds live ones, cannot be written to and needs a copy.
      const isReadOnly = sourceOf(object) !== undefined || Object.isFrozen(object);
      const writable = newObjects.get(object) ?? (isReadOnly ? thaw(object) : object);
      newObjects.set(object, writable);
      return writable;
    };
    const converted = convert(given);
    for (const object of newObjects.values()) {
      // This reads the object with its values converted, and then makes the object hold those.
      if (!shapeOf(object).isClosed) revertRawWrites(inspect(object, convert));
    }
    return this.#entries.get(converted)?.snapshot ?? converted;
  }

  noteWrite(entry: Entry): void {
    this.edited.add(entry);
    this.version++;
    this.#rendered?.expire();
    for (const listener of [...this.#listeners]) listener();
    if (this.#hasDependents) notifyDependents(this.target, this);
  }

  readonly #probeVersion = (): number => this.version;

  track(): void {
    if (reading.list === undefined) return;
    this.#hasDependents = true;
    trackRead(this.target, this, this.#probeVersion);
  }

  listen(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  copy(view: object): object {
    this.#rendered ??= new RenderedCopies(this);
    return this.#rendered.copyOf(view);
  }

  viewFor(copy: object): object | undefined {
    return this.#rendered?.viewFor(copy);
  }

  refuse(): never {
    throw new StateError(
      "argument",
      "This object belongs to a draft. Use the live one after commit(), or preview(). To render a draft, use useSnapshot().",
    );
  }
}
