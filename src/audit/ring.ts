// A list that keeps only its newest items. Each item has a serial number, which counts all that were ever added.

export class Ring<T> {
  /** The serial number of the oldest item that is kept, and the one that the next item will get. */
  start = 0;
  end = 0;
  readonly #capacity: number;
  readonly #items: (T | undefined)[] = [];
  /** Where in `#items` the next item goes. */
  #cursor = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** The item with a serial number from `start` up to, but without, `end`. */
  at(serial: number): T {
    return this.#items[serial % this.#capacity] as T;
  }

  /** The item that the next `add` will push out. */
  get nextToGo(): T | undefined {
    return this.#cursor < this.#items.length ? this.#items[this.#cursor] : undefined;
  }

  add(item: T): void {
    this.#items[this.#cursor] = item;
    this.#cursor++;
    if (this.#cursor === this.#capacity) this.#cursor = 0;
    this.end++;
    if (this.end - this.start > this.#capacity) this.start++;
  }

  dropOldest(): void {
    this.#items[this.start % this.#capacity] = undefined;
    this.start++;
  }
}
