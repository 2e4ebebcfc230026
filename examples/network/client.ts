// Follows the server's log. It never runs the simulation itself.
import { Container, hash, Replica } from "statetrail";
import { WebSocket } from "ws";
import { Arena } from "./arena.js";

const store = new Container([Arena]);
const replica = new Replica(store);

const port = process.argv[2];
const socket = new WebSocket(`ws://127.0.0.1:${port}`);
socket.on("message", (record: Buffer) => {
  replica.apply(record);
  process.send?.({ frame: replica.frame, hash: hash(store) });
});
process.on("disconnect", () => process.exit());
