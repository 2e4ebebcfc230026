// Starts, stalls and crashes a private redis-server, for the example and for the tests.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  server.close();
  await once(server, "close");
  return port;
}

const MISSING =
  "This needs redis-server, version 6.2 or later, on the PATH. Install it with `sudo apt install redis-server` on Debian or Ubuntu, or `brew install redis` on macOS.";

/** A Redis of its own, on the loopback address. It stores nothing, so a restart loses the stream. */
export class RedisServer {
  #port = 0;
  #child: ChildProcess | undefined;

  get port(): number {
    return this.#port;
  }

  get url(): string {
    return `redis://127.0.0.1:${this.#port}`;
  }

  async start(): Promise<this> {
    this.#port ||= await freePort();
    const child = spawn("redis-server", ["--bind", "127.0.0.1", "--port", `${this.#port}`, "--save", ""]);
    this.#child = child;
    const kill = (): void => void child.kill("SIGKILL");
    process.once("exit", kill);
    child.once("exit", () => process.off("exit", kill));
    await new Promise<void>((resolve, reject) => {
      child.stdout.on("data", (output: Buffer) => {
        if (output.includes("Ready to accept")) resolve();
      });
      child.on("error", () => reject(new Error(MISSING)));
      child.on("exit", (code) => reject(new Error(`redis-server ended with code ${code} as it started.`)));
    });
    return this;
  }

  /** Freezes it: connections stay open, and nothing is answered until `resume`. */
  stall(): void {
    this.#child?.kill("SIGSTOP");
  }

  resume(): void {
    this.#child?.kill("SIGCONT");
  }

  /** Ends it as a crash would. */
  async stop(): Promise<void> {
    const child = this.#child;
    if (!child) return;
    this.#child = undefined;
    const wasRunning = child.kill("SIGKILL");
    if (wasRunning) await once(child, "exit");
  }
}
