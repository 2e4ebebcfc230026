import { absorbText, mix, out, pair, TAGS } from "./mix.js";

// Hashes for nodes that reach each other. No step may depend on where the walk entered or on any order of keys, and
// each is linear: refining until nothing changes would be quadratic on a long ring.

function grow(words: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * words.length + 64);
  larger.set(words);
  return larger;
}

/** A cycle in flat arrays, so that its rounds touch only the links inside it. The arrays serve one after another. */
export class Cycle {
  size = 0;
  /** The `walkMark` of the first member. */
  firstMark = 0;
  /** Both halves of each member's hash, and then of each fixed key or value that is paired with a member. */
  hashes = new Int32Array();
  /** Five for each member: both halves of the sum of its outer terms, its tag, its length, and where its links end. */
  records = new Int32Array();
  /** The name of each member's class, where that is hashed. */
  readonly names: (string | undefined)[] = [];
  /** Four for each distinct inner term: the places of its key and its value in `hashes`, and both its halves. */
  terms = new Int32Array();
  /** The terms of each member in turn. */
  links = new Int32Array();
  hashCount = 0;
  termCount = 0;
  linkCount = 0;

  start(size: number, firstMark: number): void {
    this.size = size;
    this.firstMark = firstMark;
    this.termCount = this.linkCount = 0;
    this.hashCount = 2 * size;
    this.reserve(0);
    // Until the rounds begin, a member's place has the last term that was made for it.
    for (let at = 0; at < 2 * size; at += 2) this.hashes[at] = -1;
  }

  /** Makes room for this many more links. */
  reserve(links: number): void {
    while (5 * this.size + 4 * (this.linkCount + links) > this.links.length) {
      [this.hashes, this.records, this.terms, this.links] = [this.hashes, this.records, this.terms, this.links].map(
        grow,
      );
    }
  }

  addFixed(high: number, low: number): number {
    this.hashes[this.hashCount++] = high;
    this.hashes[this.hashCount++] = low;
    return this.hashCount - 2;
  }

  /** Gives the present member a term, by the places of two hashes. */
  addTerm(key: number, value: number): number {
    const { termCount } = this;
    this.terms[termCount] = key;
    this.terms[termCount + 1] = value;
    this.termCount += 4;
    this.links[this.linkCount++] = termCount;
    return termCount;
  }
}

function store(halves: Int32Array, at: number): void {
  halves[at] = out[0];
  halves[at + 1] = out[1];
}

function pairTerms({ hashes, terms, termCount }: Cycle): void {
  for (let at = 0; at < termCount; at += 4) {
    pair(hashes[terms[at]], hashes[terms[at] + 1], hashes[terms[at + 1]], hashes[terms[at + 1] + 1]);
    store(terms, at + 2);
  }
}

/** Works out a new hash for each member from the old hashes of all. */
function round(cycle: Cycle, isLast: boolean): void {
  const { size, hashes, records, names, terms, links } = cycle;
  pairTerms(cycle);
  for (let member = 0, at = 0, link = 0; member < size; member++, at += 5) {
    let high = records[at];
    let low = records[at + 1];
    for (; link < records[at + 4]; link++) {
      high = (high + terms[links[link] + 2]) | 0;
      low = (low + terms[links[link] + 3]) | 0;
    }
    mix(high, low);
    mix(out[0] ^ records[at + 2], out[1] ^ records[at + 3]);
    if (names[member] !== undefined) absorbText(names[member] as string);
    if (isLast) pair(hashes[2 * member], hashes[2 * member + 1], out[0], out[1]);
    store(hashes, 2 * member);
  }
}

/** The places of the smallest group of look-alikes; of equally small ones, that with the lowest high half. */
function rarest({ size, hashes }: Cycle): number[] {
  let best = [0];
  for (let at = 2, lowest = hashes[0]; at < 2 * size; at += 2) {
    if (hashes[at] === lowest) best.push(at);
    else if (hashes[at] < lowest) [best, lowest] = [[at], hashes[at]];
  }
  // As a rule the lowest is alone, and nothing needs counting.
  if (best.length === 1) return best;
  const groups = new Map<number, number[]>();
  for (let at = 0; at < 2 * size; at += 2) if (!groups.get(hashes[at])?.push(at)) groups.set(hashes[at], [at]);
  for (const [high, group] of groups) if ((group.length - best.length || high - hashes[best[0]]) < 0) best = group;
  return best;
}

/** Tells look-alikes apart by the shortest ways that lead to them from the rarest members. */
function labelByWay(cycle: Cycle): Int32Array {
  const { size, hashes, records, terms, links } = cycle;
  // The room behind the links is free, and always enough.
  const labels = links.subarray(cycle.linkCount);
  const depths = labels.subarray(2 * size, 3 * size).fill(0);
  for (let at = 0; at < 2 * size; at++) labels[at] = hashes[at];
  const queue = rarest(cycle);
  for (const at of queue) depths[at >> 1] = 1;
  for (const from of queue) {
    const depth = depths[from >> 1] + 1;
    // The deepest members lead to none that is deeper, and with back-references they are nearly all.
    if (queue.length === size && depth > depths[queue[size - 1] >> 1]) break;
    const record = 5 * (from >> 1);
    // Each link has two sides, its key and its value.
    for (let side = from && 2 * records[record - 1]; side < 2 * records[record + 4]; side++) {
      const key = terms[links[side >> 1]];
      const child = terms[links[side >> 1] + (side & 1)];
      if (child >= 2 * size) continue;
      depths[child >> 1] ||= queue.push(child) && depth;
      if (depths[child >> 1] !== depth) continue;
      pair(labels[from], labels[from + 1], hashes[key], hashes[key + 1]);
      labels[child] += out[0];
      labels[child + 1] += out[1];
    }
  }
  return labels;
}

function mixAll({ size, hashes }: Cycle, from: Int32Array): void {
  for (let at = 0; at < 2 * size; at += 2) {
    mix(from[at], from[at + 1]);
    store(hashes, at);
  }
}

/** Gives the sum of all members' hashes. Each reaches every other, so its own in `hashes` is paired with that. */
export function solve(cycle: Cycle): number[] {
  const { size, hashes } = cycle;
  mix(TAGS.cycle, 0);
  for (let at = 0; at < 2 * size; at += 2) store(hashes, at);
  round(cycle, false);
  round(cycle, false);
  mixAll(cycle, labelByWay(cycle));
  round(cycle, true);
  let [high, low] = [0, 0];
  for (let at = 0; at < 2 * size; at += 2) {
    high = (high + hashes[at]) | 0;
    low = (low + hashes[at + 1]) | 0;
  }
  mixAll(cycle, hashes);
  return [high, low];
}
