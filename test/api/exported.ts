// A user's library that exports what Statetrail gives it, with inferred types. declarations.slow.test.ts compiles it.
import * as statetrail from "statetrail";
import { type Edit, edit, preview } from "statetrail/drafts";

export class Row {
  private secret = 1;
  due = new Date();
  byName = new Map<string, { n: number }>();
  next?: Row;
  peek() {
    return this.secret;
  }
}
export interface Tree {
  children: Tree[];
}
export class Counter extends statetrail.Tracked {
  n = 1;
}
export interface Form extends statetrail.Baseline, statetrail.Options<Row>, Edit<Row> {}

declare const tree: Tree;
export const store = new statetrail.Container([Row]);
export const row = store.get(Row);
export const key = statetrail.token("t", () => ({ n: 1 }));
export const Kind = statetrail.enumeration("Kind", { Sword: { damage: 1 }, Bow: { label: "Longbow" } });
export const member = Kind.members[0];
export const ofLiteral = statetrail.snapshot({ list: [{ n: 1 }], due: new Date() });
export const ofRow = statetrail.snapshot(row);
export const ofTree = statetrail.snapshot(tree);
export const ofStore = statetrail.snapshot(store);
export const ofAny = <T extends object>(target: { value: T }) => statetrail.snapshot(target);
export const liveLiteral = statetrail.live(ofLiteral);
export const liveTree = statetrail.live(ofTree);
export const changes = statetrail.baseline(row).changes();
export const found = store.check();
export const keys = store.keys();
export const dialog = edit(row);
export const next = preview(row, () => {});
