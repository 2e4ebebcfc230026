// Draws the dust, the comets and the ship.
import { HEIGHT, WIDTH, type World } from "./world.js";

const DUST_COLOURS = ["#f5c45e", "#7aa2ff", "#56628c", "#3b4568"];

function disc(context: CanvasRenderingContext2D, x: number, y: number, radius: number, colour: string): void {
  context.fillStyle = colour;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}

export function draw(context: CanvasRenderingContext2D, { dust, comets, ship }: World): void {
  context.fillStyle = "#070a14";
  context.fillRect(0, 0, WIDTH, HEIGHT);
  DUST_COLOURS.forEach((colour, first) => {
    context.fillStyle = colour;
    for (let index = first; index < dust.length; index += DUST_COLOURS.length)
      context.fillRect(dust[index].x - 1, dust[index].y - 1, 2, 2);
  });
  for (const { x, y, dx, dy, kind } of comets) {
    for (let back = 12; back > 0; back--)
      disc(context, x - dx * back, y - dy * back, kind.radius + 1 - back * 0.7, "#ff6b4a22");
    disc(context, x, y, kind.radius, "#ff8a6b");
  }
  disc(context, ship.x, ship.y, 46, "#5fd39a14");
  for (let ring = ship.shields; ring > 0; ring--) disc(context, ship.x, ship.y, 9 + 4 * ring, "#5fd39a44");
  disc(context, ship.x, ship.y, 8, ship.shields ? "#e9fff4" : "#56628c");
}
