import type { Store } from "../container/container.js";
import { type Key, Token } from "../container/keys.js";
import { hash } from "../derive/hash.js";
import { unwrap } from "../graph/identity.js";
import { has, peek } from "../graph/known.js";
import { isVolatile } from "../graph/lasting.js";
import { isNode, type Node } from "../graph/node.js";
import { type Outline, optionsOf, PLAIN, shapeOf, sourceText } from "../graph/shape.js";
import { ENCODED, type Fields, isObject, setOwn } from "../kinds.js";
import { howAssigned, ORIGINAL } from "../write/assigned.js";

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

/** What a save says of defaults. */
export class Deletions {
  readonly keys = new Map<Node, Set<unknown>>();
  /** An instance may have been changed before it first entered. Its maker's own code can then still be recognised. */
  readonly unsure: Fields = {};
  readonly #made = new Set<unknown>();
  readonly #makers = new Map<unknown, Key>();

  constructor(store: Store, nodes: readonly Node[]) {
    for (const [name, key] of store.keys) {
      const node = peek(store.root, name);
      if (!isNode(node)) continue;
      this.#makers.set(node.shape, key);
      if (howAssigned(store.root, name, node) === ORIGINAL) this.#made.add(node.shape);
    }
    for (const node of nodes) if (node.shape !== PLAIN && node.kind === "object") this.#add(node);
  }

  #add(node: Node): void {
    const { shape } = node;
    const seen = outlines.get(node.raw) ?? (shape.type && outlines.get(shape.prototype as object));
    const outline = seen ?? shape.initial;
    const maker = this.#makers.get(shape) ?? shape.type;
    if (!outline) return;
    this.#compare(node, outline);
    if (seen || !maker || this.#made.has(shape)) return;
    this.#made.add(shape);
    setOwn(this.unsure, makerName(maker), fingerprint(maker));
  }

  #compare(node: Node, outline: Outline): void {
    for (const [key, inner] of outline) {
      if (key === ENCODED || isVolatile(node, key)) continue;
      if (!has(node, key)) this.keys.set(node, (this.keys.get(node) ?? new Set()).add(key));
      const child = inner && peek(node, key);
      if (inner && isNode(child) && child.shape === PLAIN) this.#compare(child, inner);
    }
  }
}

const isPlain = (value: unknown): value is Fields => isObject(value) && shapeOf(value) === PLAIN;

/** Gives the plain objects in `data` the fields that those in `defaults` have gained since it was saved. */
export function addNestedDefaults(
  data: Fields,
  defaults: object,
  outline: Outline,
  isDeleted: (object: object, key: unknown) => boolean,
): void {
  for (const [key, inner] of outline) {
    const part = inner && Object.hasOwn(data, key as string) && data[key as string];
    if (!inner || !isPlain(part)) continue;
    const usual = unwrap((defaults as Fields)[key as string]) as Fields;
    if (part === usual) continue;
    addNestedDefaults(part, usual, inner, isDeleted);
    for (const field of inner.keys() as Iterable<string>) {
      const isNew = !Object.hasOwn(part, field) && !isDeleted(part, field);
      if (isNew && Object.isExtensible(part)) setOwn(part, field, usual[field]);
    }
  }
}
