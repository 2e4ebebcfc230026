// Takes keys out of one save and puts them into another, without breaking up the objects that keys share.
import { countLinks, type Graph, isSavedObject, type SavedObject, type Value } from "./graph.js";
import { matchObjects } from "./match.js";

/** The save with only the keys whose names `keep` accepts. */
export function filterKeys(graph: Graph, keep: (name: string) => boolean): Graph {
  return { ...graph, keys: new Map([...graph.keys].filter(([name]) => keep(name))) };
}

const sharingKeysByGraph = new WeakMap<Graph, Set<string>>();

/** The names of the keys that have an object in common with another key. */
export function sharingKeys(graph: Graph): ReadonlySet<string> {
  const known = sharingKeysByGraph.get(graph);
  if (known) return known;
  const sharing = new Set<string>();
  const owners = new Map<SavedObject, string>();
  for (const [name, root] of graph.keys) {
    for (const object of countLinks([root], (each) => owners.has(each)).keys()) {
      const owner = owners.get(object);
      if (owner === undefined) owners.set(object, name);
      else sharing.add(owner).add(name);
    }
  }
  sharingKeysByGraph.set(graph, sharing);
  return sharing;
}

/** `graph` with the named keys of `source` added. Where those refer to an object that `graph` has, they get that one. */
export function addKeys(graph: Graph, source: Graph, names: readonly string[]): Graph {
  const added = filterKeys(source, (name) => names.includes(name));
  if (added.keys.size === 0) return graph;
  const isShared = names.some((name) => sharingKeys(source).has(name));
  const present = isShared ? matchObjects(source, graph) : new Map<SavedObject, SavedObject>();
  const copies = new Map<SavedObject, SavedObject>();

  function translateObject(object: SavedObject): SavedObject {
    const known = present.get(object) ?? copies.get(object);
    if (known) return known;
    const copy = object.emptyCopy();
    copies.set(object, copy);
    return copy;
  }
  const translate = (value: Value): Value => (isSavedObject(value) ? translateObject(value) : value);

  const keys = new Map(graph.keys);
  for (const [name, object] of added.keys) keys.set(name, translateObject(object));
  for (const [object, copy] of copies) {
    copy.items = object.items.map(translate);
    copy.slots = new Map(Array.from(object.slots, ([key, value]) => [translate(key), translate(value)]));
  }
  const versions = Object.entries(source.versions).filter(([name]) => added.keys.has(name));
  return {
    keys,
    versions: { ...graph.versions, ...Object.fromEntries(versions) },
    defaults: { ...source.defaults, ...graph.defaults },
    uses: [...graph.uses, ...source.uses],
  };
}
