import { createHash } from "node:crypto";

export default { hash: (world) => createHash("sha1").update(JSON.stringify(world)).digest("hex") };
