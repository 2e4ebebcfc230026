// The game: two players, a ball and falling crates in planck. It knows nothing of the network.
import { type Body, Box, Circle, Edge, type Vec2Value, World } from "planck";
import { define } from "statetrail";
import { preparePlanck } from "../recipes/planck.js";
import { BALL_RADIUS, CRATE_SIDE, GOAL, type Input, PITCH, PLAYER_RADIUS, type Sight, type Spark } from "./shared.js";

preparePlanck();

const KICK_OFF = [-4, 4].map((x) => ({ x, y: PLAYER_RADIUS }));
const RUN_SPEED = 6.5;
const JUMP_SPEED = 10;
const MAX_CRATES = 7;
/** These three count frames. */
const CRATE_INTERVAL = 150;
const CELEBRATION = 70;
const LONGEST_RALLY = 900;

/** Asks for a sound or a picture. The key tells apart those of one frame. */
export type ShowSpark = (key: string, spark: Spark) => void;

function isTouching(body: Body, test: (other: Body) => boolean): boolean {
  for (let edge = body.getContactList(); edge; edge = edge.next) {
    if (edge.other && edge.contact.isTouching() && test(edge.other)) return true;
  }
  return false;
}

function isInGoal(body: Body): boolean {
  const { x, y } = body.getPosition();
  return Math.abs(x) > PITCH.width / 2 - GOAL.depth + BALL_RADIUS && y < GOAL.height;
}

function placeOf(body: Body) {
  const { x, y } = body.getPosition();
  return { x, y, angle: body.getAngle() };
}

export class Match {
  world = new World({ gravity: { x: 0, y: -20 } });
  ground = this.buildPitch();
  players = KICK_OFF.map((position) => this.addPlayer(position));
  ball = this.addBall();
  crates: Body[] = [];
  score = [0, 0];
  /** The player who has just scored, until the ball is served again. */
  scorer: number | null = null;
  nextServe = 1;
  wasOnBall = [false, false];
  /** The random generator is state too, so that a rollback gives the same numbers again. */
  seed = 7;

  step(inputs: Input[], frame: number, showSpark: ShowSpark): void {
    if (frame === this.nextServe) this.serve(frame);
    if (frame % CRATE_INTERVAL === 30) this.dropCrate();
    for (const [index, input] of inputs.entries()) this.steer(this.players[index], input);
    this.world.step(1 / 60);
    this.clearCrates();
    this.detectKicks(showSpark);
    this.detectGoal(frame, showSpark);
  }

  /** What a screen needs to know, as plain data. */
  look(): Sight {
    return {
      players: this.players.map(placeOf),
      ball: placeOf(this.ball),
      crates: this.crates.map(placeOf),
      score: [...this.score],
      scorer: this.scorer,
    };
  }

  /** A number from -1 to 1. */
  private random(): number {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return this.seed / 2 ** 31 - 1;
  }

  private buildPitch(): Body {
    const ground = this.world.createBody();
    const wall = (from: Vec2Value, to: Vec2Value) => ground.createFixture(new Edge(from, to), { friction: 0.6 });
    const end = PITCH.width / 2;
    for (const y of [0, PITCH.height + 2]) wall({ x: -end, y }, { x: end, y });
    for (const side of [-1, 1]) {
      wall({ x: side * end, y: 0 }, { x: side * end, y: PITCH.height + 2 });
      // The goal's roof slopes, so that nothing comes to rest on it.
      wall({ x: side * end, y: GOAL.backHeight }, { x: side * (end - GOAL.depth), y: GOAL.height });
    }
    return ground;
  }

  private addPlayer(position: Vec2Value): Body {
    const player = this.world.createDynamicBody({ position, fixedRotation: true });
    player.createFixture(new Circle(PLAYER_RADIUS), { density: 3, friction: 0 });
    return player;
  }

  private addBall(): Body {
    const ball = this.world.createDynamicBody({ bullet: true, gravityScale: 0.6, linearDamping: 0.15 });
    ball.createFixture(new Circle(BALL_RADIUS), { density: 0.4, friction: 0.4, restitution: 0.8 });
    return ball;
  }

  private serve(frame: number): void {
    for (const [index, player] of this.players.entries()) player.setPosition(KICK_OFF[index]);
    this.ball.setPosition({ x: 0, y: 6 });
    this.ball.setLinearVelocity({ x: 2 * this.random(), y: 1 });
    this.scorer = null;
    // A ball that is stuck behind crates comes back by itself.
    this.nextServe = frame + LONGEST_RALLY;
  }

  private dropCrate(): void {
    const position = { x: 5 * this.random(), y: PITCH.height + 1 };
    const crate = this.world.createDynamicBody({ position, angularVelocity: 3 * this.random() });
    crate.createFixture(new Box(CRATE_SIDE / 2, CRATE_SIDE / 2), { density: 0.4, friction: 0.3 });
    this.crates.push(crate);
  }

  /** Removes the oldest crate if there are too many, and those that would block a goal. */
  private clearCrates(): void {
    const surplus = this.crates.length - MAX_CRATES;
    const gone = this.crates.filter((crate, index) => index < surplus || isInGoal(crate));
    for (const crate of gone) this.world.destroyBody(crate);
    if (gone.length > 0) this.crates = this.crates.filter((crate) => !gone.includes(crate));
  }

  private steer(player: Body, { move, jump }: Input): void {
    const { x, y } = player.getLinearVelocity();
    const isBelow = (other: Body) => other.getPosition().y < player.getPosition().y - PLAYER_RADIUS / 2;
    const jumps = jump && y < 1 && isTouching(player, (other) => other !== this.ball && isBelow(other));
    player.setLinearVelocity({ x: x + (move * RUN_SPEED - x) / 4, y: jumps ? JUMP_SPEED : y });
  }

  private detectKicks(showSpark: ShowSpark): void {
    for (const [index, player] of this.players.entries()) {
      const isOnBall = isTouching(player, (other) => other === this.ball);
      if (isOnBall && !this.wasOnBall[index]) {
        showSpark(`kick ${index}`, { kind: "kick", player: index, ...placeOf(this.ball) });
      }
      this.wasOnBall[index] = isOnBall;
    }
  }

  private detectGoal(frame: number, showSpark: ShowSpark): void {
    if (!isInGoal(this.ball) || this.scorer !== null) return;
    const { x, y } = this.ball.getPosition();
    this.scorer = x > 0 ? 0 : 1;
    this.score[this.scorer]++;
    this.nextServe = frame + CELEBRATION;
    showSpark(`goal ${this.scorer}`, { kind: "goal", player: this.scorer, x, y });
  }
}
define(Match, { name: "match" });
