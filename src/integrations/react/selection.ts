// The feed behind `useWatch`: the result of one selector or path for one component.
//
// Its reads are only probed until React subscribes, so a render that is thrown away leaves nothing behind.

import { snapshotAny } from "../../derive/snapshot.js";
import { NO_HOME, type Node } from "../../engine/graph/node.js";
import type { Read } from "../../engine/graph/reads.js";
import { isOutdated } from "../../engine/graph/reads.js";
import { hasReplaced } from "../../engine/values/equal.js";
import { Follower, slotsRead } from "../../reactivity/follower.js";
import { evaluate, isSameResult, toSelector } from "../../reactivity/selectors.js";
import { later } from "../../shared/later.js";
import { isAsAtFirst } from "../views/hydration.js";
import type { Feed } from "./feed.js";

export class Selection implements Feed {
  readonly #target: Node;
  readonly #select: (target: object) => unknown;
  readonly #isSelector: boolean;
  readonly #follower: Follower;
  #reads: Read[] = [];
  #value: unknown;
  /** False before the first run, and after one that threw. */
  #hasValue = false;
  /** The result that is on screen. */
  #shown: unknown;
  /** Set while React is subscribed. */
  #notify: (() => void) | undefined;
  /** React has been told, and will read. Working the value out at each write until then would make a loop quadratic. */
  #awaitsRead = false;

  /** An inline selector is a new one in each render. So that an equal result stays the same, it gets the `previous` feed. */
  constructor(target: Node, what: unknown, previous: Selection | undefined) {
    this.#target = target;
    this.#select = toSelector(what);
    this.#isSelector = typeof what === "function";
    this.#follower = new Follower(target, () => this.#onWrite());
    this.#shown = previous ? previous.#shown : undefined;
    this.#value = this.#shown;
  }

  readonly subscribe = (notify: () => void): (() => void) => {
    this.#notify = notify;
    this.#follower.follow(this.#reads);
    return () => {
      this.#notify = undefined;
      this.#follower.follow([]);
    };
  };

  readonly read = (): unknown => {
    this.#awaitsRead = false;
    try {
      if (!this.#hasValue || isOutdated(this.#reads)) this.#evaluate();
      return this.#value;
    } finally {
      this.#follower.follow(this.#notify ? this.#reads : []);
    }
  };

  readPast(snapshot: object): unknown {
    const present = this.read();
    try {
      return slotsRead(this.#reads).every(isAsAtFirst) ? present : snapshotAny(this.#select(snapshot));
    } catch {
      // The selector needs the tracked object. React renders anew if the result differs from the server's.
      return present;
    }
  }

  commit(): void {
    this.#shown = this.#value;
  }

  #evaluate(): void {
    this.#reads = [];
    this.#hasValue = false;
    const result = evaluate(this.#target.proxy, this.#select, this.#reads);
    this.#hasValue = true;
    if (!this.#isSameAsValue(result)) this.#value = result;
  }

  /** An equal copy of another object is another result, since `live` must lead from it to the object that is there now. */
  #isSameAsValue(result: unknown): boolean {
    if (Object.is(result, this.#value)) return true;
    if (!this.#isSelector || !isSameResult(this.#value, result)) return false;
    return !hasReplaced(this.#value, result, (old) => old.home !== NO_HOME);
  }

  #hasChanged(): boolean {
    const before = this.#value;
    try {
      return !Object.is(this.read(), before);
    } catch {
      // A row's selector may throw once its row is gone. React then asks again, if the component is still there.
      return true;
    }
  }

  #onWrite(): void {
    if (!this.#notify || this.#awaitsRead || !this.#hasChanged()) return;
    this.#notify();
    this.#awaitsRead = true;
    later(this.#catchUp);
  }

  /** React may have read inside `notify` already, and so not know of the writes that were skipped since. */
  readonly #catchUp = (): void => {
    if (this.#awaitsRead && this.#notify && this.#hasChanged()) this.#notify();
  };
}
