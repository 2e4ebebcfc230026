// Compiled, never run. Each expected error fails the test if it goes away.
import {
  Audit,
  Container,
  define,
  enumeration,
  type FieldRule,
  freeze,
  live,
  load,
  restore,
  type Snapshot,
  snapshot,
  Timeline,
  token,
  watch,
} from "statetrail";
import { connectDevtools } from "statetrail/devtools";
import { edit, preview } from "statetrail/drafts";
import { useWatch } from "statetrail/react";
import { toStore } from "statetrail/svelte";
import { useField, useTracked } from "statetrail/vue";
import { z } from "zod";

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function same<A, B>(ok: Equal<A, B>): void;

const Kind = enumeration("Kind", { Sword: { damage: 3 }, Bow: { damage: 2, label: "Longbow" } });
class Player {
  score = 0;
  pos = { x: 0 };
  friend?: Player;
  bag = new Map<string, { count: number }>();
  list = [{ n: 1 }];
  born = new Date();
  cell: [number, string] = [0, ""];
  kind: (typeof Kind.members)[number] = Kind.Sword;
  "a.b" = true;
}
const store = new Container([Player]);
const player = store.get(Player);
const settings = store.get(
  token("settings", () => ({ volume: 5 }), { fields: { volume: { validate: (volume) => volume > 0 } } }),
);
same<[typeof player, typeof settings, typeof Kind.Bow.damage], [Player, { volume: number }, 2]>(true);

define(Player, {
  fields: { score: { validate: z.number() }, kind: { validate: Kind }, pos: { equals: (a, b) => a.x === b.x } },
});
// @ts-expect-error no such field
define(Player, { fields: { scroe: { once: true } } });
// @ts-expect-error not a Player
store.set(Player, { score: 1 });
// @ts-expect-error no such field
freeze(player, { field: "scroe" });
// @ts-expect-error no such field
new Audit(new Timeline(store)).blame(player, "scroe");

watch(player, "score", (now, before) => same<[typeof now, typeof before], [number, number]>(true));
watch(player, "score", (_, before) => same<typeof before, number | undefined>(true), { immediate: true });
watch(player, "friend.friend.pos.x", (x) => same<typeof x, number | undefined>(true));
watch(player, "list.0.n", (n) => same<typeof n, number | undefined>(true));
watch(player, ["bag", "rope", "count"], (count) => same<typeof count, number | undefined>(true));
watch(player, "cell.1", (text) => same<typeof text, string>(true));
new Audit(new Timeline(store)).query().map((entry) => entry.type === "splice" && entry.added.length);
watch(player, ["a.b"], (flag) => same<typeof flag, boolean>(true));
watch(
  player,
  (p) => p.pos,
  (pos) => same<typeof pos, { readonly x: number }>(true),
);
watch(store, "Player.score", (value) => same<typeof value, unknown>(true));
// @ts-expect-error no such key
watch(player, "scroe", () => {});
// @ts-expect-error no such path
watch(player, "pos.y", () => {});
// @ts-expect-error no such path under an optional field
watch(player, "friend.scroe.x", () => {});
// @ts-expect-error a number has no fields
watch(player, ["score", "x"], () => {});
// @ts-expect-error a key with a dot needs an array path
watch(player, "a.b", () => {});

const taken: Snapshot<Player> = snapshot(player);
restore(player, taken);
restore(store, snapshot(store));
load(store, "", { types: [Player, Kind] });
// @ts-expect-error read-only
taken.pos.x = 1;
// @ts-expect-error read-only
taken.list.push({ n: 1 });
// @ts-expect-error read-only
taken.bag.set("a", { count: 1 });
// @ts-expect-error read-only
taken.born.setTime(1);

store.on("change", (change) => change.type === "splice" && change.removed.length);
// @ts-expect-error only some changes have it
store.on("change", (change) => change.removed);

edit(player).draft.score = preview(player, (draft) => draft.score++).score;
useField(player, "pos.x").value = useWatch(player, "score");
toStore(player, "score").set(1);
// @ts-expect-error no such path
toStore(player, "pos.y");
connectDevtools(store)();

type Json = null | boolean | number | string | Json[] | { [key: string]: Json };
export class Form {
  n = 0;
  data: Json = null;
  due = new Date();
  link = new URL("https://example.org");
  element = document.body;
  follow() {
    return watch(this, "n", (n) => n.toFixed());
  }
}
export const followKey = <T extends object, K extends keyof T>(target: T, key: K) => [
  watch(target, key, () => {}),
  useWatch(target, key),
  useField(target, key),
];
const form = snapshot(new Form());
export const data: Snapshot<Json> = form.data;
new Intl.DateTimeFormat().format(form.due);
fetch(form.link);
document.body.append(form.element);
same<typeof form.link, URL>(true);
live(taken.list[0]).n = 2;
useField(() => player, "score").value = useTracked(() => player).pos.x;
define(Form, {
  fields: { n: { advise: (n, owner) => (n > owner.due.getDay() ? "late" : undefined), volatile: true } },
});
// A rule that names no owner can be shared between classes.
const positive: FieldRule<number> = { validate: (n) => n > 0 };
define(Form, { fields: { n: positive } });
token("volume", () => ({ level: 5 }), { fields: { level: positive } });
// @ts-expect-error it is a rule for numbers
define(Form, { fields: { due: positive } });
// @ts-expect-error the owner is a Form
define(Form, { fields: { n: { advise: (_n, owner: Player) => String(owner.score) } } });
define(URL, { codec: { encode: (url) => url.href, decode: (href) => new URL(href) } });
// @ts-expect-error decode gets what encode gave
define(URL, { codec: { encode: (url) => url.href.length, decode: (href: string) => new URL(href) } });
const timeline = new Timeline(store);
same<ReturnType<Audit["checkpoint"]>, string>(true);
new Audit(timeline, { format: "binary", write: (record) => same<typeof record, Uint8Array>(true) });

class Row {
  private secret = 1;
  text = "";
  cells = [{ n: 1 }];
  reveal() {
    return this.secret;
  }
}
class Guarded {
  protected level = 1;
  #hidden = 1;
  next?: Guarded;
  peek() {
    return this.#hidden;
  }
}
declare const row: Row;
declare const rendered: Snapshot<Row>;
declare const table: {
  rows: Row[];
  byId: Map<string, Row>;
  picked: Row | null;
  pair: [Row, Guarded];
  set: Set<Guarded>;
};
same<ReturnType<typeof live<Snapshot<Row>>>, Row>(true);
table.rows.push(live(snapshot(row)), live(rendered), live(row), ...live(snapshot(table).rows));
table.picked = live(snapshot(table).picked);
table.pair[1] = live(snapshot(table).pair[1]);
export const wholeTable: typeof table = live(snapshot(table));
// A snapshot's type is still a plain one, that a test can make by hand.
export const byHand: Snapshot<Row> = { text: "", cells: [], reveal: () => 1 };
same<keyof Snapshot<Row>, "text" | "cells" | "reveal">(true);
// @ts-expect-error a snapshot is not the object
table.rows.push(rendered);
