// One player's end of the match: a Rollback, the packets that feed it, and the exchange of hashes.
import { Container, hash, raw } from "statetrail";
import { Rollback } from "statetrail/rollback";
import { Match } from "./match.js";
import { type Checksum, type Comparison, type Input, type Packet, type Report, type Spark, WINDOW } from "./shared.js";

/** Every tenth frame is hashed. A difference stays in the state, so it cannot slip through between two hashes. */
const HASH_INTERVAL = 10;
/** A peer that is ahead sits out at most one tick in this many, which a player does not notice. */
const SLOWDOWN_INTERVAL = 8;

/** What a tick has done so far. */
function createTally(): Pick<Report, "framesRunAgain" | "wasCorrected" | "started" | "cancelled"> {
  return { framesRunAgain: 0, wasCorrected: false, started: [], cancelled: [] };
}

export class Peer {
  readonly #me: number;
  readonly #store = new Container([Match]);
  /** The original, on which the engine runs at its own speed. */
  readonly #match = raw(this.#store.get(Match));
  readonly #game = new Rollback<Input>(this.#store, {
    players: 2,
    idle: { move: 0, jump: false },
    window: WINDOW,
    step: (inputs, frame) => this.#step(inputs, frame),
    onConfirm: (frame) => this.#onConfirm(frame),
  });

  /** This player's inputs that the other peer may still lack, by frame. */
  readonly #unacknowledged = new Map<number, Input>();
  #lastInputFrame = 0;
  #newestPacket: Packet | undefined;
  #ticks = 0;

  readonly #myHashes = new Map<number, string>();
  readonly #theirHashes = new Map<number, string>();
  #checksum: Checksum | undefined;
  #comparison: Comparison | undefined;

  // The rest only serves the display.
  /** The inputs that each unconfirmed frame was last run with, as text. */
  readonly #usedInputs = new Map<number, string>();
  #confirmedSight = this.#match.look();
  #tally = createTally();
  #sparks = 0;
  #tamperedFrame: number | undefined;

  constructor(me: number) {
    this.#me = me;
  }

  /** Runs one tick. `readControls` is called only if the next frame has no input of this player's yet. */
  tick(readControls: () => Input): Report {
    const game = this.#game;
    const start = performance.now();
    this.#tally = createTally();
    this.#ticks++;

    // While the game waits, its next frame stays the same, and an input that was sent must not change.
    if (this.#lastInputFrame <= game.frame) {
      const input = readControls();
      this.#lastInputFrame++;
      game.add(this.#me, this.#lastInputFrame, input);
      this.#unacknowledged.set(this.#lastInputFrame, input);
    }
    const hadToWait = this.#shouldSitOut() ? false : !game.advance();
    this.#compareHashes();

    return {
      ...this.#tally,
      hadToWait,
      milliseconds: performance.now() - start,
      predicted: this.#match.look(),
      confirmed: this.#confirmedSight,
      frame: game.frame,
      confirmedFrame: game.confirmed,
      comparison: this.#comparison,
    };
  }

  createPacket(): Packet {
    const { frame, confirmed } = this.#game;
    return { inputs: [...this.#unacknowledged], frame, confirmed, lead: this.#lead(), checksum: this.#checksum };
  }

  /** Packets may come in any order, twice, or not at all. */
  receive(packet: Packet): void {
    for (const [frame, input] of packet.inputs) this.#game.add(1 - this.#me, frame, input);
    for (const frame of this.#unacknowledged.keys()) {
      if (frame <= packet.confirmed) this.#unacknowledged.delete(frame);
    }
    if (packet.checksum) this.#theirHashes.set(packet.checksum.frame, packet.checksum.hash);
    if (packet.frame >= (this.#newestPacket?.frame ?? 0)) this.#newestPacket = packet;
  }

  /** Plants the kind of bug that hashes are there to find: in its next frame, only this peer pushes the ball. */
  tamper(): void {
    this.#tamperedFrame = this.#game.frame + 1;
  }

  #step(inputs: Input[], frame: number): void {
    this.#countRun(frame, JSON.stringify(inputs));
    this.#match.step(inputs, frame, (key, spark) => this.#game.effect(key, () => this.#startSpark(spark)));
    if (frame === this.#tamperedFrame) this.#match.ball.setLinearVelocity({ x: Math.random(), y: 8 });
  }

  /** The state is at this frame now, and will be at a predicted one again when the tick ends. */
  #onConfirm(frame: number): void {
    this.#usedInputs.delete(frame);
    this.#confirmedSight = this.#match.look();
    if (frame % HASH_INTERVAL !== 0) return;
    this.#checksum = { frame, hash: hash(this.#store) };
    this.#myHashes.set(frame, this.#checksum.hash);
  }

  /** Returns the function that Rollback calls if the spark turns out to be a wrong prediction. */
  #startSpark(spark: Spark): () => void {
    const id = this.#sparks++;
    this.#tally.started.push([id, spark]);
    return () => this.#tally.cancelled.push(id);
  }

  #countRun(frame: number, inputs: string): void {
    const before = this.#usedInputs.get(frame);
    this.#usedInputs.set(frame, inputs);
    if (before === undefined) return;
    this.#tally.framesRunAgain++;
    if (before !== inputs) this.#tally.wasCorrected = true;
  }

  #lead(): number {
    return this.#game.frame - (this.#newestPacket?.frame ?? 0);
  }

  /**
   * Delay makes each peer seem ahead of the other by the same amount. One that seems further ahead really is, and would
   * do all the predicting, so it lets the other catch up.
   */
  #shouldSitOut(): boolean {
    const isAhead = this.#lead() - (this.#newestPacket?.lead ?? 0) > 3;
    return isAhead && this.#ticks % SLOWDOWN_INTERVAL === 0;
  }

  #compareHashes(): void {
    for (const [frame, mine] of this.#myHashes) {
      const theirs = this.#theirHashes.get(frame);
      if (theirs === undefined) continue;
      const agreedSoFar = this.#comparison?.mine === this.#comparison?.theirs;
      if (agreedSoFar) this.#comparison = { frame, mine, theirs };
      this.#forgetHashesUpTo(frame);
    }
  }

  #forgetHashesUpTo(last: number): void {
    for (const hashes of [this.#myHashes, this.#theirHashes]) {
      for (const frame of hashes.keys()) if (frame <= last) hashes.delete(frame);
    }
  }
}
