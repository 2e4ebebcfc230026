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
  counts = { sent: 0, lost: 0, repeated: 0 };

  constructor(pick) {
    this.pick = pick;
  }

  send(now, to, packet) {
    this.counts.sent++;
    if (this.pick(100) < 15) {
      this.counts.lost++;
      return;
    }
    const copies = this.pick(100) < 10 ? 2 : 1;
    if (copies > 1) this.counts.repeated++;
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
  /** This peer's own inputs, as `[player, frame, input]`. */
  sent = [];
  overtakenPackets = 0;
  /** The confirmed frame that each other peer has last reported. Inputs after it are sent again. */
  acknowledged = new Map();

  /** `joining` has what the host sends to a late joiner. `afterStep` can plant a fault. */
  constructor(id, { script, window, joining, afterStep }) {
    const players = script[0].length;
    const World = token("world", () => createWorld(players));
    this.id = id;
    this.script = script;
    this.store = new Container([World]);
    if (joining) load(this.store, joining.text, { strict: true });
    this.firstFrame = joining?.frame ?? 0;
    /** The last frame that has an input, for each player that this peer controls. */
    this.seats = new Map([[id, joining?.lastInput ?? 0]]);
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

  /** Gives a player's seat to a late joiner, who starts from the latest save. */
  handOver(player) {
    const lastInput = this.seats.get(player);
    this.seats.delete(player);
    return { ...this.latestSave, lastInput };
  }

  tick() {
    const { game, script } = this;
    for (const [player, lastInput] of this.seats) {
      const frame = lastInput + 1;
      if (lastInput > game.frame || frame === script.length) continue;
      game.add(player, frame, script[frame][player]);
      this.sent.push([player, frame, script[frame][player]]);
      this.seats.set(player, frame);
    }
    game.advance();
  }

  packetFor(other) {
    const acknowledged = this.acknowledged.get(other.id) ?? other.firstFrame;
    const inputs = this.sent.filter(([, frame]) => frame > acknowledged);
    return { from: this.id, confirmed: this.game.confirmed, inputs };
  }

  receive({ from, confirmed, inputs }) {
    if (confirmed < this.acknowledged.get(from)) this.overtakenPackets++;
    else this.acknowledged.set(from, confirmed);
    for (const [player, frame, input] of inputs) this.game.add(player, frame, input);
  }
}

/**
 * Plays until every peer has confirmed the last frame. One more peer joins from a save, a third of the way in, and takes
 * over a player that the first peer has controlled until then.
 */
export function playMatch({ seed, founders, frames, window = 8, afterStep = undefined }) {
  const pick = seededPicker(seed);
  const script = createScript(founders + 1, frames, pick);
  const link = new Link(pick);
  const peers = range(founders, (id) => new Peer(id, { script, window, afterStep }));
  const [host] = peers;
  host.seats.set(founders, 0);

  for (let now = 0; peers.some((peer) => peer.game.confirmed < frames); now++) {
    if (now > 50 * frames) throw new Error("The match has stalled.");
    if (peers.length === founders && host.game.confirmed > frames / 3) {
      peers.push(new Peer(founders, { script, window, joining: host.handOver(founders) }));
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
  return { peers, link, truth: playUntracked(script) };
}
