// The places of one array, in order: those that hold an item now, and the empty ones that an undo or a redo would fill.
// A step that refers to places stays right when ignored writes shift the indexes. Yjs calls an empty place a tombstone.
//
// Only the items that a step has written get a place of their own. Each stretch between them is one place with a count,
// so a sequence costs what was changed, however long its array is.

import { isNode, type Node, type Stored } from "../../engine/graph/node.js";

/** Places are kept in blocks with a total each, so that finding an index need not visit them all. */
const MAX_BLOCK_SIZE = 128;

/** The last stretch is longer than any array, so a sequence need not know the length of its own. */
const ENDLESS = 2 ** 33;

interface Block {
  places: Place[];
  /** The sum of its places' counts. */
  count: number;
  /** Its position among the blocks. */
  position: number;
}

export interface Place {
  readonly sequence: Sequence;
  block: Block;
  /** How many of the array's present items it stands for. */
  count: number;
  item: Item | undefined;
}

/** One item of an array. It stays the same item when it moves, and two equal values are two items. */
export class Item {
  /** It is `undefined` while the item is in no array. */
  place: Place | undefined = undefined;
  value: Stored = undefined;

  /** Gives the item a value, and its own place or an empty one. Without a place, it leaves its array. */
  moveTo(place: Place | undefined, value: Stored): void {
    const old = this.place;
    if (old !== undefined && old !== place) {
      old.sequence.fill(old, undefined);
      if (isNode(this.value)) old.sequence.departed.set(this.value, this);
    }
    place?.sequence.fill(place, this);
    this.place = place;
    this.value = value;
  }
}

export class Sequence {
  /** The array. It changes when an ignored write replaces the array by a copy. */
  node: Node;
  /** For each object: the item that last left a place here with it. */
  readonly departed = new WeakMap<Node, Item>();
  #blocks: Block[] = [];
  // Writes tend to be near each other, so a search starts from the block of the last one.
  #cursor = 0;
  /** The array index at which the cursor's block starts. */
  #cursorIndex = 0;

  constructor(node: Node) {
    this.node = node;
    this.#append({ sequence: this, block: this.#startBlock(), count: ENDLESS, item: undefined });
  }

  #startBlock(): Block {
    const block: Block = { places: [], count: 0, position: this.#blocks.length };
    this.#blocks.push(block);
    return block;
  }

  #append(place: Place): void {
    const last = this.#blocks[this.#blocks.length - 1];
    place.block = last.places.length < MAX_BLOCK_SIZE ? last : this.#startBlock();
    place.block.places.push(place);
    place.block.count += place.count;
  }

  #stepBack(): void {
    this.#cursor--;
    this.#cursorIndex -= this.#blocks[this.#cursor].count;
  }

  #stepOn(): void {
    this.#cursorIndex += this.#blocks[this.#cursor].count;
    this.#cursor++;
  }

  #moveCursorTo({ position }: Block): void {
    while (this.#cursor > position) this.#stepBack();
    while (this.#cursor < position) this.#stepOn();
  }

  #setCount(place: Place, count: number): void {
    const growth = count - place.count;
    place.count = count;
    place.block.count += growth;
    if (place.block.position < this.#cursor) this.#cursorIndex += growth;
  }

  #split(block: Block): void {
    this.#moveCursorTo(block);
    const second: Block = { places: block.places.splice(MAX_BLOCK_SIZE / 2), count: 0, position: block.position + 1 };
    for (const place of second.places) {
      place.block = second;
      second.count += place.count;
    }
    block.count -= second.count;
    this.#blocks.splice(second.position, 0, second);
    for (let at = second.position + 1; at < this.#blocks.length; at++) this.#blocks[at].position = at;
  }

  /** Puts an empty place directly before another. */
  #link(place: Place, next: Place): void {
    const { block } = next;
    place.block = block;
    block.places.splice(block.places.indexOf(next), 0, place);
    if (block.places.length > MAX_BLOCK_SIZE) this.#split(block);
  }

  /** Makes an empty place directly before another. */
  createBefore(next: Place): Place {
    const place: Place = { sequence: this, block: next.block, count: 0, item: undefined };
    this.#link(place, next);
    return place;
  }

  /** Moves an empty place to directly before another. */
  moveBefore(place: Place, next: Place): void {
    const { places } = place.block;
    places.splice(places.indexOf(place), 1);
    this.#link(place, next);
  }

  /** Puts an item into a place, or empties it. Only `Item` calls this. */
  fill(place: Place, item: Item | undefined): void {
    place.item = item;
    this.#setCount(place, item === undefined ? 0 : 1);
  }

  /** Splits the first `count` items off a stretch, and returns their place. */
  #splitOff(stretch: Place, count: number): Place {
    const front = this.createBefore(stretch);
    this.#setCount(stretch, stretch.count - count);
    this.#setCount(front, count);
    return front;
  }

  /** The place of the item at this index. */
  placeAt(index: number): Place {
    while (this.#cursorIndex > index) this.#stepBack();
    while (this.#cursorIndex + this.#blocks[this.#cursor].count <= index) this.#stepOn();
    const { places } = this.#blocks[this.#cursor];
    let offset = index - this.#cursorIndex;
    let at = 0;
    for (; offset >= places[at].count; at++) offset -= places[at].count;
    const place = places[at];
    if (offset > 0) this.#splitOff(place, offset);
    return place.count > 1 ? this.#splitOff(place, 1) : place;
  }

  /** The item at this index, whose value the caller knows from an edit. */
  itemAt(index: number, value: Stored): Item {
    const place = this.placeAt(index);
    const item = place.item ?? new Item();
    item.moveTo(place, value);
    return item;
  }

  /** The index of a place's item. For an empty place, it is the index that an item put there would have. */
  indexOf(place: Place): number {
    this.#moveCursorTo(place.block);
    let index = this.#cursorIndex;
    for (const other of place.block.places) {
      if (other === place) break;
      index += other.count;
    }
    return index;
  }

  /** A number by which the places can be sorted, empty ones included. */
  orderOf(place: Place): number {
    return place.block.position * MAX_BLOCK_SIZE + place.block.places.indexOf(place);
  }

  /** The empty places directly before a place, in order. */
  emptyPlacesBefore(place: Place): Place[] {
    const found: Place[] = [];
    let { block } = place;
    let at = block.places.indexOf(place) - 1;
    while (at >= 0 ? block.places[at].count === 0 : block.position > 0) {
      if (at >= 0) {
        found.push(block.places[at]);
        at--;
      } else {
        block = this.#blocks[block.position - 1];
        at = block.places.length - 1;
      }
    }
    return found.reverse();
  }

  /** The very first place, which may be an empty one. */
  firstPlace(): Place {
    return (this.#blocks.find((block) => block.places.length > 0) as Block).places[0];
  }

  /** Keeps only the places in `used`. Of the others, the empty ones go, and the rest become stretches again. */
  keepOnly(used: ReadonlySet<Place>): void {
    const kept: Place[] = [];
    let stretch: Place | undefined;
    for (const place of this.#blocks.flatMap((block) => block.places)) {
      if (used.has(place)) {
        stretch = undefined;
        kept.push(place);
        continue;
      }
      if (place.item !== undefined) place.item.place = undefined;
      place.item = undefined;
      if (stretch !== undefined) stretch.count += place.count;
      else if (place.count > 0) {
        stretch = place;
        kept.push(place);
      }
    }
    this.#blocks = [];
    this.#cursor = 0;
    this.#cursorIndex = 0;
    this.#startBlock();
    for (const place of kept) this.#append(place);
  }
}
