// The simulation. It uses only exact arithmetic and its own random generator, so it runs alike on every machine.
import { catalog, define } from "statetrail";

export const WIDTH = 960;
export const HEIGHT = 540;
const DUST = 5000;
const REACH = 46;

export interface Steering {
  dx: number;
  dy: number;
}

/** Comets refer to these. As a catalog they are saved by name, and no load can write into them. */
export const COMETS = catalog("comets", { pebble: { radius: 9 }, boulder: { radius: 14 } });

export class Comet {
  constructor(
    public x: number,
    public y: number,
    public dx: number,
    public dy: number,
    public kind = dx < -4 ? COMETS.pebble : COMETS.boulder,
  ) {}
}
define(Comet, { name: "comet" });

export class World {
  tick = 0;
  seed = 7;
  score = 0;
  ship = { x: WIDTH / 2, y: HEIGHT / 2, shields: 3 };
  comets: Comet[] = [];
  dust = Array.from({ length: DUST }, () => ({
    x: this.random(WIDTH),
    y: this.random(HEIGHT),
    dx: -(1 + this.random(8)) / 8,
    dy: (this.random(4) - 1.5) / 8,
  }));

  random(below: number): number {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return (this.seed >>> 8) % below;
  }

  steer({ dx, dy }: Steering): void {
    const { ship } = this;
    this.tick++;
    ship.x = Math.max(10, Math.min(WIDTH - 10, ship.x + 4 * dx));
    ship.y = Math.max(10, Math.min(HEIGHT - 10, ship.y + 4 * dy));
  }

  /** Every mote moves in every frame. */
  drift(): void {
    for (const mote of this.dust) {
      mote.x = (mote.x + mote.dx + WIDTH) % WIDTH;
      mote.y = (mote.y + mote.dy + HEIGHT) % HEIGHT;
    }
  }

  /** Dust near the ship drifts toward it. What arrives scores, and turns up somewhere else. */
  sweep(): void {
    const { x, y } = this.ship;
    for (const mote of this.dust) {
      const [dx, dy] = [x - mote.x, y - mote.y];
      const distance = dx * dx + dy * dy;
      if (distance > REACH * REACH) continue;
      if (distance > 100) Object.assign(mote, { x: mote.x + 3 * Math.sign(dx), y: mote.y + 3 * Math.sign(dy) });
      else {
        Object.assign(mote, { x: this.random(WIDTH), y: this.random(HEIGHT) });
        this.score++;
      }
    }
  }

  flyComets(): void {
    if (this.tick % 24 === 0)
      this.comets.push(new Comet(WIDTH + 20, this.random(HEIGHT), -3 - this.random(4), this.random(3) - 1));
    for (const comet of this.comets) {
      comet.x += comet.dx;
      comet.y += comet.dy;
    }
    const gone = this.comets.findIndex((comet) => comet.x < -80);
    if (gone >= 0) this.comets.splice(gone, 1);
  }

  collide(): void {
    const { ship } = this;
    const hit = this.comets.findIndex(
      ({ x, y, kind }) => (x - ship.x) ** 2 + (y - ship.y) ** 2 < (kind.radius + 8) ** 2,
    );
    if (hit < 0) return;
    this.comets.splice(hit, 1);
    ship.shields--;
  }
}
define(World, { name: "world" });

/** Runs one system of a frame. It is told the system's name, which an audit can record as the cause. */
export type RunSystem = (name: string, system: () => void) => void;

export const runDirectly: RunSystem = (_name, system) => system();

export function step(world: World, steering: Steering, runSystem = runDirectly): void {
  runSystem("input", () => world.steer(steering));
  runSystem("drift", () => world.drift());
  runSystem("sweep", () => world.sweep());
  runSystem("comets", () => world.flyComets());
  runSystem("collision", () => world.collide());
}
