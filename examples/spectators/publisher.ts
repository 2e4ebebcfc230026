// Runs the match, and appends its log to a Redis stream. It knows nothing of who watches.
import { createClient } from "redis";
import { publish } from "statetrail/redis";
import { timeline } from "../network/match.js";

// A node-redis client reconnects by itself, and needs a listener for the errors on the way.
const client = await createClient({ url: process.argv[2] })
  .on("error", () => {})
  .connect();
const onError = (error: unknown): void => console.log(`  publisher: ${(error as Error).message}`);

const publisher = publish(timeline, client, "match", { checkpointEvery: 50, keep: 100, onError });
await publisher.flush();
process.send?.({ frame: timeline.frame });
