import { nodeOf, rawToProxy } from "../engine/graph/identity.js";
import { bestPathTo } from "../engine/graph/locate.js";
import { sourceOf } from "../engine/graph/marks.js";
import type { Node } from "../engine/graph/node.js";
import { collectReads, type Read, reading, trackRead } from "../engine/graph/reads.js";
import { assertArgument, errorAt } from "../shared/errors.js";
import { findProperty, isObject, isThenable } from "../shared/kinds.js";
import type { FieldRule } from "../shared/options.js";

type Getter = (this: object) => unknown;

function selfReference(node: Node | undefined, key: string): Error {
  return errorAt("cycle", node ? bestPathTo(node, key) : [key], "depends on itself. Break the circle of getters.");
}

class Failure {
  constructor(readonly error: unknown) {}
}

/** The cached result of one computed getter on one object. */
export class Computed {
  reads: Read[] | undefined;
  #outcome: unknown;
  #verifiedAt = -1;
  #running = false;

  constructor(
    readonly name: string,
    readonly getter: Getter,
  ) {}

  /** The value or its `Failure`: whoever read a getter that threw must still learn when to try again. */
  outcome(node: Node): unknown {
    if (this.#running) return new Failure(selfReference(node, this.name));
    if (this.#verifiedAt === reading.writes) return this.#outcome;
    this.#running = true;
    const reads: Read[] = [];
    try {
      if (!this.reads || isOutdated(this.reads)) {
        this.reads = reads;
        this.#outcome = collectReads(reads, () => this.getter.call(node.proxy as object));
      }
    } catch (error) {
      this.#outcome = new Failure(error);
    }
    this.#running = false;
    this.#verifiedAt = reading.writes;
    return this.#outcome;
  }
}

const probeComputed = (node: Node, computed: unknown): unknown => (computed as Computed).outcome(node);

function computed(name: string, getter: Getter): Getter {
  const cache = new WeakMap<Node, Computed>();
  return function () {
    const node = nodeOf(this);
    // Reads of an original or of a snapshot cannot be followed, so there the getter simply runs.
    if (node?.proxy !== this) return getter.call(this);
    if (!cache.has(node)) cache.set(node, new Computed(name, getter));
    const entry = cache.get(node) as Computed;
    const seen = entry.outcome(node);
    reading.list?.push({ node, key: entry, probe: probeComputed, seen });
    if (seen instanceof Failure) throw seen.error;
    return seen;
  };
}

/** The results of lazy getters, by original object or snapshot. A box without a value is being filled. */
const lazies = new WeakMap<object, Map<string, { value?: unknown }>>();

const probeLazy = (node: Node, name: unknown): unknown => lazies.get(node.raw)?.get(name as string);

function reachesState(value: unknown): boolean {
  const parts = new Set([value]);
  for (const part of parts) {
    if (nodeOf(part)) return true;
    if (!isObject(part) || ArrayBuffer.isView(part)) continue;
    const inside =
      part instanceof Map || part instanceof Set
        ? [...part.entries()].flat()
        : Object.values(Object.getOwnPropertyDescriptors(part)).map((own) => own.value);
    for (const item of inside) parts.add(item);
  }
  return false;
}

function lazy(name: string, getter: Getter, rule: FieldRule): Getter {
  const { keepFailure } = rule.lazy as { keepFailure?: boolean };
  return function () {
    const node = nodeOf(this);
    const owner = node?.raw ?? this;
    const boxes = lazies.get(owner) ?? new Map();
    lazies.set(owner, boxes);
    // A snapshot shares a result that its source has, unless that leads to live state. It never forces the source.
    const source = sourceOf(this);
    let box = boxes.get(name) ?? (source && probeLazy(source, name));
    if (source && !boxes.has(name) && reachesState(box?.value)) box = undefined;
    if (box && !("value" in box)) throw selfReference(node, name);
    boxes.set(name, box ?? {});
    if (!box) {
      box = boxes.get(name);
      const forget = (): unknown => boxes.get(name) === box && boxes.delete(name);
      try {
        box.value = collectReads(undefined, () => getter.call(this));
      } catch (error) {
        box.value = new Failure(error);
        if (!keepFailure) forget();
      }
      if (isThenable(box.value)) box.value.then(undefined, () => keepFailure || forget());
    }
    if (node) trackRead(node, name, probeLazy);
    if (box.value instanceof Failure) throw box.value.error;
    return node?.proxy === this ? rawToProxy(box.value) : box.value;
  };
}

export function forgetLazy(node: Node, name: string): void {
  lazies.get(node.raw)?.delete(name);
}

const cachingGetters = new WeakSet<Getter>();

/** Puts a caching getter on `owner` in front of the one that it has or inherits. */
export function cacheGetter(owner: object, name: string, rule: FieldRule): void {
  const found = findProperty(owner, name);
  assertArgument(found?.get, `${name} is lazy or computed, so it must be a getter. Write get ${name}() { ... }.`);
  if (cachingGetters.has(found.get)) return;
  const get = (rule.lazy ? lazy : computed)(name, found.get, rule);
  cachingGetters.add(get);
  Object.defineProperty(owner, name, { ...found, get });
}

/** Probes in the order of reading, so a getter behind a condition that has turned false is never run. */
export function isOutdated(reads: readonly Read[]): boolean {
  return collectReads(undefined, () => reads.some((read) => !Object.is(read.probe(read.node, read.key), read.seen)));
}
