// Follows the server's log. It never runs the simulation itself.
import { Container, hash, Replica } from "statetrail";
import { WebSocket } from "ws";
import { Arena } from "./arena.js";

const store = new Container([Arena]);
const replica = new Replica(store);

new WebSocket(`ws://127.0.0.1:${process.argv[2]}`).on("message", (record: Buffer) => {
  replica.apply(record);
  process.send?.({ frame: replica.frame, hash: hash(store) });
});
process.on("disconnect", () => process.exit());
