// Hashes nodes that reach each other, as docs/formats.md specifies it.
//
// No step may depend on where the walk entered the cycle, or on any order of keys. Each step is linear, because refining
// until nothing changes would be quadratic on a long ring.

import { addToGroup } from "../../shared/groups.js";
import { absorb, absorbText, mix, out, pair, setOut, storeOut, TAGS } from "./mix.js";

// The fields of a member in `members`.
/** Both halves of the sum of the terms that lead out of the cycle. */
const OUTER_HIGH = 0;
const OUTER_LOW = 1;
const TAG = 2;
const LENGTH = 3;
/** Where the member's stretch of `links` ends, and the next member's begins. */
const LINKS_END = 4;
const MEMBER_SIZE = 5;

// The fields of a term in `terms`.
const KEY_PLACE = 0;
const VALUE_PLACE = 1;
/** Both halves of the term's hash in the present round. */
const TERM_HASH = 2;
const TERM_SIZE = 4;

const NO_TERM = -1;

function grow(words: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * words.length + 64);
  larger.set(words);
  return larger;
}

/**
 * A cycle in flat arrays, so that its rounds touch only the links inside it. A term is a key with its value, and is inner
 * if one of the two is a member. A place is an index into `hashes`. The arrays serve one cycle after another.
 */
export class Cycle {
  size = 0;
  /** Both halves of each member's hash, and then of each fixed key or value that is paired with a member. */
  hashes = new Int32Array();
  members = new Int32Array();
  /** The name of each member's class, where that is hashed. */
  readonly names: (string | undefined)[] = [];
  /** The distinct inner terms. */
  terms = new Int32Array();
  /** The inner terms of each member in turn, as indexes into `terms`. */
  links = new Int32Array();
  termsEnd = 0;
  linksEnd = 0;
  #hashesEnd = 0;
  #firstMark = 0;

  /** The members' `walkMark`s run on from `firstMark`. */
  start(size: number, firstMark: number): void {
    this.size = size;
    this.#firstMark = firstMark;
    this.termsEnd = 0;
    this.linksEnd = 0;
    this.#hashesEnd = 2 * size;
    this.reserve(0);
    // Until the rounds begin, a member's place has the last field term that was made for it.
    for (let place = 0; place < 2 * size; place += 2) this.hashes[place] = NO_TERM;
  }

  /** Makes room for this many more links. All four arrays get the length that the most demanding one needs. */
  reserve(links: number): void {
    while (MEMBER_SIZE * this.size + TERM_SIZE * (this.linksEnd + links) > this.links.length) {
      this.hashes = grow(this.hashes);
      this.members = grow(this.members);
      this.terms = grow(this.terms);
      this.links = grow(this.links);
    }
  }

  placeOfMember(walkMark: number): number {
    return 2 * (walkMark - this.#firstMark);
  }

  /** Adds the hash of a key or a value that is no member, and returns its place. */
  addFixed(high: number, low: number): number {
    const place = this.#hashesEnd;
    this.hashes[place] = high;
    this.hashes[place + 1] = low;
    this.#hashesEnd += 2;
    return place;
  }

  #addLink(term: number): void {
    this.links[this.linksEnd] = term;
    this.linksEnd++;
  }

  /** Gives the present member an inner term, and returns that. */
  addTerm(keyPlace: number, valuePlace: number): number {
    const term = this.termsEnd;
    this.terms[term + KEY_PLACE] = keyPlace;
    this.terms[term + VALUE_PLACE] = valuePlace;
    this.termsEnd += TERM_SIZE;
    this.#addLink(term);
    return term;
  }

  /** `addTerm` for a field that holds a member. All back-references to one member make the same term, and share it. */
  addField(keyHigh: number, keyLow: number, valuePlace: number): void {
    const { hashes, terms } = this;
    const last = hashes[valuePlace];
    const hasSameKey =
      last !== NO_TERM && hashes[terms[last + KEY_PLACE]] === keyHigh && hashes[terms[last + KEY_PLACE] + 1] === keyLow;
    if (hasSameKey) this.#addLink(last);
    else hashes[valuePlace] = this.addTerm(this.addFixed(keyHigh, keyLow), valuePlace);
  }

  /** Ends a member, after its inner terms. `out` must have the sum of its outer terms. */
  endMember(member: number, tag: number, length: number, name: string | undefined): void {
    const at = MEMBER_SIZE * member;
    storeOut(this.members, at + OUTER_HIGH);
    this.members[at + TAG] = tag;
    this.members[at + LENGTH] = length;
    this.members[at + LINKS_END] = this.linksEnd;
    this.names[member] = name;
  }
}

function hashTerms({ hashes, terms, termsEnd }: Cycle): void {
  for (let term = 0; term < termsEnd; term += TERM_SIZE) {
    const key = terms[term + KEY_PLACE];
    const value = terms[term + VALUE_PLACE];
    pair(hashes[key], hashes[key + 1], hashes[value], hashes[value + 1]);
    storeOut(terms, term + TERM_HASH);
  }
}

