// Tells a deleted field from one that a later version of the program has added. Both are missing from a save, but only
// the second may take its default. So a save lists the deleted ones, and says what it knows of nested defaults.
import { type Key, Token } from "../../container/keys.js";
import type { Store } from "../../container/store.js";
import { hash } from "../../derive/hash/hash.js";
import { toRaw } from "../../engine/graph/identity.js";
import { hasKey, knownValue } from "../../engine/graph/known.js";
import { isVolatile } from "../../engine/graph/lasting.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { optionsOf, PLAIN, shapeOf } from "../../engine/graph/shape.js";
import { sourceText } from "../../engine/graph/source-text.js";
import { type Outline, type SaveNotes, saveNotesOf } from "../../engine/write/save-notes.js";
import { ENCODED, type Fields, isObject, setOwn } from "../../shared/kinds.js";
import { isRecord } from "./text.js";

/** The name of a class or a token in a file. Unlike `nameOf`, it accepts a class without a name. */
export function savedNameOf(key: Key): string {
  return key instanceof Token ? key.name : (optionsOf(key).name ?? key.name);
}

/** A hash of the source text of the constructor or factory, which tells a reader whether that has changed. */
function codeHashOf(key: Key): string {
  const code = key instanceof Token ? key.create : (optionsOf(key).create ?? key);
  return hash(sourceText(code));
}

/** The best available account of the default fields of a class or a token. */
interface Model {
  readonly outline: Outline;
  /** The constructor or factory was seen to give these fields. Any other object may have been changed beforehand. */
  readonly isCertain: boolean;
}

/** What a save says about defaults. */
export interface DefaultsReport {
  /** The default fields that each object has lost, for `$absent`. */
  readonly deletedFields: ReadonlyMap<Node, ReadonlySet<string>>;
  /** The save's `defaults` field, which docs/formats.md describes. */
  readonly defaults: Fields | undefined;
}

/** Compares the objects of a container, given as `nodes`, with what is known of their defaults. */
export function reportDefaults(store: Store, nodes: readonly Node[]): DefaultsReport {
  const notes = saveNotesOf(store);
  const tokens = new Map<Node, Token>();
  const models = new Map<Key, Model | undefined>();
  for (const [name, key] of store.keys) {
    const node = knownValue(store.root, name);
    if (!isNode(node)) continue;
    if (key instanceof Token) tokens.set(node, key);
    const model = modelOfKey(notes, key, node);
    if (model) models.set(key, model);
  }

  const deletedFields = new Map<Node, Set<string>>();
  const reported = new Set<Key>();
  let defaults: Fields | undefined;
  for (const node of nodes) {
    const key = tokens.get(node) ?? node.shape.type;
    if (!key || node.kind !== "object") continue;
    if (!models.has(key)) models.set(key, modelOfClass(notes, key));
    const model = models.get(key);
    if (!model) continue;
    findDeletedFields(node, model.outline, deletedFields);

    if (reported.has(key)) continue;
    reported.add(key);
    const nested: Outline = new Map([...model.outline].filter(([, inner]) => inner));
    if (nested.size === 0) continue;
    const fields = model.isCertain ? outlineToJson(nested) : undefined;
    defaults ??= {};
    setOwn(defaults, savedNameOf(key), { code: codeHashOf(key), fields });
  }
  return { deletedFields, defaults };
}

function modelOfKey(notes: SaveNotes, key: Key, node: Node): Model | undefined {
  const { type } = node.shape;
  const isToken = key instanceof Token;
  // `create` may give an instance of a subclass, which says nothing of the key's own class.
  if (!isToken && key !== type) return undefined;
  const constructed = notes.constructed.get(key) ?? (type && notes.constructed.get(type));
  if (constructed) return { outline: constructed, isCertain: true };
  const entered = notes.keyObjects.get(node);
  if (!entered || !(isToken || entered.isCreated)) return undefined;
  return { outline: entered.outline, isCertain: entered.isCreated };
}

function modelOfClass(notes: SaveNotes, type: Key): Model | undefined {
  if (type instanceof Token) return undefined;
  const constructed = notes.constructed.get(type);
  const outline = constructed ?? notes.firstInstances.get(type);
  return outline && { outline, isCertain: constructed !== undefined };
}

function findDeletedFields(node: Node, outline: Outline, deletedFields: Map<Node, Set<string>>): void {
  for (const [key, inner] of outline) {
    if (key === ENCODED || isVolatile(node, key)) continue;
    if (!hasKey(node, key)) {
      const deleted = deletedFields.get(node) ?? new Set();
      deleted.add(key);
      deletedFields.set(node, deleted);
    } else if (inner) {
      const child = knownValue(node, key);
      if (isNode(child) && child.shape === PLAIN) findDeletedFields(child, inner, deletedFields);
    }
  }
}

function outlineToJson(outline: Outline): Fields {
  return Object.fromEntries([...outline].map(([key, inner]) => [key, inner ? outlineToJson(inner) : 0]));
}

/** A field that a later version of the program has added inside a nested default. */
export interface AddedField {
  /** The keys that lead from the instance to the plain object that has the field. */
  readonly path: readonly string[];
  readonly name: string;
}

const IDENTIFIER = /^[\p{L}_$][\p{L}\d_$]*$/u;

/**
 * The nested fields that the defaults of a class or a token have gained since a save. `outline` is what it gives now,
 * and `defaults` is that field of the save.
 *
 * Keys that are data, such as a random id or today's date, also differ from one construction to the next. So a new key
 * counts only if no old one has given way to it, or if the code has changed and the key looks like a name.
 */
export function findAddedFields(key: Key, outline: Outline, defaults: Fields): AddedField[] {
  const { code, fields } = plainObjectAt(defaults, [savedNameOf(key)]) ?? {};
  const hasNewCode = Boolean(code) && code !== codeHashOf(key);
  const listsFields = Boolean(fields);
  const added: AddedField[] = [];
  if (!listsFields && !hasNewCode) return added;

  const compare = (present: Outline, saved: unknown, path: string[]): void => {
    // If the old default had no object here, the saved object is the user's data.
    if (listsFields && !isRecord(saved)) return;
    const savedFields = new Map(isRecord(saved) ? Object.entries(saved) : []);
    const hasOnlyGrown = listsFields && [...savedFields.keys()].every((name) => present.has(name));
    for (const [name, inner] of present) {
      const isField = hasOnlyGrown || (hasNewCode && IDENTIFIER.test(name));
      if (path.length > 0 && isField && !savedFields.has(name)) added.push({ path, name });
      if (inner) compare(inner, savedFields.get(name), [...path, name]);
    }
  };
  compare(outline, fields, []);
  return added;
}

/** The plain object that a path of own keys leads to, if it does. */
export function plainObjectAt(top: object, path: readonly string[]): Fields | undefined {
  let object = top as Fields;
  for (const key of path) {
    const child = Object.hasOwn(object, key) ? toRaw(object[key]) : undefined;
    if (!isObject(child) || shapeOf(child) !== PLAIN) return undefined;
    object = child as Fields;
  }
  return object;
}
