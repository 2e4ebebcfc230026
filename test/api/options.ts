// Compiled under `exactOptionalPropertyTypes`, never run. Every option of every export must take `undefined`.
import type * as main from "statetrail";
import { Container, define, enumeration, token, watch } from "statetrail";
import type * as devtools from "statetrail/devtools";
import type * as drafts from "statetrail/drafts";
import type * as observable from "statetrail/observable";
import type * as persist from "statetrail/persist";
import type * as react from "statetrail/react";
import type * as redis from "statetrail/redis";
import type * as rollback from "statetrail/rollback";
import type * as runes from "statetrail/runes";
import type * as svelte from "statetrail/svelte";
import type * as testing from "statetrail/testing";
import type * as vue from "statetrail/vue";

/** The names of the optional properties of `O` that refuse `undefined`. Methods, as those of a Redis client, are no options. */
type RefusingKeys<O> = string extends keyof O
  ? never
  : O extends readonly unknown[] | ((...args: never[]) => unknown) | string
    ? never
    : {
        [K in keyof O & string]-?: Pick<O, K> extends Required<Pick<O, K>>
          ? never
          : Record<K, undefined> extends Pick<O, K>
            ? never
            : Exclude<K, "select">;
      }[keyof O & string];

type InParameters<F> = F extends (...args: infer Args) => unknown
  ? { [I in keyof Args]-?: RefusingKeys<NonNullable<Args[I]>> }[number]
  : never;

type InMethods<Instance> = Instance extends readonly unknown[] | string | number | boolean
  ? never
  : { [K in keyof Instance]: InParameters<Instance[K]> }[keyof Instance];

type InExport<E> = E extends new (
  ...args: infer Args
) => infer Instance
  ? InParameters<(...args: Args) => void> | InMethods<Instance>
  : InParameters<E> | (E extends (...args: never[]) => infer Result ? InMethods<Result> : never);

type InModule<M> = { [K in keyof M]: InExport<M[K]> }[keyof M];

type Refusing =
  | InModule<typeof main>
  | InModule<typeof devtools>
  | InModule<typeof drafts>
  | InModule<typeof observable>
  | InModule<typeof persist>
  | InModule<typeof react>
  | InModule<typeof redis>
  | InModule<typeof rollback>
  | InModule<typeof runes>
  | InModule<typeof svelte>
  | InModule<typeof testing>
  | InModule<typeof vue>;

// The compiler's complaint here names the options at fault.
export const none: never = null as unknown as NonNullable<Refusing>;
// @ts-expect-error the search finds such an option
export const control: never = null as unknown as InModule<{ make(options?: { size?: number }): void }>;

// The search sees only the last overload, and does not look inside options.
class Player {
  score = 0;
  name = "";
}
const u = undefined;
const rule = { once: u, validate: u, equals: u, transient: u, volatile: u, advise: u, computed: u, lazy: u };
define(Player, { name: u, fields: u, create: u, version: u, migrate: u, opaque: u, codec: u, loaded: u });
define(Player, { fields: { score: rule, name: u } });
define(Player, { fields: { score: { lazy: { keepFailure: u } } } });
define(Player, { codec: { encode: () => 1, decode: () => new Player(), restore: u } });
token("t", () => new Player(), { fields: u, version: u, migrate: u, loaded: u });
enumeration("Kind", { Sword: { label: u, aliases: u } });
const player = new Container(u, { hot: u }).get(Player);
const watching = { immediate: u, equals: u, replays: u };
watch(player, "score", () => {}, watching);
watch(
  player,
  (each) => each.score,
  () => {},
  watching,
);
