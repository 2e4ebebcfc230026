// Turns a file's data into instances of the program's classes and tokens. Each is constructed as soon as the decoder
// meets it, so that others can refer to it. It gets its data, migrations and defaults once the whole file is decoded.
import type { Key } from "../../container/keys.js";
import { contentOf, withContent } from "../../engine/graph/known.js";
import { isVolatile } from "../../engine/graph/lasting.js";
import { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { resetRaw } from "../../engine/graph/revert.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { outlineOf } from "../../engine/write/save-notes.js";
import { errorAt } from "../../shared/errors.js";
import { type Fields, setOwn } from "../../shared/kinds.js";
import { pathOfTrail, type Trail } from "../../shared/paths.js";
import { type Blueprint, type Construction, fieldShapeOf } from "./construction.js";
import { type AddedField, findAddedFields, plainObjectAt } from "./defaults.js";
import { isPlaceholder, isUnnamedFunction } from "./placeholders.js";
import type { Resolver } from "./types.js";
import { migrateData, type Upgrade } from "./versions.js";

/** An instance that has been made, and still waits for its data. */
export interface PendingInstance {
  readonly blueprint: Blueprint;
  readonly target: object;
  /** A plain object or collection, which the decoder fills with what the file has. */
  readonly data: object;
  /** Where its defaults come from. A bare instance has none. */
  readonly construction: Construction | undefined;
  /** That of its class, and then that of its token. */
  readonly upgrades: readonly Upgrade[];
  readonly isFrozen: boolean;
  readonly trail: Trail | undefined;
}

export interface FinishOptions {
  readonly types: Resolver;
  /** The file is a log. */
  readonly exact: boolean;
  /** Whether a field that the file lacks takes its default. */
  readonly addsDefaults: boolean;
  /** The save's `defaults` field. */
  readonly savedDefaults: Fields;
  /** The `$absent` list of each decoded object that has one. */
  readonly deletedFields: ReadonlyMap<object, ReadonlySet<unknown>>;
}

/** Gives the instances of one file their data. */
export class InstanceFinisher {
  readonly #options: FinishOptions;
  readonly #addedFields = new Map<Key, AddedField[]>();

  constructor(options: FinishOptions) {
    this.#options = options;
  }

  finish(instance: PendingInstance): void {
    const { blueprint, target, construction, trail } = instance;
    // A migration may move the objects that lack nested fields, or make new ones, so they are looked up before it.
    const added = construction && blueprint.kind === "object" ? this.#addedFieldsOf(construction) : [];
    const owners = added.map(({ path }) => plainObjectAt(instance.data, path));

    let { data } = instance;
    for (const upgrade of instance.upgrades) data = migrateData(data, upgrade, trail);

    if (construction && this.#options.addsDefaults) {
      for (const [index, field] of added.entries()) this.#addNestedDefault(owners[index], field, construction);
    }
    // An own `constructor` field, as decimal.js has, gets the class. For other instances `resolveFunctions` does that,
    // but it sees neither constants nor logs.
    const isFinal = this.#options.exact || instance.isFrozen || shapeOf(target).isClosed;
    if (blueprint.type && isFinal && isPlaceholder(data.constructor)) setOwn(data, "constructor", blueprint.type);

    const shape = construction?.node.shape ?? fieldShapeOf(target, blueprint.token);
    const wanted = withContent(new Node(target, shape), contentOf(inspect(data)));
    if (wanted.kind === "object") this.#mergeWithDefaults(wanted, instance);
    resetRaw(wanted);
    if (instance.isFrozen) Object.freeze(target);
  }

  /** The nested fields that a class or a token has gained since the save. Its first construction decides. */
  #addedFieldsOf({ key, node }: Construction): AddedField[] {
    if (!key) return [];
    let added = this.#addedFields.get(key);
    if (!added) {
      const outline = outlineOf(node);
      if (outline.size > 0) this.#options.types.noteDefaults(key, outline);
      added = findAddedFields(key, outline, this.#options.savedDefaults);
      this.#addedFields.set(key, added);
    }
    return added;
  }

  #addNestedDefault(owner: Fields | undefined, { path, name }: AddedField, construction: Construction): void {
    if (!owner || !Object.isExtensible(owner) || Object.hasOwn(owner, name) || this.#wasDeleted(owner, name)) return;
    const defaults = plainObjectAt(contentOf(construction.node), path);
    if (defaults && Object.hasOwn(defaults, name)) setOwn(owner, name, defaults[name]);
  }

  /** Makes the fields of `wanted`, which are the file's so far, those that the instance is to have. */
  #mergeWithDefaults(wanted: Node, { target, construction, trail }: PendingInstance): void {
    // Both contents inherit nothing, so `in` and indexing see only their own fields.
    const fields = contentOf(wanted) as Fields;
    const defaults = construction ? (contentOf(construction.node) as Fields) : fields;
    for (const key in fields) {
      const rule = wanted.shape.rules?.get(key);
      if (rule?.transient || rule?.volatile) {
        // The field was state when the file was written, and the class has declared otherwise since.
        delete fields[key];
      } else if (!(key in defaults) && Object.hasOwn(construction?.node.raw ?? target, key)) {
        const rest = "is saved, but is now an accessor or hidden. Mark it transient, or move its data in migrate.";
        throw errorAt("version", pathOfTrail({ key, above: trail }), rest);
      } else if (isPlaceholder(fields[key]) && isUnnamedFunction(defaults[key])) {
        fields[key] = defaults[key];
      }
    }
    for (const key in defaults) {
      if (key in fields) continue;
      const takesDefault = this.#options.addsDefaults && !this.#wasDeleted(target, key);
      if (takesDefault || isVolatile(wanted, key)) fields[key] = defaults[key];
    }
  }

  #wasDeleted(object: object, key: string): boolean {
    return this.#options.deletedFields.get(object)?.has(key) ?? false;
  }
}
