// A small game that uses every kind of user callback in a class definition, and the switch that makes callbacks throw.
import { define } from "statetrail";

/** What a callback throws when it is made to fail. */
export class Fault extends Error {}

/** A call that needs one of these cannot finish without it, so it may be refused. It must then have changed nothing. */
export const NEEDED_CALLBACKS = ["encode", "decode", "restore", "validator", "migrate", "create", "loaded"];

class Faults {
  /** The kinds that have thrown since `arm`. */
  thrown: string[] = [];
  #kinds: string[] = [];
  #pattern = 0;
  #calls = 0;

  /** From now on, the nth call of these kinds throws if bit n of the 16-bit `pattern` is set. */
  arm(kinds, pattern) {
    this.thrown = [];
    this.#kinds = kinds;
    this.#pattern = pattern;
    this.#calls = 0;
  }

  disarm() {
    this.#kinds = [];
  }

  /** Runs `action` with no callback failing. */
  withNone(action) {
    const kinds = this.#kinds;
    this.#kinds = [];
    const result = action();
    this.#kinds = kinds;
    return result;
  }

  get hasRefused() {
    return this.thrown.some((kind) => NEEDED_CALLBACKS.includes(kind));
  }

  /** Every callback calls this with its kind. */
  maybeThrow(kind) {
    if (!this.#kinds.includes(kind)) return;
    // Taking a failed call back needs the codecs too. If they fail again, no engine can reach the old state.
    if (NEEDED_CALLBACKS.includes(kind) && this.hasRefused) return;
    const bit = this.#calls % 16;
    this.#calls++;
    if ((this.#pattern & (1 << bit)) === 0) return;
    this.thrown.push(kind);
    throw new Fault(kind);
  }
}

export const faults = new Faults();

/** Wraps a callback so that it may throw in place of running. */
const fallible =
  (kind, callback) =>
  (...args) => {
    faults.maybeThrow(kind);
    return callback(...args);
  };

/** A value with a codec. */
export class Money {
  readonly #cents: number;
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
}
define(Money, {
  name: "money",
  codec: {
    encode: fallible("encode", (money) => money.cents),
    decode: fallible("decode", (cents) => new Money(cents)),
  },
});

/** Hidden state with a codec. A snapshot shows its data, so `seed` can be read there too. */
export class Dice {
  #seed: number;
  constructor(seed) {
    this.#seed = seed;
  }
  get seed() {
    return this.#seed;
  }
  reseed(seed) {
    this.#seed = seed;
  }
}
define(Dice, {
  name: "dice",
  codec: {
    encode: fallible("encode", ({ seed }) => ({ seed })),
    decode: fallible("decode", ({ seed }) => new Dice(seed)),
    restore: fallible("restore", (dice, { seed }) => dice.reseed(seed)),
  },
});

export const isLongName = (name) => name.length > 3;

export class Hero {
  name = "new";
  hp = 10;
  purse = new Money(0);
  dice = new Dice(1);
  bag: number[] = [];

  get banner() {
    faults.maybeThrow("lazy getter");
    return { colour: "red" };
  }
}
define(Hero, {
  name: "hero",
  version: 2,
  create: fallible("create", () => new Hero()),
  migrate: fallible("migrate", ({ health, ...rest }) => ({ ...rest, hp: health })),
  loaded: fallible("loaded", () => {}),
  fields: {
    name: { advise: fallible("adviser", (name) => (isLongName(name) ? "too long" : undefined)) },
    hp: { validate: fallible("validator", (hp) => hp >= 0) },
    bag: { validate: fallible("validator", (bag) => bag.every(Number.isInteger)) },
    banner: { lazy: true },
  },
});

/** A hero as version 1 of the program saved it. */
export class OldHero {
  name = "old";
  health = 7;
  purse = new Money(70);
  dice = new Dice(7);
  bag = [7];
}
define(OldHero, { name: "hero" });

export const strengthOf = ({ turn, heroes }) => heroes.reduce((sum, hero) => sum + hero.hp, turn);

export class Party {
  turn = 0;
  heroes = [new Hero(), new Hero()];
  prices = new Map([["axe", new Money(5)]]);

  get strength() {
    const strength = strengthOf(this);
    faults.maybeThrow("computed getter");
    return strength;
  }
}
define(Party, {
  name: "party",
  create: fallible("create", () => new Party()),
  fields: { strength: { computed: true } },
});

/** The content of a party, or of its snapshot, as plain data. It calls no callback. */
export function contentOf({ turn, heroes, prices }) {
  return {
    turn,
    heroes: heroes.map(({ name, hp, purse, dice, bag }) => ({
      name,
      hp,
      cents: purse.cents,
      seed: dice.seed,
      bag: [...bag],
    })),
    prices: [...prices].map(([item, price]) => [item, price.cents]),
  };
}

export function heroFrom({ name, hp, cents, seed, bag }) {
  return Object.assign(new Hero(), { name, hp, purse: new Money(cents), dice: new Dice(seed), bag: [...bag] });
}

/** A new, untracked party with this content. */
export function partyFrom({ turn, heroes, prices }) {
  return Object.assign(new Party(), {
    turn,
    heroes: heroes.map(heroFrom),
    prices: new Map(prices.map(([item, cents]) => [item, new Money(cents)])),
  });
}
