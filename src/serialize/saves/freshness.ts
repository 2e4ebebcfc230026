// Tells whether a constructor made a child object afresh, or took it from its module. A load may write only into the
// former. It finds out by constructing the class once more, and comparing.
import type { Key } from "../../container/keys.js";
import { hash } from "../../derive/hash/hash.js";
import { toRaw } from "../../engine/graph/identity.js";
import { inspect } from "../../engine/graph/original.js";
import { isEntered, shapeOf } from "../../engine/graph/shape.js";
import { type Fields, isObject } from "../../shared/kinds.js";
import { type Construction, construct, isUnowned } from "../encoding/construction.js";

/** The extra construction of a class. */
interface Sample {
  readonly instance: object;
  /** All that the instance reaches. */
  readonly objects: ReadonlySet<unknown>;
  /** By path: the hash of the child there, or `undefined` if that child leads back to the instance. */
  readonly hashes: Map<string, string | undefined>;
}

/** All that an object reaches through its own fields, transient ones too, short of what is state already. */
function objectsUnder(top: unknown): Set<unknown> {
  const objects = new Set([top]);
  const add = (child: object): void => {
    objects.add(toRaw(child));
  };
  for (const object of objects) {
    if (!isObject(object) || !isUnowned(object) || !isEntered(object)) continue;
    // Without its rules, a shape takes transient fields for state.
    inspect(object, add, { ...shapeOf(object), rules: undefined });
  }
  return objects;
}

export class Freshness {
  /** A class has `undefined` if it gives no second instance. */
  readonly #samples = new Map<Key | undefined, Sample | undefined>();

  /** Whether the class has had its extra construction, so that `isFresh` runs no more of the program's code. */
  hasSample({ key }: Construction): boolean {
    return this.#samples.has(key);
  }

  /**
   * Whether `child`, at `path` in a construction, was made for that. A second construction must not give it again. That
   * alone proves nothing, since a constructor may pick among a module's objects. So the child must also be in a read-only
   * field, or its twin in the second construction must be equal to it or lead back to its own instance.
   */
  isFresh(child: object, construction: Construction, path: readonly string[], isReadOnly: boolean): boolean {
    // A codec makes all of its instance from the data.
    if (!construction.key) return true;
    const sample = this.#sampleOf(construction.key, construction.node.raw);
    if (!sample || sample.objects.has(child)) return false;
    if (isReadOnly) return true;
    const twinHash = hashOfTwin(sample, path);
    return twinHash === undefined || twinHash === hash(child);
  }

  #sampleOf(key: Key, firstInstance: object): Sample | undefined {
    if (!this.#samples.has(key)) {
      const instance = construct(key, undefined);
      const isNew = instance && instance !== firstInstance;
      this.#samples.set(key, isNew ? { instance, objects: objectsUnder(instance), hashes: new Map() } : undefined);
    }
    return this.#samples.get(key);
  }
}

function hashOfTwin({ instance, hashes }: Sample, path: readonly string[]): string | undefined {
  const id = JSON.stringify(path);
  if (!hashes.has(id)) {
    let twin: unknown = instance;
    for (const key of path) twin = toRaw((twin as Fields | undefined)?.[key]);
    hashes.set(id, objectsUnder(twin).has(instance) ? undefined : hash(twin));
  }
  return hashes.get(id);
}
