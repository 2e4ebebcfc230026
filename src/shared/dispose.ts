// Lets stop functions, and objects with `dispose`, work with `using`.

declare const NOT_DECLARED: unique symbol;

/** The type of a well-known symbol, or `Otherwise` in a project whose `lib` and imports do not declare it. */
export type WellKnown<Name extends string, Otherwise> = SymbolConstructor extends Record<Name, infer S> ? S : Otherwise;

/** A runtime without the symbol gets the registered one, which Babel and esbuild look for when they compile `using`. */
function wellKnown(name: string): symbol {
  return Reflect.get(Symbol, name) ?? Symbol.for(`Symbol.${name}`);
}

/** `Symbol.dispose`, as the name of a method: `[DISPOSE](): void { this.dispose(); }` */
export const DISPOSE: WellKnown<"dispose", typeof NOT_DECLARED> = /* @__PURE__ */ wellKnown("dispose") as never;

/** `Symbol.asyncDispose`, for `await using`. */
const ASYNC_DISPOSE = /* @__PURE__ */ wellKnown("asyncDispose");

// A user's declaration file cannot name what this module exports. So each exported type below only leads to a global one,
// or to an alias that is not exported, which the compiler writes out.

// These merge with TypeScript's own, and are empty in a project whose `lib` and imports lack those.
declare global {
  interface Disposable {}
  interface AsyncDisposable {}
}

/** Has both methods. */
type BothDisposable = Disposable & AsyncDisposable;
/** A function that `using` can call too. */
type StopFunction = (() => void) & Disposable;

/** Works with `using`. */
export type WithDispose = Disposable;

/** Works with `await using`, and with `using`, which does not wait. */
export type WithAsyncDispose = BothDisposable;

/** A function that stops a listener. It also works with `using`. */
export type Stop = StopFunction;

/** Makes `using` call `dispose` for this object. The method is not enumerable, like that of a class. */
export function withDispose<T extends object>(target: T, dispose: () => void): T & WithDispose {
  return Object.defineProperty(target, DISPOSE, { value: dispose, configurable: true }) as T & WithDispose;
}

/** Makes `await using` await `close` for this object. A plain `using` calls it without waiting. */
export function withAsyncDispose<T extends { close(): Promise<void> }>(target: T): T & WithAsyncDispose {
  const close = (): Promise<void> => target.close();
  Object.defineProperty(target, ASYNC_DISPOSE, { value: close, configurable: true });
  return withDispose(target as T & WithAsyncDispose, close);
}

/** Makes `using` call this stop function. */
export function toStop(stop: () => void): Stop {
  const result = stop as Stop;
  // An assignment is several times faster than `defineProperty`, and programs make watchers by the thousand.
  result[DISPOSE] = stop;
  return result;
}
