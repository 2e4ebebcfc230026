// Runs the simulation, and sends each record of its binary log to every client. A client that joins late gets a checkpoint.
import type { AddressInfo } from "node:net";
import { Audit } from "statetrail";
import { WebSocketServer } from "ws";
import { timeline } from "./match.js";

const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
const audit = new Audit(timeline, {
  format: "binary",
  write(record) {
    for (const client of server.clients) client.send(record);
  },
});

server.on("listening", () => process.send?.({ port: (server.address() as AddressInfo).port }));
server.on("connection", (client) => {
  // A killed client resets its connection, which is no fault of the server.
  client.on("error", () => client.terminate());
  client.send(audit.checkpoint());
});
