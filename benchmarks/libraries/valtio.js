import { proxy, snapshot, subscribe, unstable_enableOp } from "valtio/vanilla";

export default {
  track: proxy,
  listen(target, heard) {
    subscribe(target, heard, true);
    return (write) => write();
  },
  snapshot,
  record(plain) {
    unstable_enableOp(true);
    const world = proxy(plain);
    let changes;
    subscribe(world, (ops) => changes.push(ops[0]), true);
    return (frame) => {
      changes = [];
      frame(world.entities);
      return { changes: changes.length, snapshot: snapshot(world) };
    };
  },
};
