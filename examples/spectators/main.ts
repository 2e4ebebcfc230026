// One process publishes a match through Redis, and three follow it through three kinds of trouble.
import { type ChildProcess, fork } from "node:child_process";
import { report, runUntil, showHashes } from "../processes.js";
import { RedisServer } from "./redis-server.js";

const redis = await new RedisServer().start().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
const names = ["publisher", "spectator 1", "spectator 2", "spectator 3"];
const children: ChildProcess[] = [];
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
});

function start(script: string, name: string): ChildProcess {
  const child = fork(new URL(script, import.meta.url), [redis.url, name]);
  children.push(child);
  return child;
}

const publisher = start("publisher.ts", "publisher");
const first = start("spectator.ts", "spectator 1");
let second = start("spectator.ts", "spectator 2");
const third = start("spectator.ts", "spectator 3");
const everyone = (): ChildProcess[] => [publisher, first, second, third];
await Promise.all(everyone().map((child) => report(child)));
await runUntil(100, everyone());

console.log("Spectator 2 is killed at frame 100, and starts again at frame 200.");
second.kill("SIGKILL");
await runUntil(200, [publisher, first, third]);
second = start("spectator.ts", "spectator 2");
showHashes(names, await runUntil(300, everyone()));

console.log("\nRedis crashes at frame 300, and comes back empty at frame 400.");
await redis.stop();
await runUntil(400, [publisher]);
const recovered = runUntil(500, everyone());
await redis.start();
showHashes(names, await recovered);

console.log("\nSpectator 3 hangs from frame 500 to 900, and so falls behind the trimming.");
third.kill("SIGSTOP");
await runUntil(900, [publisher, first, second]);
third.kill("SIGCONT");
showHashes(names, await runUntil(1000, everyone()));

for (const child of everyone()) child.kill();
await redis.stop();
