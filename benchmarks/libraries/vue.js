import { effect, reactive } from "@vue/reactivity";

export default {
  track: reactive,
  // An effect with a scheduler is its cheapest listener: it is told of each write, and never runs again.
  listen(target, heard) {
    effect(() => (Array.isArray(target) ? target.length : target.x), { scheduler: heard });
    return (write) => write();
  },
};
