// A save as a graph of objects, which can be compared and merged without running any of the program's code.
// docs/formats.md describes the JSON that is read and written here.
import type { Node } from "../../engine/graph/node.js";
import { headerOf } from "../../serialize/encoding/header.js";
import { stringify } from "../../serialize/encoding/stringify.js";
import { isRecord, malformed } from "../../serialize/encoding/text.js";
import { checksumsOf } from "../../serialize/saves/checksum.js";
import { escapeForScript } from "../../serialize/saves/save.js";
import { type Fields, isObject, setOwn } from "../../shared/kinds.js";

/** A saved object, or the JSON text of a value that has no identity. So `===` compares both. */
export type Value = SavedObject | string;

/** One object of a save. A Date or binary data is an "object" whose one slot is its content. */
export class SavedObject {
  kind: "object" | "array" | "map" | "set" = "object";
  /** The JSON text of the marks that say what the object is, such as its class and version. */
  marks = NO_MARKS;
  /** The fields by their names in the file, or a Map's entries, or a Set's members with the value "true". */
  slots = new Map<Value, Value>();
  /** The items of an array. */
  items: Value[] = [];
  /** The fields that were deleted, and so must not take their defaults. */
  absent: readonly unknown[] = [];
  /** The tracked object that this one stands for, once `ContainerState` has linked the two. */
  live: Node | undefined;

  /** An object of the same type, without the content. */
  emptyCopy(): SavedObject {
    const { kind, marks, absent, live } = this;
    return Object.assign(new SavedObject(), { kind, marks, absent, live });
  }

  /** Whether it is a constant, which is replaced and never edited. */
  get isConstant(): boolean {
    return this.marks.includes('"$frozen":true');
  }

  /** Whether it is a Date, binary data, a URL, a RegExp or an Error. */
  get isBuiltInValue(): boolean {
    return this.marks.startsWith('{"$":');
  }

  /** The children that have no name: an array's items, a Set's members and a Map's keys. */
  members(): SavedObject[] {
    if (this.kind === "object") return [];
    return (this.kind === "array" ? this.items : [...this.slots.keys()]).filter(isSavedObject);
  }

  children(): SavedObject[] {
    const children = this.members();
    for (const value of this.slots.values()) if (isSavedObject(value)) children.push(value);
    return children;
  }
}

/** A whole save. */
export interface Graph {
  /** The object of each key, by name. */
  readonly keys: ReadonlyMap<string, SavedObject>;
  /** The data versions of tokens, by name. */
  readonly versions: Fields;
  readonly defaults: Fields;
  readonly uses: readonly string[];
}

export const EMPTY_GRAPH: Graph = { keys: new Map(), versions: {}, defaults: {}, uses: [] };

export const isSavedObject = (value: Value | undefined): value is SavedObject => typeof value === "object";

const NO_MARKS = "{}";
const TYPE_MARKS = ["$", "$type", "$class", "$version", "$bare", "$frozen"];
const NON_FIELDS = new Set([...TYPE_MARKS, "$id", "$absent"]);
/** The data of a codec or a host value. It has ids of its own, and is only ever taken whole. */
const WHOLE_FIELDS = new Set<Value>(["$encoded", "$data"]);
const PRIMITIVE_TAGS = new Set<unknown>(["undefined", "hole", "number", "bigint", "member", "function", "opaque"]);
const COLLECTION_TAGS = { array: "Array", map: "Map", set: "Set" } as const;
const COLLECTION_KINDS = ["array", "map", "set"] as const;
/** Objects below this depth move to `parts`, as in any save. */
const MAX_DEPTH = 48;

/** The name that the program uses for a field of the file, or `undefined` if the slot is the object's own content. */
export function fieldName(object: SavedObject, slot: string): string | undefined {
  if (object.isBuiltInValue || WHOLE_FIELDS.has(slot)) return undefined;
  return slot.startsWith("$$") ? slot.slice(1) : slot;
}

function damaged(): Error {
  return malformed("The stored text is damaged. Remove it, or put an undamaged copy in its place.");
}

