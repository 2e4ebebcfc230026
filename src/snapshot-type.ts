type Binary = ArrayBuffer | ArrayBufferView;
// biome-ignore lint/complexity/noBannedTypes: every kind of function and class is kept by reference
type Kept = Function | Promise<unknown> | RegExp | WeakMap<object, unknown> | WeakSet<object> | Binary;
type Primitive = string | number | boolean | bigint | symbol | null | undefined;

/** Marks the container's type, whose snapshot is not shaped like the container itself. */
export declare const BY_NAME: unique symbol;

/** The deeply read-only form of `T`. A container's is an object by key name. */
export type Snapshot<T> = T extends Primitive | Kept
  ? T
  : T extends { readonly [BY_NAME]: true }
    ? { readonly [name: string]: unknown }
    : T extends Date
      ? Omit<Date, `set${string}`>
      : T extends ReadonlyMap<infer K, infer V>
        ? ReadonlyMap<Snapshot<K>, Snapshot<V>>
        : T extends ReadonlySet<infer M>
          ? ReadonlySet<Snapshot<M>>
          : T extends object
            ? { readonly [K in keyof T]: Snapshot<T[K]> }
            : T;
