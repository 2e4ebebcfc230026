// valtio, with synchronous listeners.
import { proxy, snapshot, subscribe, unstable_enableOp } from "valtio/vanilla";

export default {
  track: proxy,
  listen(target, listener) {
    subscribe(target, listener, true);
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
