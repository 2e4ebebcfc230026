// The usual way to hash state without a library: SHA-1 of its JSON.
import { createHash } from "node:crypto";

export default {
  track: (world) => world,
  hash: (world) => createHash("sha1").update(JSON.stringify(world)).digest("hex"),
};
