// A whole match over a bad network: a small game, peers that play it through Rollback, and the link between them.
import { Audit, Container, hash, load, raw, save, token } from "statetrail";
import { Rollback } from "statetrail/rollback";
import { range } from "../../support/index.js";
import { seededPicker } from "../../support/random.js";

const IDLE = { move: 0, fire: false };
const FIELD = 24;

function createWorld(players) {
  return { ships: range(players, (id) => ({ id, x: 5 * id, hp: 100 })), shots: new Map(), nextShot: 0 };
}

/** One frame. Shots come and go and refer to ships, and what they hit depends on several players' inputs. */
function step(world, inputs, effect) {
  for (const ship of world.ships) {
    const { move, fire } = inputs[ship.id];
    ship.x = (ship.x + move + FIELD) % FIELD;
    if (!fire) continue;
    world.shots.set(world.nextShot++, { owner: ship, x: ship.x, age: 0 });
    effect(`fire ${ship.id}`);
  }
  for (const [id, shot] of world.shots) {
    shot.x = (shot.x + 2) % FIELD;
    shot.age++;
    const victim = world.ships.find((ship) => ship !== shot.owner && ship.x === shot.x);
    if (victim) {
      victim.hp--;
      effect(`hit ${victim.id}`);
    }
    if (victim || shot.age > 5) world.shots.delete(id);
  }
}

/** The world as text, with its order of keys, read without the library. */
const show = (world) => JSON.stringify({ ...world, shots: [...world.shots] });

/** What each player presses, by frame and then by player. An input lasts a few frames, as a person's does. */
function createScript(players, frames, pick) {
  const script = [range(players, () => IDLE)];
  for (let frame = 1; frame <= frames; frame++) {
    script.push(script[frame - 1].map((held) => (pick(4) ? held : { move: pick(3) - 1, fire: pick(3) === 0 })));
  }
  return script;
}

/** The match without the library and without a network: the world after each frame, and every effect. */
function playUntracked(script) {
  const world = createWorld(script[0].length);
  const frames = [];
  const effects = [];
  for (let frame = 1; frame < script.length; frame++) {
    const keys = new Set();
    step(world, script[frame], (key) => keys.add(key));
    frames.push({ frame, world: show(world), hash: hash({ world: structuredClone(world) }) });
    for (const key of keys) effects.push({ frame, key });
  }
  return { frames, effects };
}

/** Delays each packet by 2 to 7 ticks, which also reorders them. It loses 15% of them, and repeats 10%. */
class Link {
  inFlight = [];

  constructor(pick) {
    this.pick = pick;
  }

  send(now, to, packet) {
    if (this.pick(100) < 15) return;
    const copies = this.pick(100) < 10 ? 2 : 1;
    for (let copy = 0; copy < copies; copy++) {
      this.inFlight.push({ to, due: now + 2 + this.pick(6), text: JSON.stringify(packet) });
    }
  }

  deliver(now) {
    const due = this.inFlight.filter((each) => each.due <= now);
    this.inFlight = this.inFlight.filter((each) => each.due > now);
    for (const { to, text } of due) to.receive(JSON.parse(text));
  }
}

class Peer {
  /** What `onConfirm` saw, in the form of `playUntracked`. */
  frames = [];
  confirmedSteps = [];
  played = [];
  cancelled = [];
  log = [];
  /** The confirmed frame that each other peer has last reported. Inputs after it are sent again. */
  acknowledged = new Map();

  /** `joining` has the save and the frame of a late joiner. `afterStep` can plant a fault. */
  constructor(id, { script, window, joining, afterStep }) {
    const players = script[0].length;
    const World = token("world", () => createWorld(players));
    this.id = id;
    this.script = script;
    this.store = new Container([World]);
    if (joining) load(this.store, joining.text);
    this.firstFrame = joining?.frame ?? 0;
    this.lastInput = this.firstFrame;
    const world = raw(this.store.get(World));
    this.game = new Rollback(this.store, {
      players,
      idle: IDLE,
      window,
      frame: this.firstFrame,
      step: (inputs, frame, isConfirmed) => {
        if (isConfirmed) this.confirmedSteps.push(frame);
        step(world, inputs, (key) => this.game.effect(key, () => this.play({ frame, key })));
        afterStep?.(this, world, frame);
      },
      onConfirm: (frame) => {
        this.frames.push({ frame, world: show(world), hash: hash(this.store) });
        if (frame % 10 === 0) this.latestSave = { frame, text: save(this.store) };
      },
    });
    new Audit(this.game.timeline, { capacity: 1, write: (line) => this.log.push(line) });
  }

  play(effect) {
    this.played.push(effect);
    return () => this.cancelled.push(effect);
  }

  /** A peer whose id is no player's only watches. */
  get isPlayer() {
    return this.id < this.script[0].length;
  }

  tick() {
    const { game, script, id } = this;
    if (this.isPlayer && this.lastInput <= game.frame && this.lastInput < script.length - 1) {
      this.lastInput++;
      game.add(id, this.lastInput, script[this.lastInput][id]);
    }
    game.advance();
  }

  packetFor(other) {
    const first = (this.acknowledged.get(other.id) ?? other.firstFrame) + 1;
    const inputs = this.isPlayer ? this.script.slice(first, this.lastInput + 1).map((all) => all[this.id]) : [];
    return { from: this.id, confirmed: this.game.confirmed, inputs: inputs.map((input, at) => [first + at, input]) };
  }

  receive({ from, confirmed, inputs }) {
    this.acknowledged.set(from, Math.max(confirmed, this.acknowledged.get(from) ?? 0));
    for (const [frame, input] of inputs) this.game.add(from, frame, input);
  }
}

/** Plays until every peer has confirmed the last frame. The last peer joins from a save, a third of the way in. */
export function playMatch({ seed, players, frames, window = 8, afterStep = undefined }) {
  const pick = seededPicker(seed);
  const script = createScript(players, frames, pick);
  const link = new Link(pick);
  const peers = range(players, (id) => new Peer(id, { script, window, afterStep }));

  for (let now = 0; peers.some((peer) => peer.game.confirmed < frames); now++) {
    if (now > 50 * frames) throw new Error("The match has stalled.");
    if (peers.length === players && peers[0].game.confirmed > frames / 3) {
      peers.push(new Peer(players, { script, window, joining: peers[0].latestSave }));
    }
    link.deliver(now);
    for (const peer of peers) {
      // Clocks differ, so a peer misses a tick now and then.
      if (pick(20) > 0) peer.tick();
      for (const other of peers.filter((each) => each !== peer)) {
        const packet = peer.packetFor(other);
        // Leaving out some inputs makes gaps, so that a later input can arrive before an earlier one.
        link.send(now, other, { ...packet, inputs: packet.inputs.filter(() => pick(4) > 0) });
      }
    }
  }
  for (const peer of peers) peer.game.dispose();
  return { peers, truth: playUntracked(script) };
}
