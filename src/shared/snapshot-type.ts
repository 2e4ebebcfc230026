// The types that lead from a tracked object to its snapshot, and back.

type Primitive = string | number | boolean | bigint | symbol | null | undefined;
type Binary = ArrayBuffer | ArrayBufferView;
/** Host objects, told by their members so that these types need no DOM library: a URL, and an element or its like. */
type Host =
  | { readonly href: string; readonly searchParams: { sort(): void } }
  | { addEventListener(...args: never[]): unknown; dispatchEvent(event: never): boolean };
// biome-ignore lint/complexity/noBannedTypes: every kind of function and class is kept by reference
type Callable = Function;
/** What has the same type in a snapshot as in the state. */
type Kept =
  Primitive | Callable | Promise<unknown> | RegExp | WeakMap<object, unknown> | WeakSet<object> | Binary | Host;

/** Marks the container's type, whose snapshot is not shaped like the container itself. */
export declare const BY_NAME: unique symbol;

/** It passes for a Date, and yet its setters cannot be called. */
type ReadonlyDate = Date & { readonly [K in keyof Date as K extends `set${string}` ? K : never]: never };

// The compiler remembers which `T` an alias was given, and `Live` asks it for that. The alias stands under the public name
// `Snapshot`, or a user's declaration file could not refer to it.
/** Has the one name that the compiler needs for writing out a snapshot's type. */
export declare namespace Snapshot {
  /** What `Snapshot<T>` is for an object with fields. The compiler writes this name. In your own code, write `Snapshot<T>`. */
  type Fields<T> = { readonly [K in keyof T]: Snapshot<T[K]> };
}

/**
 * The deeply read-only form of `T`, as `snapshot` gives it. A container's is an object by key name.
 * @example
 * const Row = ({ todo }: { todo: Snapshot<Todo> }) => <li>{todo.text}</li>;
 */
export type Snapshot<T> = T extends Kept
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
            ? // The compiler expands a mapped array at once, which never ends on a recursive type. Only tuples are mapped.
              Item[] extends T
              ? readonly Snapshot<Item>[]
              : { readonly [K in keyof T]: Snapshot<T[K]> }
            : T extends object
              ? Snapshot.Fields<T>
              : T;

/** `T` if it has `private` or `protected` members, which a mapped type would lose. Any other type gives `Otherwise`. */
type IfNominal<T, Otherwise> = { [K in keyof T]: T[K] } extends T ? Otherwise : T;

/** The live form of an object whose type is not known to come from `Snapshot.Fields`. */
type WritableFields<T> = IfNominal<T, { -readonly [K in keyof T]: Live<T[K]> }>;

/** The writable form of a snapshot's type, as `live` gives it. */
export type Live<T> = T extends Kept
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
          : T extends Snapshot.Fields<infer Source>
            ? IfNominal<Source, WritableFields<T>>
            : WritableFields<T>;
