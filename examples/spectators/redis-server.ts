import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

const MISSING =
  "This needs redis-server, version 6.2 or later, on the PATH. Install it with `sudo apt install redis-server` on Debian or Ubuntu, or `brew install redis` on macOS.";

/** A Redis of its own, on the loopback address. It stores nothing, so a restart loses the stream. */
export class RedisServer {
  #port = 0;
  #child: ChildProcess | undefined;

  get url(): string {
    return `redis://127.0.0.1:${this.#port}`;
  }

  async start(): Promise<this> {
    this.#port ||= await freePort();
    const child = spawn("redis-server", ["--bind", "127.0.0.1", "--port", `${this.#port}`, "--save", ""]);
    this.#child = child;
    process.once("exit", () => child.kill("SIGKILL"));
    await new Promise((resolve, reject) => {
      child.stdout.on("data", (text) => `${text}`.includes("Ready to accept") && resolve(undefined));
      child.on("error", () => reject(new Error(MISSING)));
      child.on("exit", (code) => reject(new Error(`redis-server ended with code ${code} as it started.`)));
    });
    return this;
  }

  /** Ends it as a crash would. */
  async stop(): Promise<void> {
    if (this.#child?.kill("SIGKILL")) await once(this.#child, "exit");
  }
}
