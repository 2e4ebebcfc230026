// What a container with the option `hot` does when a module has been reloaded: its objects keep their data, and get the new
// code. It learns of a reload when `get` is given a new key, or when an instance of a new class enters the state.

import { rawToProxy, toRaw } from "../../engine/graph/identity.js";
import { eachEntry, knownValue } from "../../engine/graph/known.js";
import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { collectReads } from "../../engine/graph/reads.js";
import { isEntered, optionsOf, shapeOf } from "../../engine/graph/shape.js";
import { usesPrivateMembers } from "../../engine/graph/source-text.js";
import { reachable } from "../../engine/graph/walk.js";
import { selfTracked } from "../../engine/values/self-tracked.js";
import type { Edit } from "../../engine/write/edit.js";
import { CREATED } from "../../engine/write/mode.js";
import type { Observer } from "../../engine/write/observer.js";
import { replaceEverywhere } from "../../engine/write/reshape.js";
import { saveNotesOf } from "../../engine/write/save-notes.js";
import { reportListenerError } from "../../engine/write/store.js";
import { transact } from "../../engine/write/transaction.js";
import { errorAt } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import type { Class, Options } from "../../shared/options.js";
import { createFor, type Key, nameOf, optionsOfKey, Token } from "../keys.js";
import { loadListeners, refuseInTransaction, type Store } from "../store.js";
import { DataVersions, migrateAll } from "./migrations.js";
import { giveNewCode } from "./new-code.js";
import { decodeAs, isOldConstant, isReference, replaceConstants } from "./new-values.js";
import { Successors, shapeOfClass, type Update } from "./successors.js";

/** The objects and functions that a new object reaches, as originals. */
function valuesUnder(top: object): Set<unknown> {
  // The set grows while it is walked.
  const values = new Set<unknown>([top]);
  for (const value of values) {
    if (!isObject(value) || !isEntered(value)) continue;
    eachEntry(inspect(value, toRaw), (child, key) => values.add(child).add(key));
  }
  return values;
}

/** An enumeration may appear only as a rule. */
const schemasOf = ({ fields = {} }: Options): unknown[] =>
  Object.values(fields).flatMap((rule) => [rule?.validate, rule?.advise]);

/** A constructor that needs arguments may throw without them. Its instances then get no new default fields. */
function trySample(type: Class | undefined): object | undefined {
  try {
    return type && (toRaw(createFor(type)) as object | undefined);
  } catch {
    return undefined;
  }
}

/** Whether only a constructor can give the instance all of its new code: private members, or arrow functions. */
function needsConstructor(node: Node, type: Class | undefined): boolean {
  return usesPrivateMembers(type) || Object.values(node.raw).some((value) => typeof value === "function");
}

export class HotReload implements Observer<Edit> {
  readonly ignoresNumbers = true;
  readonly #store: Store;
  readonly #successors = new Successors();
  /** The keys that have given way. A module that was not reloaded may still ask by one. */
  readonly #retiredKeys = new WeakSet<Key>();
  readonly #versions = new DataVersions();
  /** How many classes and members the container had met at the last look. */
  #metCount = 0;
  /** The nodes that were updated since the last reload, and the successors' count at that reload. */
  #updated = new WeakSet<Node>();
  #updatedAt = 0;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Gives `key` the object that `oldKey` has under the same name, unless `key` is the older of the two. */
  takeOver(oldKey: Key, key: Key): void {
    if (this.#retiredKeys.has(key)) return;
    collectReads(undefined, () => {
      const update = this.#planTakeover(oldKey, key);
      this.#update([this.#store.root], update);
    });
  }

  #planTakeover(oldKey: Key, key: Key): Update {
    const name = nameOf(key);
    const node = knownValue(this.#store.root, name) as Node;
    const sample = toRaw(createFor(key)) as object | undefined;
    const shape = sample === undefined ? shapeOfClass(key as Class) : shapeOf(sample);
    if (sample !== undefined && shape.kind !== node.kind) {
      throw errorAt("version", [name], "was reloaded as another kind of object. Reload the page.");
    }
    this.#meetEntered();
    const values = sample === undefined ? [] : [...valuesUnder(sample)];
    const types = values.flatMap((value) => (isObject(value) ? (shapeOf(value).type ?? []) : []));
    this.#meet(key instanceof Token ? types : [key, ...types], [...values, ...schemasOf(optionsOfKey(key))]);
    if (!(key instanceof Token) && !(oldKey instanceof Token)) this.#successors.replaceClass(oldKey, key);
    const type = shape.type === node.shape.type ? undefined : shape.type;
    return { node, prototype: shape.prototype, type, takeover: { oldKey, key, sample } };
  }

  #meet(types: Class[], values: Iterable<unknown>): void {
    this.#successors.meetClasses(types);
    this.#successors.meetTables(values);
    this.#successors.meetTables(types.flatMap((type) => schemasOf(optionsOf(type))));
  }

