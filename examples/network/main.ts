// Starts a server and two clients as processes, kills one client on the way, and lets it join again.
import { type ChildProcess, fork } from "node:child_process";

interface Report {
  port?: number;
  frame?: number;
  hash?: string;
}

const start = (name: string, ...args: string[]): ChildProcess => fork(new URL(`${name}.ts`, import.meta.url), args);

/** The next report of a process, or its report of one frame. */
function report(child: ChildProcess, frame?: number): Promise<Report> {
  return new Promise((resolve, reject) => {
    child.on("message", (message: Report) => (frame ?? message.frame) === message.frame && resolve(message));
    child.on("exit", () => reject(new Error("A process ended early.")));
  });
}

const server = start("server");
const port = String((await report(server)).port);
const clients = [start("client", port), start("client", port)];
await Promise.all(clients.map((client) => report(client)));

function runUntil(frame: number, followers: ChildProcess[]): Promise<Report[]> {
  server.send({ until: frame });
  return Promise.all([server, ...followers].map((child) => report(child, frame)));
}

await runUntil(100, clients);
clients[1].kill("SIGKILL");
console.log("Client 2 was killed at frame 100.");
await runUntil(200, [clients[0]]);
clients[1] = start("client", port);
console.log(`Client 2 joined again from a checkpoint at frame ${(await report(clients[1])).frame}.`);

const reports = await runUntil(300, clients);
for (const [index, name] of ["server", "client 1", "client 2"].entries()) {
  console.log(`${name.padEnd(8)} frame ${reports[index].frame} hash ${reports[index].hash}`);
}
for (const child of [server, ...clients]) child.disconnect();
process.exitCode = new Set(reports.map((each) => each.hash)).size === 1 ? 0 : 1;
