// Runs the simulation, and sends each line of its log to every client. A client that joins late gets a checkpoint.
import type { AddressInfo } from "node:net";
import { Audit, Container, hash, Timeline } from "statetrail";
import { WebSocketServer } from "ws";
import { Arena, inputOf } from "../rollback/arena.js";

const store = new Container([Arena]);
const timeline = new Timeline(store, { capacity: 1 });
const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
const audit = new Audit(timeline, {
  write(line) {
    for (const client of server.clients) client.send(line);
  },
});

server.on("listening", () => process.send?.({ port: (server.address() as AddressInfo).port }));
server.on("connection", (client) => {
  // A killed client resets its connection, which is no fault of the server.
  client.on("error", () => client.terminate());
  client.send(audit.checkpoint());
});

// The launcher says how far to run, so that the story is the same on a slow machine.
process.on("message", ({ until }: { until: number }) => {
  const timer = setInterval(() => {
    const frame = timeline.frame + 1;
    store.transaction(() => store.get(Arena).step([inputOf(0, frame), inputOf(1, frame)]), "step");
    timeline.commit();
    if (frame < until) return;
    clearInterval(timer);
    process.send?.({ frame, hash: hash(store) });
  }, 2);
});
process.on("disconnect", () => process.exit());
