// The sources of one node, by key.

import type { Source } from "./dependents.js";

/** The source of one key of a node. */
export interface KeySource extends Source {
  readonly key: unknown;
  /** The next source in its table's list. */
  sibling: KeySource | undefined;
}

const MAX_LISTED = 8;

/** Of most nodes only a field or two is read. A short list of those is smaller than a Map, and quicker to make and search. */
export class SourceTable {
  size = 0;
  /** The list has only keys that are strings, which V8 compares fastest among themselves. */
  #first: KeySource | undefined = undefined;
  /** All other sources. */
  #map: Map<unknown, KeySource> | undefined = undefined;

  all(): KeySource[] {
    const sources = [...(this.#map?.values() ?? [])];
    for (let source = this.#first; source !== undefined; source = source.sibling) sources.push(source);
    return sources;
  }

  get(key: unknown): KeySource | undefined {
    let source = typeof key === "string" ? this.#first : undefined;
    while (source !== undefined && source.key !== key) source = source.sibling;
    return source ?? this.#map?.get(key);
  }

  /** Makes the source of a key that has none. */
  add(key: unknown): KeySource {
    const source: KeySource = {
      key,
      sibling: undefined,
      first: undefined,
      last: undefined,
      lastRun: 0,
      lastProbe: undefined,
    };
    if (typeof key === "string" && this.size < MAX_LISTED) {
      source.sibling = this.#first;
      this.#first = source;
    } else {
      this.#map ??= new Map();
      this.#map.set(key, source);
    }
    this.size++;
    return source;
  }

  /** The key must have a source. */
  delete(key: unknown): void {
    this.size--;
    if (this.#map?.delete(key)) return;
    if (this.#first?.key === key) this.#first = this.#first?.sibling;
    for (let source = this.#first; source !== undefined; source = source.sibling) {
      if (source.sibling?.key === key) source.sibling = source.sibling?.sibling;
    }
  }
}
