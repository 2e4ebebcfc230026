// Objects whose prototype belongs to no class, and which a file therefore cannot name.

/**
 * Whether an object with this prototype inherits no property at all. eventemitter3 and other libraries make their
 * dictionaries from an empty prototype, which engines keep faster than `Object.create(null)`. Files treat both alike.
 */
export function inheritsNothing(prototype: object | null): boolean {
  for (let level = prototype; level; level = Object.getPrototypeOf(level)) {
    if (Reflect.ownKeys(level).length > 0) return false;
  }
  return true;
}

/** Whether a load could not give an object this prototype back, as with `Object.create(defaults)`. `save` refuses it. */
export function isClasslessPrototype(prototype: object | null): boolean {
  return prototype !== null && !Object.hasOwn(prototype, "constructor") && !inheritsNothing(prototype);
}

/** Whether an object with the `actual` prototype can take the content of one that was decoded with `decoded`. */
export function prototypesMatch(decoded: object | null, actual: object | null): boolean {
  return decoded === actual || (decoded === null && inheritsNothing(actual));
}
