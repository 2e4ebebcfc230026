/** The abilities of a build of Statetrail. */
export function trail({ Container, hash, raw, snapshot, subscribe, Timeline, token }) {
  function open(world) {
    const key = token("world", () => world);
    const store = new Container([key]);
    return { store, world: store.get(key) };
  }

  return {
    open,
    track: (world) => open(world).world,
    listen(target, heard) {
      subscribe(target, heard);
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
