// mobx-keystone, with a tree of plain data.
import { applySnapshot, getSnapshot, onPatches, runUnprotected, toTreeNode } from "mobx-keystone";

export default {
  track: toTreeNode,
  listen(target, listener) {
    onPatches(target, listener);
    return runUnprotected;
  },
  snapshot: getSnapshot,
  record(plain) {
    const world = toTreeNode(plain);
    let changes;
    onPatches(world, (patches) => changes.push(...patches));
    return (frame) => {
      changes = [];
      runUnprotected(() => frame(world.entities));
      return { changes: changes.length, snapshot: getSnapshot(world) };
    };
  },
  history(plain) {
    const world = toTreeNode(plain);
    const kept = [getSnapshot(world)];
    return {
      frame(frame) {
        runUnprotected(() => frame(world.entities));
        kept.push(getSnapshot(world));
      },
      back() {
        kept.length = 1;
        applySnapshot(world, kept[0]);
      },
      entities: () => world.entities,
    };
  },
};
