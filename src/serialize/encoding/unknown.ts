import { nodeOf, toRaw } from "../../engine/graph/identity.js";
import { eachEntry } from "../../engine/graph/known.js";
import { inspect } from "../../engine/graph/original.js";
import { isEntered } from "../../engine/graph/shape.js";
import { errorAt } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import { formatPath, pathOfTrail, type Trail } from "../../shared/paths.js";

/** The names in a file that the program does not know. Plain data stands for them, which a migration may yet drop. */
export class Unknown {
  readonly #standIns = new Map<unknown, string>();

  add<T>(standIn: T, what: string): T {
    this.#standIns.set(standIn, what);
    return standIn;
  }

  /** Throws one error for all that `values` still hold. */
  refuseIn(values: readonly [value: unknown, trail: Trail | undefined][]): void {
    if (!this.#standIns.size) return;
    const left = new Map<string, Trail | undefined>();
    const parts = new Map(values);
    for (const [part, above] of parts) {
      const what = this.#standIns.get(part);
      if (what && !left.has(what)) left.set(what, above);
      if (!isObject(part) || nodeOf(part)?.home.stores.length || !isEntered(part)) continue;
      eachEntry(inspect(part, toRaw), (value, key) => {
        for (const child of [key, value]) if (isObject(child) && !parts.has(child)) parts.set(child, { key, above });
      });
    }
    if (!left.size) return;
    const [[what, trail], ...others] = left;
    const more = others.map(([each, at]) => `, and ${formatPath(pathOfTrail(at))} needs ${each}`).join("");
    const them = more ? "them" : "it";
    const way = `which this container has not met. List ${them} in { types }${what.startsWith("the key") ? "" : `, or drop ${them} in migrate`}.`;
    throw errorAt("unknown-type", pathOfTrail(trail), `needs ${what}${more}, ${way}`);
  }
}
