type Binary = ArrayBuffer | ArrayBufferView;
/** Host objects, told by their members so that these types need no DOM library: a URL, and an element or its like. */
type Host =
  | { readonly href: string; readonly searchParams: { sort(): void } }
  | { addEventListener(...args: never[]): unknown; dispatchEvent(event: never): boolean };
// biome-ignore lint/complexity/noBannedTypes: every kind of function and class is kept by reference
type Kept = Function | Promise<unknown> | RegExp | WeakMap<object, unknown> | WeakSet<object> | Binary | Host;
type Primitive = string | number | boolean | bigint | symbol | null | undefined;

/** Marks the container's type, whose snapshot is not shaped like the container itself. */
export declare const BY_NAME: unique symbol;

/** It passes for a Date, and yet its setters cannot be called. */
type ReadonlyDate = Date & { readonly [K in keyof Date as K extends `set${string}` ? K : never]: never };

/** The deeply read-only form of `T`. A container's is an object by key name. */
export type Snapshot<T> = T extends Primitive | Kept
  ? T
  : T extends { readonly [BY_NAME]: true }
    ? { readonly [name: string]: unknown }
    : T extends Date
      ? ReadonlyDate
      : T extends ReadonlyMap<infer K, infer V>
        ? ReadonlyMap<Snapshot<K>, Snapshot<V>>
        : T extends ReadonlySet<infer M>
          ? ReadonlySet<Snapshot<M>>
          : T extends readonly (infer Item)[]
            ? // The compiler expands a mapped array at once, which never ends on a recursive type.
              Item[] extends T
              ? readonly Snapshot<Item>[]
              : { readonly [K in keyof T]: Snapshot<T[K]> }
            : T extends object
              ? { readonly [K in keyof T]: Snapshot<T[K]> }
              : T;

/** The writable form of a snapshot's type. */
export type Live<T> = T extends Primitive | Kept
  ? T
  : T extends Date
    ? Date
    : T extends ReadonlyMap<infer K, infer V>
      ? Map<Live<K>, Live<V>>
      : T extends ReadonlySet<infer M>
        ? Set<Live<M>>
        : T extends readonly (infer Item)[]
          ? Item[] extends T
            ? Live<Item>[]
            : { -readonly [K in keyof T]: Live<T[K]> }
          : { -readonly [K in keyof T]: Live<T[K]> };