function asList(json: unknown): unknown[] {
  if (!Array.isArray(json)) throw damaged();
  return json;
}

class GraphReader {
  readonly #byId = new Map<unknown, SavedObject>();
  /** The objects that a `$ref` has named, and whose `$id` is still to come. */
  readonly undefinedObjects = new Set<SavedObject>();

  value(json: unknown): Value {
    if (!isObject(json)) return JSON.stringify(json);
    const tagged = isRecord(json) ? json : { $: "Array", items: json };
    if (PRIMITIVE_TAGS.has(tagged.$)) return JSON.stringify(json);
    if (tagged.$ref !== undefined) return this.#objectWithId(tagged.$ref);
    if (tagged.$id === undefined) return this.#fill(new SavedObject(), tagged);
    const object = this.#objectWithId(tagged.$id);
    if (!this.undefinedObjects.delete(object)) throw damaged();
    return this.#fill(object, tagged);
  }

  #objectWithId(id: unknown): SavedObject {
    let object = this.#byId.get(id);
    if (!object) {
      object = new SavedObject();
      this.#byId.set(id, object);
      this.undefinedObjects.add(object);
    }
    return object;
  }

  #fill(object: SavedObject, json: Fields): SavedObject {
    object.kind = COLLECTION_KINDS.find((kind) => COLLECTION_TAGS[kind] === json.$) ?? "object";
    const marks = TYPE_MARKS.filter((mark) => json[mark] !== undefined && (mark !== "$" || object.kind === "object"));
    if (marks.length > 0) object.marks = JSON.stringify(Object.fromEntries(marks.map((mark) => [mark, json[mark]])));
    if (Array.isArray(json.$absent)) object.absent = json.$absent;

    if (object.kind === "array") {
      object.items = asList(json.items).map((item) => this.value(item));
    } else if (object.kind === "set") {
      for (const member of asList(json.items)) object.slots.set(this.value(member), "true");
    } else if (object.kind === "map") {
      for (const entry of asList(json.entries).map(asList)) {
        if (entry.length !== 2) throw damaged();
        object.slots.set(this.value(entry[0]), this.value(entry[1]));
      }
    } else {
      for (const [name, value] of Object.entries(json)) {
        if (NON_FIELDS.has(name)) continue;
        object.slots.set(name, WHOLE_FIELDS.has(name) ? JSON.stringify(value) : this.value(value));
      }
    }
    return object;
  }
}

/** Reads the parsed JSON of a save. */
export function readGraph(document: Fields): Graph {
  const { state, parts = [], versions = {}, defaults, uses = [] } = document;
  if (!isRecord(state) || !isRecord(versions)) throw damaged();
  const reader = new GraphReader();
  const keys = new Map<string, SavedObject>();
  for (const [name, json] of Object.entries(state)) {
    const object = reader.value(json);
    if (!isSavedObject(object)) throw damaged();
    keys.set(name, object);
  }
  for (const part of asList(parts)) reader.value(part);
  if (reader.undefinedObjects.size > 0) throw damaged();
  return { keys, versions, defaults: isRecord(defaults) ? defaults : {}, uses: asList(uses).map(String) };
}

/** Every object that `roots` reach, with the number of links to it. The children of an `isLeaf` object are left out. */
export function countLinks(
  roots: Iterable<SavedObject>,
  isLeaf?: (object: SavedObject) => boolean,
): Map<SavedObject, number> {
  const links = new Map<SavedObject, number>();
  const count = (object: SavedObject): void => void links.set(object, (links.get(object) ?? 0) + 1);
  for (const root of roots) count(root);
  for (const object of links.keys()) {
    if (!isLeaf?.(object)) object.children().forEach(count);
  }
  return links;
}

/** The ids to give some objects, so that the reader can tell which tracked objects they stand for. */
export interface LiveIds {
  readonly ids: ReadonlyMap<SavedObject, number>;
  /** The reader has those objects already, so only references to them are written. */
  readonly areKnown: boolean;
}

