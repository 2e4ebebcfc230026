// Statetrail itself. A row may run any build of it.

/** Takes the exports of a build. */
export function adaptStatetrail({ Container, hash, raw, snapshot, subscribe, Timeline, token }) {
  function open(world) {
    const key = token("world", () => world);
    const store = new Container([key]);
    return { store, world: store.get(key) };
  }

  return {
    track: (world) => open(world).world,
    listen(target, listener) {
      subscribe(target, listener);
      return (write) => write();
    },
    snapshot,
    record(plain) {
      const { store, world } = open(plain);
      let changes;
      store.on("change", (change) => changes.push(change));
      return (frame) => {
        changes = [];
        frame(world.entities);
        return { changes: changes.length, snapshot: snapshot(world) };
      };
    },
    /** As `record`, but the frame writes to the originals, and a scan finds the changes. */
    recordRaw(plain) {
      const { store, world } = open(plain);
      return (frame) => {
        frame(raw(world).entities);
        return { changes: store.check().length, snapshot: snapshot(world) };
      };
    },
    hash,
    history(plain) {
      const { store, world } = open(plain);
      const timeline = new Timeline(store);
      return {
        frame(frame) {
          frame(world.entities);
          timeline.commit();
        },
        back: () => timeline.seek(0),
        entities: () => world.entities,
      };
    },
  };
}
