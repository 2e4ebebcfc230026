// Starts a server and two clients as processes, kills one client on the way, and lets it join again.
import { type ChildProcess, fork } from "node:child_process";
import { report, runUntil, showHashes } from "../processes.js";

const start = (name: string, ...args: string[]): ChildProcess => fork(new URL(`${name}.ts`, import.meta.url), args);

const server = start("server");
const port = String((await report(server)).port);
const clients = [start("client", port), start("client", port)];
await Promise.all(clients.map((client) => report(client)));

await runUntil(100, [server, ...clients]);
clients[1].kill("SIGKILL");
console.log("Client 2 was killed at frame 100.");
await runUntil(200, [server, clients[0]]);
clients[1] = start("client", port);
const rejoined = await report(clients[1]);
console.log(`Client 2 joined again from a checkpoint at frame ${rejoined.frame}.`);

showHashes(["server", "client 1", "client 2"], await runUntil(300, [server, ...clients]));
for (const child of [server, ...clients]) child.disconnect();
