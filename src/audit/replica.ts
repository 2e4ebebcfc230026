// Replica: the public way to apply a log. It tells the two formats apart, and leaves the rest to log/reader.ts.
import { type Container, storeOf } from "../container/container.js";
import { refuseInTransaction } from "../container/store.js";
import { targetNode } from "../engine/graph/identity.js";
import type { Input } from "../serialize/encoding/text.js";
import { isBytes, toText } from "../serialize/encoding/text.js";
import { KnownTypes, type Types } from "../serialize/encoding/types.js";
import { bytesOf } from "../shared/leaves.js";
import { parseRecord } from "./log/binary.js";
import { MARK, wholeRecords } from "./log/frame.js";
import { LogReader } from "./log/reader.js";
import { parseLine } from "./log/text.js";

/**
 * Replays an audit's log into a container, from a file or a socket. The container's listeners hear ordinary changes.
 * @example
 * const replica = new Replica(store, { types: [World, Bullet] });
 * socket.onmessage = (event) => replica.apply(event.data);
 */
export class Replica {
  readonly #container: Container;
  /** @internal */
  readonly logReader: LogReader;

  /** Makes a replica that writes into this container. The first record that it is given must be a checkpoint. */
  constructor(
    container: Container,
    options?: {
      /** The keys, classes, enumerations and catalogs of the log that the container has not met. */
      types?: Types | undefined;
    },
  ) {
    const store = storeOf(container);
    this.#container = container;
    this.logReader = new LogReader(store, new KnownTypes(store, options?.types));
  }

  /** The frame of the last line applied, or `undefined` before the first. */
  get frame(): number | undefined {
    return this.logReader.line?.frame;
  }

  /**
   * Applies one record whole, or throws and changes nothing. A checkpoint is taken at any time, and a blank line is
   * skipped. Binary records may come several at once, as in a file, and are then applied one by one.
   */
  apply(line: Input): void {
    refuseInTransaction(targetNode(this.#container), "apply()");
    const bytes = isBytes(line) ? bytesOf(line) : undefined;
    if (bytes?.[0] === MARK) {
      for (const record of wholeRecords(bytes)) this.logReader.apply(parseRecord(record));
      return;
    }
    const text = toText(line, "The line");
    if (text) this.logReader.apply(parseLine(text));
  }
}
