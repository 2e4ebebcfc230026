// Watches a replay for the writes that concern one path, for statetrail blame.
import { storedToProxy } from "../engine/graph/identity.js";
import { knownValue } from "../engine/graph/known.js";
import { findChainUp, keysAlong } from "../engine/graph/locate.js";
import { isNode, type Node } from "../engine/graph/node.js";
import { inspect } from "../engine/graph/original.js";
import { type Edit, sideOf, slotType } from "../engine/write/edit.js";
import type { Observer } from "../engine/write/observer.js";
import { ABSENT, isObject } from "../shared/kinds.js";
import type { Change } from "../shared/options.js";
import { type Path, startsWith } from "../shared/paths.js";
import { changeTypeOf } from "./values.js";

/** One write. Its values are already rendered, since the objects in them go on changing. */
export interface Write {
  readonly type: Change["type"];
  readonly path: Path;
  readonly cause: string | undefined;
  /** Where a splice starts. */
  readonly index?: unknown;
  readonly previous: unknown;
  readonly value: unknown;
}

/** An edit that may concern the path. What it did there is known only once it is applied. */
interface Candidate {
  readonly edit: Edit;
  /** The path that the write is listed under. */
  readonly path: Path;
  /** Set if the edit is above the wanted path: the keys that lead from the edited object down to the wanted value. */
  readonly keysBelow: Path | undefined;
  /** The value before the edit, as it is stored and as it is rendered. */
  readonly before: unknown;
  readonly previous: unknown;
  write?: Write;
}

const WILDCARD = "*";

/** Collects each write at or under the wanted path, and each write above it that changes the value there. */
export class WriteFinder implements Observer<Candidate> {
  readonly #root: Node;
  /** The path as the user typed it, so all its keys are text. */
  readonly #wanted: Path;
  readonly #render: (value: unknown) => unknown;
  #writes: Write[] = [];

  constructor(root: Node, wanted: Path, render: (value: unknown) => unknown) {
    this.#root = root;
    this.#wanted = wanted;
    this.#render = render;
  }

  /** Returns the writes since the last call. */
  takeWrites(): Write[] {
    const writes = this.#writes;
    this.#writes = [];
    return writes;
  }

  prepare(edit: Edit, defaultPath: Path): Candidate | undefined {
    const wanted = this.#wanted;
    const nodePath = pathAlong(wanted, this.#root, edit.node) ?? defaultPath;
    const editPath = edit.isSlot ? [...nodePath, storedToProxy(edit.key)] : [...nodePath];
    if (startsWith(editPath, wanted)) return this.#createCandidate(edit, editPath);

    const isAbove = edit.type !== "reorder" && startsWith(editPath, wanted.slice(0, editPath.length));
    if (!isAbove) return undefined;
    const rest = wanted.slice(editPath.length);
    // With a wildcard below the edit there is no single value to follow, so the edit is listed whole.
    if (rest.includes(WILDCARD)) return this.#createCandidate(edit, editPath);
    const keysBelow = [...editPath.slice(nodePath.length), ...rest];
    return this.#createCandidate(edit, [...nodePath, ...keysBelow.map(asIndex)], keysBelow);
  }

  afterApply(candidate: Candidate): void {
    const { edit, path, keysBelow, before, previous } = candidate;
    const after = readSide(edit, edit.value, keysBelow);
    if (keysBelow && Object.is(before, after)) return;
    const type = keysBelow ? slotType(before, after) : changeTypeOf(edit);
    const index = type === "splice" ? edit.key : undefined;
    candidate.write = { type, path, cause: edit.cause, index, previous, value: this.#render(after) };
  }

  onFinal({ write }: Candidate): void {
    if (write) this.#writes.push(write);
  }

  #createCandidate(edit: Edit, path: Path, keysBelow?: Path): Candidate {
    const before = readSide(edit, edit.previous, keysBelow);
    return { edit, path, keysBelow, before, previous: this.#render(before) };
  }
}

/** The value to show for one side of an edit. It reads the state, which must be on that side of the edit. */
function readSide(edit: Edit, side: unknown, keysBelow: Path | undefined): unknown {
  if (keysBelow) return keysBelow.reduce(childAt, edit.node);
  if (edit.type === "bytes") return edit.node;
  return edit.isSlot ? sideOf(edit, side) : side;
}

/** The stored value under a typed key, or `ABSENT`. A key that looks like a number may be one. */
function childAt(parent: unknown, key: unknown): unknown {
  if (!isObject(parent)) return ABSENT;
  const node = isNode(parent) ? parent : inspect(parent);
  if (node.kind === "leaf") return ABSENT;
  if (node.kind === "array" && !/^\d+$|^length$/.test(String(key))) return ABSENT;
  const value = knownValue(node, key);
  return value === ABSENT && node.kind !== "object" ? knownValue(node, Number(key)) : value;
}

/** A typed key that looks like an index is shown as one. */
function asIndex(key: unknown): unknown {
  return typeof key === "string" && /^\d+$/.test(key) ? Number(key) : key;
}

/** A shared object has several paths. This finds one that follows `wanted`, as far as that has no wildcard. */
function pathAlong(wanted: Path, root: Node, target: Node): Path | undefined {
  const passed = new Set<Node>();
  let reached = root;
  let depth = 0;
  while (reached !== target && depth < wanted.length && wanted[depth] !== WILDCARD) {
    const child = childAt(reached, wanted[depth]);
    if (!isNode(child)) return undefined;
    passed.add(reached);
    reached = child;
    depth++;
  }
  // The rest of the path must not lead back through the objects that were passed.
  const chain = findChainUp(target, (ancestor) => ancestor === reached, passed);
  return chain && [...wanted.slice(0, depth).map(asIndex), ...keysAlong(chain)];
}