  #countEntered(): number {
    const { classes, members } = saveNotesOf(this.#store);
    return classes.size + members.size;
  }

  /** Meets the classes and members that have entered the container since the last call. */
  #meetEntered(): void {
    if (this.#countEntered() === this.#metCount) return;
    this.#metCount = this.#countEntered();
    const { classes, members } = saveNotesOf(this.#store);
    this.#meet([...classes], members);
  }

  /** After a reload, a write may bring in old code again: by an undo, or from a module that was not reloaded. */
  prepare(edit: Edit): Edit | undefined {
    const hasNews = this.#successors.count > 0 || this.#countEntered() !== this.#metCount;
    return hasNews && storedValuesIn(edit).some(isReference) ? edit : undefined;
  }

  notify(edit: Edit): void {
    const { root } = this.#store;
    try {
      this.#meetEntered();
      if (this.#successors.count === 0) return;
      if (this.#successors.count !== this.#updatedAt) this.#update([root]);
      else this.#updateEntered(edit);
    } catch (error) {
      reportListenerError(error, root);
    }
  }

  #updateEntered(edit: Edit): void {
    const values = storedValuesIn(edit);
    const hasOldConstant = values.some((value) => isOldConstant(value, this.#successors));
    this.#update(values.filter(isNode), undefined, hasOldConstant ? edit.node : undefined);
  }

  /** The nodes at and under `tops` that were not updated since the last reload, children first. */
  #collect(tops: readonly Node[], isReload: boolean): Node[] {
    if (isReload) this.#updated = new WeakSet();
    this.#updatedAt = this.#successors.count;
    const isNew = (node: Node): boolean => !this.#updated.has(node);
    return tops.flatMap((top) => {
      const nodes = isNew(top) ? reachable(top, isNew) : [];
      for (const node of nodes) this.#updated.add(node);
      return nodes;
    });
  }

  /** Updates all that `tops` reach. `written` is a node whose own slots need a look too. */
  #update(tops: readonly Node[], takeover?: Update, written?: Node): void {
    const store = this.#store;
    const nodes = this.#collect(tops, tops.includes(store.root));
    const updates = nodes.flatMap((node) => (node === takeover?.node ? takeover : (this.#planUpdate(node) ?? [])));
    const migrations = updates.flatMap((update) =>
      update.node.shape.isClosed ? [] : this.#versions.migrationsFor(update),
    );
    const migrates = migrations.length > 0;
    if (migrates) refuseInTransaction(store.root, "A hot reload to a new version");
    let isDone = false;
    try {
      transact(store.root, { origin: migrates ? "restore" : undefined, rules: "none" }, () => {
        migrateAll(store.root, migrations);
        replaceConstants(written ? [written, ...nodes] : nodes, this.#successors);
        for (const update of updates) this.#apply(update);
        isDone = true;
      });
    } finally {
      // As after a load, the undo steps speak of data that is gone. A listener's error comes after the writes.
      if (isDone && migrates) for (const listener of loadListeners.get(store) ?? []) listener();
    }
  }

  #planUpdate(node: Node): Update | undefined {
    const type = this.#successors.classFor(node.shape.type);
    return type && { node, prototype: type.prototype, type };
  }

  #apply(update: Update): void {
    const { node, prototype, type, takeover } = update;
    this.#versions.note(update);
    if (takeover) {
      this.#retiredKeys.add(takeover.oldKey);
      this.#store.replaceKey(takeover.key);
    }
    if (node.shape.isClosed && type && shapeOfClass(type).codec) {
      replaceEverywhere(node, decodeAs(type, node, node), CREATED);
      return;
    }
    const sample = takeover ? takeover.sample : trySample(type);
    const tracked = selfTracked(prototype);
    if (tracked && (takeover || needsConstructor(node, type))) {
      if (sample && tracked.succeed(rawToProxy(sample) as object, node)) return;
      // Its private members would be out of the new methods' reach. It keeps its old class, which `save` reports.
      if (!takeover && usesPrivateMembers(type)) return;
    }
    giveNewCode(node, prototype, sample, takeover?.key);
  }
}

/** The values that an edit puts into its node, keys included. */
function storedValuesIn(edit: Edit): readonly Stored[] {
  if (edit.type === "splice") return edit.value;
  return edit.type === "set" || edit.type === "add" ? [edit.key, edit.value] : [];
}
