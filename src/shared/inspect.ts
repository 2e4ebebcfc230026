// Lets a class choose how Node's and Deno's `console.log` print it.

export const INSPECT: unique symbol = Symbol.for("nodejs.util.inspect.custom");

/** Node's `util.inspect`, which the method under `INSPECT` is given. */
export type InspectValue = (value: unknown, options: object) => string;
