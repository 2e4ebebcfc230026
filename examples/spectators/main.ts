// One process publishes a match through Redis, and three follow it through three kinds of trouble.
import { type ChildProcess, fork } from "node:child_process";
import { report, runUntil, showHashes } from "../processes.js";
import { RedisServer } from "./redis-server.js";

const redis = await new RedisServer().start().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
const names = ["publisher", "spectator 1", "spectator 2", "spectator 3"];
const start = (index: number): ChildProcess =>
  fork(new URL(index ? "spectator.ts" : "publisher.ts", import.meta.url), [redis.url, names[index]]);

const all = names.map((_, index) => start(index));
process.on("exit", () => all.map((child) => child.kill("SIGKILL")));
await Promise.all(all.map((child) => report(child)));
await runUntil(100, all);

console.log("Spectator 2 is killed at frame 100, and starts again at frame 200.");
all[2].kill("SIGKILL");
await runUntil(200, all.toSpliced(2, 1));
all[2] = start(2);
showHashes(names, await runUntil(300, all));

console.log("\nRedis crashes at frame 300, and comes back empty at frame 400.");
await redis.stop();
await runUntil(400, [all[0]]);
const recovered = runUntil(500, all);
await redis.start();
showHashes(names, await recovered);

console.log("\nSpectator 3 hangs from frame 500 to 900, and so falls behind the trimming.");
all[3].kill("SIGSTOP");
await runUntil(900, all.slice(0, 3));
all[3].kill("SIGCONT");
showHashes(names, await runUntil(1000, all));

for (const child of all) child.kill();
await redis.stop();
