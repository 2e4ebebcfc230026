// Follows the stream. It never runs the simulation itself.
import { createClient } from "redis";
import { Container, hash, Replica, watch } from "statetrail";
import { follow } from "statetrail/redis";
import { Arena } from "../network/arena.js";

const [url, name] = process.argv.slice(2);
const store = new Container([Arena]);

watch(store.get(Arena), "tick", (frame) => process.send?.({ frame, hash: hash(store) }), { immediate: true });
follow(new Replica(store), createClient({ url }), "match", {
  onError: (error) => console.log(`  ${name}: ${(error as Error).message}`),
});
process.on("disconnect", () => process.exit());