/** Works out a new hash for each member from the old hashes of all. */
function runRound(cycle: Cycle, isLast: boolean): void {
  const { size, hashes, members, names, terms, links } = cycle;
  hashTerms(cycle);
  let link = 0;
  for (let member = 0; member < size; member++) {
    const at = MEMBER_SIZE * member;
    let high = members[at + OUTER_HIGH];
    let low = members[at + OUTER_LOW];
    for (; link < members[at + LINKS_END]; link++) {
      high = (high + terms[links[link] + TERM_HASH]) | 0;
      low = (low + terms[links[link] + TERM_HASH + 1]) | 0;
    }
    mix(high, low);
    absorb(members[at + TAG], members[at + LENGTH]);
    const name = names[member];
    if (name) absorbText(name);
    if (isLast) pair(hashes[2 * member], hashes[2 * member + 1], out[0], out[1]);
    storeOut(hashes, 2 * member);
  }
}

/** The places of the smallest group of look-alikes. Of equally small groups, it is the one with the lowest high half. */
function rarestMembers({ size, hashes }: Cycle): number[] {
  let best = [0];
  for (let place = 2; place < 2 * size; place += 2) {
    if (hashes[place] === hashes[best[0]]) best.push(place);
    else if (hashes[place] < hashes[best[0]]) best = [place];
  }
  // As a rule the lowest is alone, and nothing needs counting.
  if (best.length === 1) return best;
  const groups = new Map<number, number[]>();
  for (let place = 0; place < 2 * size; place += 2) addToGroup(groups, hashes[place], place);
  for (const [high, group] of groups) {
    if (group.length < best.length || (group.length === best.length && high < hashes[best[0]])) best = group;
  }
  return best;
}

/** Tells look-alikes apart by the shortest ways that lead to them from the rarest members. The labels go by place. */
function labelByWay(cycle: Cycle): Int32Array {
  const { size, hashes, members, terms, links } = cycle;
  // The room behind the links is free, and always enough.
  const labels = links.subarray(cycle.linksEnd);
  labels.set(hashes.subarray(0, 2 * size));
  // By member: its depth in a breadth-first search, from 1. It is 0 until the search has met the member.
  const depths = labels.subarray(2 * size, 3 * size).fill(0);
  const queue = rarestMembers(cycle);
  for (const place of queue) depths[place >> 1] = 1;

  const follow = (from: number, key: number, to: number, depth: number): void => {
    if (to >= 2 * size) return;
    if (depths[to >> 1] === 0) {
      depths[to >> 1] = depth;
      queue.push(to);
    }
    if (depths[to >> 1] !== depth) return;
    pair(labels[from], labels[from + 1], hashes[key], hashes[key + 1]);
    labels[to] += out[0];
    labels[to + 1] += out[1];
  };

  for (const from of queue) {
    const member = from >> 1;
    const depth = depths[member] + 1;
    // The deepest members lead to none that is deeper, and with back-references they are nearly all.
    if (queue.length === size && depth > depths[queue[size - 1] >> 1]) break;
    const firstLink = member === 0 ? 0 : members[MEMBER_SIZE * (member - 1) + LINKS_END];
    for (let link = firstLink; link < members[MEMBER_SIZE * member + LINKS_END]; link++) {
      const key = terms[links[link] + KEY_PLACE];
      follow(from, key, key, depth);
      follow(from, key, terms[links[link] + VALUE_PLACE], depth);
    }
  }
  return labels;
}

function mixEach({ size, hashes }: Cycle, from: Int32Array): void {
  for (let place = 0; place < 2 * size; place += 2) {
    mix(from[place], from[place + 1]);
    storeOut(hashes, place);
  }
}

function sumMembers({ size, hashes }: Cycle): void {
  let high = 0;
  let low = 0;
  for (let place = 0; place < 2 * size; place += 2) {
    high = (high + hashes[place]) | 0;
    low = (low + hashes[place + 1]) | 0;
  }
  setOut(high, low);
}

/** Leaves each member's final hash at its place in `hashes`. */
export function solveCycle(cycle: Cycle): void {
  const { size, hashes } = cycle;
  mix(TAGS.cycle, 0);
  for (let place = 0; place < 2 * size; place += 2) storeOut(hashes, place);
  runRound(cycle, false);
  runRound(cycle, false);
  mixEach(cycle, labelByWay(cycle));
  runRound(cycle, true);
  // Each member reaches every other, so its own hash is paired with the sum of all.
  sumMembers(cycle);
  const [high, low] = out;
  mixEach(cycle, hashes);
  for (let place = 0; place < 2 * size; place += 2) {
    pair(high, low, hashes[place], hashes[place + 1]);
    storeOut(hashes, place);
  }
}
