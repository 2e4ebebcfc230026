// MobX, with writes allowed outside actions.
import { configure, observable, observe, toJS } from "mobx";

configure({ enforceActions: "never" });

export default {
  track: (world) => observable(world),
  // `observe` is its cheapest listener. It hears the object itself, and nothing under it.
  listen(target, listener) {
    observe(target, listener);
    return (write) => write();
  },
  snapshot: toJS,
};
