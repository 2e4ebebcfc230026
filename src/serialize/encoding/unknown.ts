// The keys, classes and members that a file names and the program does not know. Plain data stands in for each, since a
// migration may yet drop it. Only what is left afterwards is refused.
import { nodeOf, toRaw } from "../../engine/graph/identity.js";
import { eachEntry } from "../../engine/graph/known.js";
import { inspect } from "../../engine/graph/original.js";
import { isEntered } from "../../engine/graph/shape.js";
import { errorAt } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import { formatPath, pathOfTrail, type Trail } from "../../shared/paths.js";

/** A decoded value, and where it stands. */
export type Located = readonly [value: unknown, trail: Trail | undefined];

export class UnknownNames {
  readonly #descriptions = new Map<unknown, string>();

  /** Notes a stand-in. `description` names what it stands for, as in `the class "Sword"`. */
  add(standIn: unknown, description: string): void {
    this.#descriptions.set(standIn, description);
  }

  /** Throws one error that names all the stand-ins which the values still hold. */
  refuseIn(values: readonly Located[]): void {
    if (this.#descriptions.size === 0) return;
    const [first, ...others] = this.#findIn(values);
    if (!first) return;
    const [description, trail] = first;
    const more = others.map(([each, at]) => `, and ${formatPath(pathOfTrail(at))} needs ${each}`).join("");
    const pronoun = more ? "them" : "it";
    // No migration stands above a key, so none could drop one.
    const alternative = description.startsWith("the key") ? "" : `, or drop ${pronoun} in migrate`;
    const rest = `needs ${description}${more}, which this container has not met.`;
    throw errorAt("unknown-type", pathOfTrail(trail), `${rest} List ${pronoun} in { types }${alternative}.`);
  }

  /** The description of each unknown name that is left, with the first place that needs it. */
  #findIn(values: readonly Located[]): Map<string, Trail | undefined> {
    const found = new Map<string, Trail | undefined>();
    const trails = new Map(values);
    for (const [object, trail] of trails) {
      const description = this.#descriptions.get(object);
      if (description && !found.has(description)) found.set(description, trail);
      // An object that is in a container already came from a default, and not from the file.
      if (!isObject(object) || nodeOf(object)?.home.stores.length || !isEntered(object)) continue;
      eachEntry(inspect(object, toRaw), (value, key) => {
        for (const child of [key, value]) {
          if (isObject(child) && !trails.has(child)) trails.set(child, { key, above: trail });
        }
      });
    }
    return found;
  }
}
