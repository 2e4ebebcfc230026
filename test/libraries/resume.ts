// Loads a save from standard input, runs frames 11 to 20, and prints what the world then shows.
import { readFileSync } from "node:fs";
import { Container, load, token } from "statetrail";
import { advance, types, WORLDS } from "./worlds.js";

const world = WORLDS[process.argv[2]];
const key = token("s", world.create);
const store = new Container([key]);
load(store, readFileSync(0), { types });
console.log(JSON.stringify(world.read(advance(world, store.get(key), 11, 20))));
