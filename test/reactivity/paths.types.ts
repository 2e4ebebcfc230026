// Compiled by paths.slow.test.ts, with and without noUncheckedIndexedAccess, and never run.
import { untracked, watch } from "statetrail";

type Is<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only if the value has exactly this type. */
declare function hasType<Wanted>(): <Given>(
  value: Given,
  ...proof: Is<Given, Wanted> extends true ? [] : [never]
) => void;

declare const state: {
  byId: Record<string, { n: number }>;
  byNumber: Record<number, number>;
  byPattern: Record<`data-${string}`, number>;
  mixed: { named: number; [key: string]: number };
  sides: Record<"left" | "right", number>;
  list: number[];
};
declare const id: string;

/** A path must give what the expression gives under the project's flags. */
const looked = state.byId[id]?.n;
type FromRecord = typeof looked;

watch(state, "byId.k.n", (n) => hasType<FromRecord>()(n));
watch(state, ["byId", id, "n"], (n) => hasType<FromRecord>()(n));
watch(state, "byNumber.7", (n) => hasType<FromRecord>()(n));
watch(state, ["byNumber", 7], (n) => hasType<FromRecord>()(n));
watch(state, "byPattern.data-x", (n) => hasType<FromRecord>()(n));
watch(state, "mixed.other", (n) => hasType<FromRecord>()(n));
watch(state.mixed, "other", (n) => hasType<FromRecord>()(n));
watch(state, "mixed.named", (n) => hasType<number>()(n));
watch(state, "sides.left", (n) => hasType<number>()(n));
watch(state, "list.0", (n) => hasType<number | undefined>()(n));
// @ts-expect-error: a record's items have no such key
watch(state, "byId.k.missing", () => {});

watch(state, "sides.left", (_now, before) => hasType<number>()(before), { replays: false });
watch(state, "sides.left", (now) => hasType<number>()(now), {
  immediate: undefined,
  equals: undefined,
  replays: undefined,
});
watch(state, "sides.left", (_now, before) => hasType<number | undefined>()(before), { immediate: true });

hasType<number>()(untracked(() => state.sides.left));
