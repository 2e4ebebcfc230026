// Installs the caching getters of the field rules `computed` and `lazy`.

import { assertArgument } from "../shared/errors.js";
import { findProperty } from "../shared/kinds.js";
import type { FieldRule } from "../shared/options.js";
import { createComputedGetter } from "./computed.js";
import { createLazyGetter } from "./lazy.js";
import type { Getter } from "./outcome.js";

/** The getters that were installed here. A subclass inherits them, and they must not be wrapped a second time. */
const cachingGetters = new WeakSet<Getter>();

/** Puts a caching getter on `owner`, in front of the one that it has or inherits. */
export function cacheGetter(owner: object, name: string, { lazy }: FieldRule): void {
  const found = findProperty(owner, name);
  assertArgument(found?.get, `${name} is lazy or computed, so it must be a getter. Write get ${name}() { ... }.`);
  if (cachingGetters.has(found.get)) return;
  const keepsFailure = typeof lazy === "object" && Boolean(lazy?.keepFailure);
  const get = lazy ? createLazyGetter(name, found.get, keepsFailure) : createComputedGetter(name, found.get);
  cachingGetters.add(get);
  Object.defineProperty(owner, name, { ...found, get });
}
