// The floor, and the reference for results: plain objects that track nothing. It shows each ability's form.

const run = (write) => write();

export default {
  /** Calls no listener. */
  silent: true,
  track: (world) => world,
  /** Returns a function that runs writes in whatever wrapper the library needs. */
  listen: () => run,
  snapshot: (world) => world,
  /** Returns a function that runs one frame, and gives the number of changed fields and a snapshot. */
  record: (world) => (frame) => {
    frame(world.entities);
    return { snapshot: world, changes: undefined };
  },
  hash: (() => {
    let count = 0;
    return () => count++;
  })(),
  /** `back` returns to the start, here by writing every first position again. */
  history(world) {
    return {
      frame: (frame) => frame(world.entities),
      back() {
        for (const [id, { pos }] of world.entities.entries()) {
          pos.x = id + 0.5;
          pos.y = (id % 100) + 0.25;
        }
      },
      entities: () => world.entities,
    };
  },
};
