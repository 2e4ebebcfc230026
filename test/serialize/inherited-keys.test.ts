// Keys that Object.prototype has too. Where that is frozen, a plain assignment to such a key throws.
import { expect, test } from "vitest";
import { node } from "../support/process.js";

const SCRIPT = `
  import assert from "node:assert/strict";
  import { applyPatch, Audit, catalog, Container, define, diff, hash, load, raw, Replica, save, snapshot, Timeline, token } from "statetrail";

  for (const name of Object.getOwnPropertyNames(Object.prototype)) {
    const field = (object, value) =>
      Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
    const Named = define(class { constructor() { field(this, { [name]: 0 }); } }, { name });
    const ITEMS = catalog(name, { [name]: {} });
    const key = token(name, () => ({ own: { [name]: 0 }, deleted: { [name]: 0 }, named: new Named() }), { version: 2 });
    const [saver, loader, patched, copy] = [0, 1, 2, 3].map(() => new Container([key]));
    const replica = new Replica(copy, { types: [ITEMS] });
    const timeline = new Timeline(saver);
    new Audit(timeline, { write: (line) => replica.apply(line) });

    const s = saver.get(key);
    const before = snapshot(s);
    const shared = [];
    s.own[name] = 1;
    delete s.deleted[name];
    s.named[name][name] = 2;
    s.values = [1, "a", true, null, undefined, NaN, 1n, { [name]: 1 }, shared, shared, new Date(0), ITEMS[name]].map(
      (value) => ({ [name]: value }),
    );
    s.more = [new Named(), Object.freeze({ [name]: 1 }), new Map([[name, 1]])];
    timeline.commit();
    assert.equal(hash(copy), hash(saver), name + " in a log");

    applyPatch(patched.get(key), diff(before, snapshot(s)));
    assert.equal(hash(patched), hash(saver), name + " in a patch");
    assert.deepEqual(diff({}, { a: { [name]: 1 } }, { json: true })[0].value, { [name]: 1 });

    s.error = field(new RangeError("far"), 1);
    load(loader, save(saver), { types: [ITEMS] });
    assert.equal(hash(loader), hash(saver), name + " in a save");
    const { error } = raw(loader.get(key));
    assert.deepEqual([error instanceof RangeError, Object.entries(error)], [true, [[name, 1]]]);
  }
  console.log("done");`;

test.each([[[]], [["--frozen-intrinsics"]]])(
  "are saved, logged and patched like any other key (flags: %j)",
  (flags) => {
    const result = node([...flags, "--no-warnings", "--input-type=module", "-e", SCRIPT]);
    expect(result).toEqual({ status: 0, stdout: "done\n", stderr: "" });
  },
);
