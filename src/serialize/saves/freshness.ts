import { hash } from "../../derive/hash/hash.js";
import { toRaw } from "../../engine/graph/identity.js";
import { inspect } from "../../engine/graph/original.js";
import { isEntered, shapeOf } from "../../engine/graph/shape.js";
import type { Fields } from "../../shared/kinds.js";
import { isObject } from "../../shared/kinds.js";
import type { Made } from "../encoding/instances.js";
import { construct, isSpare } from "../encoding/instances.js";

// Whether a constructor made a part afresh, or took it from its module. Only the former may be written into.

/** What one more construction of a class gave. */
interface Sample {
  readonly top: unknown;
  readonly parts: ReadonlySet<unknown>;
  /** By path, the hash of the part there, unless that leads back to `top`. */
  readonly hashes: Map<string, string | undefined>;
}

/** All that an object reaches through its own fields, transient ones too, short of what is state already. */
function partsOf(top: unknown): Set<unknown> {
  const parts = new Set([top]);
  for (const part of parts) {
    if (!isObject(part) || !isSpare(part) || !isEntered(part)) continue;
    inspect(part, (child) => parts.add(toRaw(child)), { ...shapeOf(part), rules: undefined });
  }
  return parts;
}

export class Freshness {
  readonly #samples = new Map<unknown, Sample | undefined>();

  /** Whether `test` would need no further construction. */
  hasSample({ maker }: Made): boolean {
    return this.#samples.has(maker);
  }

  /**
   * A second construction must not give the part again. That alone proves nothing, since a constructor may pick among a
   * module's objects. So the part must also have a twin there, or lead back to its instance, or be in a read-only field.
   */
  test(part: object, { maker, node }: Made, path: readonly string[], isReadOnly: boolean): boolean {
    if (!maker) return true;
    if (!this.#samples.has(maker)) {
      const top = toRaw(construct(maker, () => []));
      this.#samples.set(maker, top && top !== node.raw ? { top, parts: partsOf(top), hashes: new Map() } : undefined);
    }
    const sample = this.#samples.get(maker);
    if (!sample || sample.parts.has(part)) return false;
    if (isReadOnly) return true;
    const name = JSON.stringify(path);
    if (!sample.hashes.has(name)) {
      const twin = path.reduce((holder, key) => toRaw((holder as Fields | undefined)?.[key]), sample.top);
      // A twin that leads back to its own instance was made for that.
      sample.hashes.set(name, partsOf(twin).has(sample.top) ? undefined : hash(twin));
    }
    const twinHash = sample.hashes.get(name);
    return twinHash === undefined || twinHash === hash(part);
  }
}
