// Plain objects that track nothing: the least that a workload can cost, and the source of its right result.
// This file also describes the abilities. Every other file here has those that its library offers.

let hashCount = 0;

export default {
  /** Only plain objects report no changes. */
  isSilent: true,

  /** Returns the world as the library hands it out. */
  track: (world) => world,

  /** Takes a tracked object and a listener. Returns a function that runs writes in the wrapper that the library needs. */
  listen: () => (write) => write(),

  snapshot: (world) => world,

  /** Returns a function that runs one frame, and gives a `snapshot` and the number of `changes`. */
  record: (world) => (frame) => {
    frame(world.entities);
    return { snapshot: world };
  },

  /** Returns a value that differs when the world does. The workload changes the world before each call. */
  hash: () => hashCount++,

  /** `frame` runs and keeps one frame. `back` returns to the start, here by writing every first position again. */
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
