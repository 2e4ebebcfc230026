// on-change, which has one listener for the whole world.
import onChange from "on-change";

let listener;

export default {
  track: (world) => onChange(world, () => listener?.(), { pathAsArray: true }),
  listen(_target, onWrite) {
    listener = onWrite;
    return (write) => write();
  },
};
