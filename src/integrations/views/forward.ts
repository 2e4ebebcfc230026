// The view that `useTracked` gives for a target that may change, such as a prop.

/**
 * A proxy that passes everything on to whichever view `current` gives now.
 * @param overrides Gives properties that are read in place of the view's.
 */
export function forward(current: () => object, overrides?: (view: object) => object | undefined): object {
  const isArray = Array.isArray(current());
  return new Proxy(isArray ? [] : {}, {
    get(_target, key) {
      const view = current();
      const extra = overrides?.(view);
      return Reflect.get(extra && Object.hasOwn(extra, key) ? extra : view, key);
    },
    set: (_target, key, value) => Reflect.set(current(), key, value),
    deleteProperty: (_target, key) => Reflect.deleteProperty(current(), key),
    has: (_target, key) => key in current(),
    ownKeys: () => Reflect.ownKeys(current()),
    getOwnPropertyDescriptor(_target, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(current(), key);
      // A proxy may report a property as fixed only if its own target has it so, and that has nothing but a length.
      if (!descriptor || (isArray && key === "length")) return descriptor;
      return { ...descriptor, configurable: true };
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(current()),
  });
}
