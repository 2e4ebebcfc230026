import type { Store } from "../../container/container.js";
import { type Key, Token } from "../../container/keys.js";
import { hash } from "../../derive/hash.js";
import { toRaw } from "../../engine/graph/identity.js";
import { hasKey, knownValue } from "../../engine/graph/known.js";
import { isVolatile } from "../../engine/graph/lasting.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { type Outline, optionsOf, PLAIN, shapeOf, sourceText } from "../../engine/graph/shape.js";
import { constructed } from "../../engine/write/assignments.js";
import { ENCODED, type Fields, isObject } from "../../shared/kinds.js";
import { isRecord } from "./text.js";

// A field that a save lacks was either deleted, or added by a later version of the program. A save tells them apart by
// listing the deleted ones. It runs no constructor, so it goes by an outline of what one was seen to give.

/** What a constructor gave in a load: by prototype, or by object for a token. Elsewhere `Shape.initial` stands in. */
export const outlines = new WeakMap<object, Outline>();

/** The name under which a save speaks of a key's or a class's defaults. */
export const makerName = (maker: Key): string =>
  maker instanceof Token ? maker.name : (optionsOf(maker).name ?? maker.name);

/** Equal for the same code. */
export const fingerprint = (maker: Key): string =>
  hash(sourceText(maker instanceof Token ? maker.create : (optionsOf(maker).create ?? maker)));

/** What a save says of one maker's nested defaults: its code's fingerprint, and their fields if it has seen those made. */
interface Stated {
  readonly code?: unknown;
  readonly fields?: unknown;
}

const toJson = (outline: Outline, isTop = false): Fields =>
  Object.fromEntries(
    [...outline].filter(([, inner]) => inner || !isTop).map(([key, inner]) => [key, inner ? toJson(inner) : 0]),
  );

/** What a save says of defaults. */
export class Deletions {
  readonly keys = new Map<Node, Set<unknown>>();
  defaults: Record<string, Stated> | undefined;
  readonly #met = new Set<unknown>();
  readonly #makers = new Map<unknown, Key>();

  constructor(store: Store, nodes: readonly Node[]) {
    for (const [name, key] of store.keys) this.#makers.set((knownValue(store.root, name) as Node).shape, key);
    for (const node of nodes) if (node.shape !== PLAIN && node.kind === "object") this.#add(node);
  }

  #add(node: Node): void {
    const { shape } = node;
    const seen = outlines.get(node.raw) ?? (shape.type && outlines.get(shape.prototype as object));
    const outline = seen ?? shape.initial;
    const maker = this.#makers.get(shape) ?? shape.type;
    if (!outline) return;
    this.#compare(node, outline);
    if (!maker || this.#met.has(maker) || !this.#met.add(maker) || ![...outline.values()].some(Boolean)) return;
    // Any other instance may have been changed before it first entered.
    const fields = seen || constructed.has(shape) ? toJson(outline, true) : undefined;
    this.defaults = { ...this.defaults, [makerName(maker)]: { code: fingerprint(maker), fields } };
  }

  #compare(node: Node, outline: Outline): void {
    for (const [key, inner] of outline) {
      if (key === ENCODED || isVolatile(node, key)) continue;
      if (!hasKey(node, key)) this.keys.set(node, (this.keys.get(node) ?? new Set()).add(key));
      const child = inner && knownValue(node, key);
      if (inner && isNode(child) && child.shape === PLAIN) this.#compare(child, inner);
    }
  }
}

const isPlain = (value: unknown): value is Fields => isObject(value) && shapeOf(value) === PLAIN;

/** A nested field that a later version of the program has added: the keys that lead to its object, and its own. */
export type Growth = readonly [above: readonly string[], field: string];

/**
 * The nested fields that a maker's defaults have gained since a save. Keys that are data, such as a random id or today's
 * date, also differ from one construction to the next. Those give way to each other, and do not look like names.
 */
export function growthOf(maker: Key, outline: Outline, defaults: Fields): Growth[] {
  const { code, fields } = (plainAt(defaults, [makerName(maker)]) ?? {}) as Stated;
  const isNewCode = !!code && code !== fingerprint(maker);
  const growth: Growth[] = [];
  const visit = (now: Outline, then: unknown, above: string[]): void => {
    if (fields ? !isRecord(then) : !isNewCode) return;
    const old = Object.keys(then ?? {});
    const hasOnlyGrown = !!fields && old.every((key) => now.has(key));
    for (const [key, inner] of now as Map<string, Outline | undefined>) {
      const isName = hasOnlyGrown || (isNewCode && /^[\p{L}_$][\p{L}\d_$]*$/u.test(key));
      if (above.length && isName && !old.includes(key)) growth.push([above, key]);
      if (inner) visit(inner, old.includes(key) ? (then as Fields)[key] : undefined, [...above, key]);
    }
  };
  visit(outline, fields, []);
  return growth;
}

/** The plain object that own keys lead to, if they do. */
export function plainAt(top: unknown, keys: readonly string[]): Fields | undefined {
  let part = top;
  for (const key of keys) {
    part = Object.hasOwn(part as object, key) ? toRaw((part as Fields)[key]) : undefined;
    if (!isPlain(part)) return undefined;
  }
  return part as Fields;
}
