// A small deterministic simulation, shared by the network and spectators examples. It uses whole numbers only.
import { define } from "statetrail";

export interface Input {
  dx: number;
  fire: boolean;
}

export class Fighter {
  hp = 100;
  constructor(public x: number) {}
}
define(Fighter, { name: "fighter" });

export class Arena {
  tick = 0;
  fighters = [new Fighter(10), new Fighter(50)];
  shots = new Map<number, { x: number; dx: number; target: Fighter }>();

  step(inputs: readonly Input[]): void {
    this.tick++;
    this.fighters.forEach((fighter, index) => {
      const target = this.fighters[1 - index];
      fighter.x = Math.max(0, Math.min(60, fighter.x + inputs[index].dx));
      if (!inputs[index].fire) return;
      const shot = { x: fighter.x, dx: target.x < fighter.x ? -3 : 3, target };
      this.shots.set(this.tick * 2 + index, shot);
    });
    for (const [id, shot] of this.shots) {
      shot.x += shot.dx;
      const hits = Math.abs(shot.x - shot.target.x) < 2;
      if (hits) shot.target.hp--;
      if (hits || shot.x < 0 || shot.x > 60) this.shots.delete(id);
    }
  }
}
define(Arena, { name: "arena" });

/** What a scripted player presses in a frame. It changes every few frames, and is the same in every run. */
export function inputOf(player: number, frame: number): Input {
  const noise = Math.imul(Math.floor(frame / 5) * 2 + player + 1, 0x9e3779b1) >>> 20;
  return { dx: (noise % 3) - 1, fire: noise % 7 < 2 };
}
