// Runs one peer. A worker has its own copy of every module, so the two peers share nothing but packets.
import { createBot } from "./bot.js";
import { Peer } from "./peer.js";
import type { Command, Input, Reply, Sight } from "./shared.js";

const player = Number(self.name);
const peer = new Peer(player);
const bot = createBot(player);
let sight: Sight | undefined;

function tick(input: Input | undefined): void {
  const report = peer.tick(() => input ?? bot(sight));
  sight = report.predicted;
  postMessage({ report, packet: peer.createPacket() } satisfies Reply);
}

addEventListener("message", ({ data: command }: MessageEvent<Command>) => {
  if (command.type === "tick") tick(command.input);
  else if (command.type === "packet") peer.receive(command.packet);
  else peer.tamper();
});
