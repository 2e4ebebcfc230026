// The inputs of the files in fixtures/v2 and fixtures/binary-v1. Add to them, but change none.
import { Audit, Container, catalog, define, Timeline, token } from "statetrail";

export class Money {
  constructor(readonly cents) {}
}
define(Money, { name: "money", codec: { encode: ({ cents }) => cents, decode: (cents) => new Money(cents) } });

export class Dice {
  #rolls = [];
  roll(...rolls) {
    this.#rolls.push(...rolls);
    return this;
  }
  get rolls() {
    return this.#rolls;
  }
}
define(Dice, {
  name: "dice",
  codec: {
    encode: ({ rolls }) => ({ rolls }),
    decode: ({ rolls }) => new Dice().roll(...rolls),
    restore: (dice, { rolls }) => void dice.rolls.splice(0, Infinity, ...rolls),
  },
});

export const THINGS = catalog("things", { sword: { damage: 9 }, chase() {} });
export const Game = token("game", () => ({
  audio: { music: 5, voice: 7 },
  x: 0.5,
  list: [1, 2],
  tiles: new Uint8Array(3),
}));
export const types = [Game, Money, Dice, THINGS];

export const hosts = () => ({
  url: new URL("https://example.org/a?b=1"),
  pattern: /a\/b/gi,
  error: Object.assign(new RangeError("far", { cause: "wind" }), { stack: "RangeError: far", status: 416 }),
});

/** Gives a container that has been through all that is new, and its log. */
export function record(format) {
  const store = new Container([Game]);
  const [game, timeline, records] = [store.get(Game), new Timeline(store), []];
  const audit = new Audit(timeline, { format, write: (each) => records.push(each) });
  const dice = new Dice();
  Object.assign(game, { price: new Money(250), dice, same: dice, weapon: THINGS.sword, ai: [THINGS.chase] });
  delete game.audio.voice;
  timeline.commit("fill");
  records.push(audit.checkpoint());
  game.x = 0.1;
  game.list[0] = -300;
  game.list[1] = 2.5;
  store.transaction(() => game.audio.music++, "louder");
  game.tiles[1] = 9;
  dice.roll(4, 2);
  timeline.commit();
  game.list.push(3);
  timeline.undo();
  return { store, records };
}
