import { type Container, refuseInTransaction, storeOf } from "../container/container.js";
import { targetNode } from "../graph/identity.js";
import type { Input } from "../io/text.js";
import { KnownTypes, type Types } from "../io/types.js";
import { LogReader } from "./log-reader.js";

/**
 * Replays an audit's log into a container, from a file or a socket. The container's listeners hear ordinary changes.
 * @example
 * const replica = new Replica(store, { types: [World, Bullet] });
 * socket.onmessage = (event) => replica.apply(event.data);
 */
export class Replica {
  readonly #container: Container;
  readonly #reader: LogReader;

  constructor(container: Container, options?: { types?: Types }) {
    const store = storeOf(container);
    this.#container = container;
    this.#reader = new LogReader(store, new KnownTypes(store, options?.types));
  }

  /** The frame of the last line applied, or `undefined` before the first. */
  get frame(): number | undefined {
    return this.#reader.line?.frame;
  }

  /** Applies one line whole, or throws and changes nothing. A checkpoint is taken at any time; a blank line is skipped. */
  apply(line: Input): void {
    refuseInTransaction(targetNode(this.#container), "apply()");
    this.#reader.apply(line);
  }
}
