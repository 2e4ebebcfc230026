// Weak references, also on older Hermes, which has none.

/** The part of `WeakRef` that the library uses. */
export interface WeakReference<T> {
  deref(): T | undefined;
}

/** Without `WeakRef` the reference is strong. A shared object then keeps its containers alive, and nothing else changes. */
export function weakReference<T extends object>(target: T): WeakReference<T> {
  return typeof WeakRef === "function" ? new WeakRef(target) : { deref: () => target };
}
