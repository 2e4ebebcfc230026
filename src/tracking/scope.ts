import type { Path } from "../paths.js";
import type { Change, Shape } from "./model.js";
import type { Node } from "./node.js";
import { Notice, type Op, type Reason } from "./op.js";

/** What a witness does once a write is in the state, and once it is final. A rolled-back write is never final. */
export interface Testimony {
  applied(): void;
  published(): void;
}

/** Sees each write to attached state just before it is made. `path` leads to the written object. */
export type Witness = (op: Op, path: Path, reason: Reason) => Testimony | undefined;

/** Gets each final write to any object that has ever been in the container. */
export type Recorder = (op: Op, attached: boolean) => void;

/** The containers that a node has ever been in. A child's home covers its holders' homes, and homes only grow. */
export class Home {
  /** The one container, which the node keeps alive. Of several it keeps none, or sharing would leak them. */
  only: Scope | undefined;
  #refs: readonly WeakRef<Scope>[] = [];
  /** How many nodes of this home have subscribers. */
  subscribed = 0;
  #scopes: readonly Scope[] | undefined;
  #joins: WeakMap<Home, Home> | undefined;

  constructor(scopes: readonly Scope[]) {
    this.only = scopes[0];
    this.#scopes = scopes;
    if (scopes.length > 1) this.weaken();
  }

  /** From now on the nodes of this home keep no container alive. */
  weaken(): void {
    this.#refs = this.scopes.map((scope) => new WeakRef(scope));
    this.only = this.#scopes = undefined;
  }

  get scopes(): readonly Scope[] {
    return this.#scopes ?? this.#refs.flatMap((ref) => ref.deref() ?? []);
  }

  overlaps(other: Home): boolean {
    if (other === this) return true;
    for (const scope of other.scopes) if (this.scopes.includes(scope)) return true;
    return false;
  }

  join(other: Home): Home {
    if (this === NOWHERE) return other;
    this.#joins ??= new WeakMap();
    let joined = this.#joins.get(other);
    if (!joined) {
      const mine = this.scopes;
      const more = other.scopes.filter((scope) => !mine.includes(scope));
      const all = [...mine, ...more];
      if (all.length === 1 && other.only) return other;
      joined = more.length ? new Home(all) : this;
      this.#joins.set(other, joined);
    }
    return joined;
  }
}

/** The home of an object that no container has held yet. */
export const NOWHERE = /* @__PURE__ */ new Home([]);

/** Where the object that was last written stands, and who hears it. Writes come in runs, as `x` and then `y` do. */
export class Route {
  node: Node | undefined = undefined;
  /** The version of the structure that this holds for. */
  version = 0;
  isAttached = false;
  audience: Node[] | undefined = undefined;
  /** Worked out only when somebody wants it. */
  path: Path | undefined = undefined;
}

/** The inside of a container: what the write path needs to know of it. */
export class Scope {
  home: Home = new Home([this]);
  root!: Node;
  /** The shape that a value gets as the object of the named key. It throws if the value cannot be one. */
  shapeFor!: (name: string, value: unknown) => Shape | undefined;
  /** Counts writes. Never turned back, even by an undo: a repeated number would revive a stale cache. */
  clock = 0;
  /** Set while the container has `change` listeners. */
  emit: ((change: Change) => void) | undefined = undefined;
  /** Set while the container has `error` listeners. */
  report: ((error: unknown) => void) | undefined = undefined;
  recorders: readonly Recorder[] = [];
  witnesses: readonly Witness[] = [];
  /** The Dates and binary data that a timeline scans. */
  leaves: Set<Node> | undefined = undefined;
  /** The prototypes and enumeration members that have entered, so that `load` knows them by name. */
  readonly met = new Set<object>();
  /** Takes each change while `check` runs, whether or not anybody listens. */
  found: Change[] | undefined = undefined;
  /** Says no more than that the written object is in this container. */
  readonly silentNotice: Notice = new Notice(this);
  readonly route = new Route();
  /** A seek or a replica's line is being announced. */
  replaying = false;
}
