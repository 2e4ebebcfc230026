// Loads each world's save from standard input, runs frames 11 to 20, and prints what the worlds then show.
import { readFileSync } from "node:fs";
import { Container, load, raw, token } from "statetrail";
import { advance, types, WORLDS } from "./worlds.js";

const saves = JSON.parse(readFileSync(0, "utf8"));
const shown = {};
for (const [name, world] of Object.entries(WORLDS)) {
  const key = token("s", world.create);
  const store = new Container([key]);
  load(store, saves[name], { types });
  shown[name] = world.read(advance(world, raw(store.get(key)), 11, 20));
}
console.log(JSON.stringify(shown));