class GraphWriter {
  readonly parts: unknown[] = [];
  readonly #ids: Map<SavedObject, number>;
  readonly #links: Map<SavedObject, number>;
  /** The objects for which a reference is enough, because they are written elsewhere. */
  readonly #placed: Set<SavedObject>;
  readonly #tooDeep: SavedObject[] = [];

  constructor(graph: Graph, live: LiveIds | undefined) {
    this.#ids = new Map(live?.ids);
    this.#placed = new Set(live?.areKnown ? live.ids.keys() : []);
    this.#links = countLinks(graph.keys.values(), (object) => this.#placed.has(object));
  }

  /** The object of a key is written at the top level, wherever else it stands, because only there is its token known. */
  state(keys: Graph["keys"]): Fields {
    const unwritten = new Set([...keys.values()].filter((object) => !this.#placed.has(object)));
    for (const object of unwritten) this.#placed.add(object);
    const state: Fields = {};
    for (const [name, object] of keys) {
      setOwn(state, name, unwritten.delete(object) ? this.#object(object, 0) : this.#value(object, 0));
    }
    for (const object of this.#tooDeep) this.parts.push(this.#object(object, 0));
    return state;
  }

  #idOf(object: SavedObject): number {
    const id = this.#ids.get(object) ?? this.#ids.size + 1;
    this.#ids.set(object, id);
    return id;
  }

  #value(value: Value, depth: number): unknown {
    if (!isSavedObject(value)) return JSON.parse(value);
    if (!this.#placed.has(value)) {
      this.#placed.add(value);
      if (depth < MAX_DEPTH) return this.#object(value, depth);
      this.#tooDeep.push(value);
    }
    return { $ref: this.#idOf(value) };
  }

  #object(object: SavedObject, depth: number): unknown {
    const write = (value: Value): unknown => this.#value(value, depth + 1);
    const json: Fields = JSON.parse(object.marks);
    if (this.#ids.has(object) || this.#links.get(object) !== 1) json.$id = this.#idOf(object);

    if (object.kind === "object") {
      for (const [name, value] of object.slots) setOwn(json, String(name), write(value));
      const absent = object.absent.filter((name) => !object.slots.has(String(name).replace(/^\$/, "$$$$")));
      if (absent.length > 0) json.$absent = absent;
      return json;
    }
    const $ = COLLECTION_TAGS[object.kind];
    if (object.kind === "map") return { ...json, $, entries: Array.from(object.slots, (entry) => entry.map(write)) };
    if (object.kind === "set") return { ...json, $, items: Array.from(object.slots.keys(), write) };
    const items = object.items.map(write);
    return Object.keys(json).length > 0 ? { ...json, $, items } : items;
  }
}

/** The JSON of a save that holds `graph`. The ids in `live` must count from 1. */
export function writeGraph(graph: Graph, live?: LiveIds): Fields {
  const writer = new GraphWriter(graph, live);
  const document = headerOf("save", new Set(graph.uses));
  const versions = Object.entries(graph.versions).filter(([name]) => graph.keys.has(name));
  if (versions.length > 0) document.versions = Object.fromEntries(versions);
  document.state = writer.state(graph.keys);
  if (writer.parts.length > 0) document.parts = writer.parts;
  if (Object.keys(graph.defaults).length > 0) document.defaults = graph.defaults;
  return document;
}

/** A save in both its forms. Each is worked out on first use, since most loads and writes need only the text. */
export class Save {
  #text: string | undefined;
  #graph: Graph | (() => Graph);

  constructor(source: string | Graph | (() => Graph)) {
    this.#text = typeof source === "string" ? source : undefined;
    this.#graph = typeof source === "string" ? () => readGraph(JSON.parse(source)) : source;
  }

  get graph(): Graph {
    if (typeof this.#graph === "function") this.#graph = this.#graph();
    return this.#graph;
  }

  get text(): string {
    if (this.#text === undefined) {
      const document = writeGraph(this.graph);
      this.#text = stringify({ ...document, checksums: checksumsOf(document) }, "The save", {
        escape: escapeForScript,
      });
    }
    return this.#text;
  }
}
