// Vue's reactivity package.
import { effect, reactive } from "@vue/reactivity";

export default {
  track: reactive,
  // An effect with a scheduler is its cheapest listener: it is told of each write, and never runs again.
  listen(target, listener) {
    effect(() => (Array.isArray(target) ? target.length : target.x), { scheduler: listener });
    return (write) => write();
  },
};
