import onChange from "on-change";

let listener;

export default {
  track: (world) => onChange(world, () => listener?.(), { pathAsArray: true }),
  listen(_target, heard) {
    listener = heard;
    return (write) => write();
  },
};
