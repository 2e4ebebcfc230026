// Ignored writes, and the rules by which undo and redo spare them.
import { Audit, applyPatch, Container, load, Replica, save, Timeline, token, undoStack, watch } from "statetrail";
import { describe, expect, test } from "vitest";
import { range } from "../../support/index.js";
import { lettersOf, open, rowsOf, wait } from "./support.js";

test("ignore returns its result, and its writes are no step, split none, keep redo and survive", async () => {
  const { s, history, unwind } = open({ text: "", online: 0 });
  const result = history.ignore(() => ++s.online);
  expect([result, history.canUndo]).toEqual([1, false]);
  for (const letter of "ab") {
    s.text += letter;
    await wait(50);
    history.ignore(() => s.online++);
    await wait(50);
  }
  expect(unwind(() => s.text + s.online)).toEqual(["3"]);
  history.ignore(() => s.online++);
  expect([history.redo(), s.text, s.online]).toEqual([true, "ab", 4]);
});

test("a throw ends the ignoring, and the writes before it stay ignored", () => {
  const { s, history, unwind } = open({ a: 0, b: 0 });
  const fail = () => {
    history.ignore(() => s.a++);
    s.a++;
    throw new Error("stop");
  };
  expect(() => history.ignore(fail)).toThrow("stop");
  s.b++;
  expect(unwind(() => [s.a, s.b])).toEqual([[2, 0]]);
});

test("what a watcher writes in answer is ignored too, and so are a load and a later edit of a new object", async () => {
  const { s, store, history, step, unwind } = open({ price: 1, total: 1, note: "", rows: [] });
  watch(s, "price", (price) => Object.assign(s, { total: price }), { replays: false });
  step(() => Object.assign(s, { note: "mine" }));
  const text = save(store);
  history.ignore(() => load(store, text));
  history.ignore(() => {
    const row = { n: 0 };
    s.rows.push(row);
    row.n = 1;
    s.price = 2;
  });
  await wait();
  expect(unwind(() => JSON.stringify(s))).toEqual(['{"price":2,"total":2,"note":"","rows":[{"n":1}]}']);
});

test("the user's own new object still gets its second look after an ignore", async () => {
  const { s, history } = open({ rows: [], online: 0 });
  const row = { n: 0 };
  s.rows.push(row);
  history.ignore(() => s.online++);
  row.n = 1;
  await wait();
  expect([history.undo(), history.redo(), s.rows[0].n]).toEqual([true, true, 1]);
});

describe("a field that an ignored write has changed since the step", () => {
  test("keeps that value, and the rest of the step is undone", () => {
    const { s, history, step } = open({ a: 0, b: 0 });
    step(() => Object.assign(s, { a: 1, b: 1 }));
    history.ignore(() => applyPatch(s, [{ op: "replace", path: "/a", value: 9 }]));
    expect([history.undo(), { ...s }, history.redo(), { ...s }]).toEqual([true, { a: 9, b: 0 }, true, { a: 9, b: 1 }]);
  });

  test("keeps it even if that is the value which the step wrote", () => {
    const { s, history, step } = open({ a: 0 });
    step(() => s.a++);
    history.ignore(() => s.a++);
    history.ignore(() => s.a--);
    expect([history.undo(), s.a]).toEqual([false, 1]);
  });

  test("keeps it on redo, and is where a later step goes back to", () => {
    const { s, history, step, unwind } = open({ a: 0 });
    step(() => s.a++);
    history.undo();
    history.ignore(() => Object.assign(s, { a: 5 }));
    expect([history.canRedo, history.redo(), s.a]).toEqual([false, false, 5]);
    step(() => s.a++);
    expect(unwind(() => s.a)).toEqual([5]);
  });

  test("may be an entry, a member, an index, or an element of binary data", () => {
    const create = () => ({ map: new Map([["k", 0]]), set: new Set([1]), grid: [0, 0, 0], data: new Float32Array(2) });
    const { s, history, step } = open({ ...create(), date: new Date(0) });
    step(() => {
      s.map.set("mine", 1).set("both", 1).delete("k");
      s.set.add(2).delete(1);
      Object.assign(s.grid, [1, 1]);
      s.data.fill(0.1);
      s.date.setTime(2 ** 40 + 1);
    });
    history.ignore(() => {
      s.map.set("both", 2);
      s.set.add(1);
      s.grid[1] = 2;
      s.data[1] *= 4;
      s.date.setTime(2 ** 40 + 2);
    });
    history.undo();
    expect([[...s.map].join(" "), [...s.set], [...s.grid], [...s.data], +s.date]).toEqual([
      "k,0 both,2",
      [1],
      [0, 2, 0],
      [0, Math.fround(0.4)],
      2 ** 40 + 2,
    ]);
  });
});

/** Each case has the user's step, the ignored write, and the list after undo. Capitals are added by ignored writes. */
const LIST_CASES = [
  ["an insertion, after others came in front", (l, m) => l.push(m("x")), (l, m) => l.unshift(m("Y")), "Yabcd"],
  ["an insertion, after it was moved", (l, m) => l.push(m("x")), (l) => l.splice(1, 0, l.pop()), "abcd"],
  ["an insertion, after a reversal", (l, m) => l.splice(1, 0, m("x")), (l) => l.reverse(), "dcba"],
  ["insertions, around another", (l, m) => l.push(m("x"), m("y")), (l, m) => l.splice(5, 0, m("Z")), "abcdZ"],
  ["a removal, after others came in front", (l) => l.splice(2, 1), (l, m) => l.unshift(m("X"), m("Y")), "XYabcd"],
  ["a removal, after its left neighbour went", (l) => l.splice(2, 1), (l) => l.splice(1, 1), "acd"],
  ["a removal, after both neighbours went", (l) => l.splice(2, 1), (l) => l.splice(1, 2), "ac"],
  ["a removal of the last, after a push", (l) => l.pop(), (l, m) => l.push(m("X")), "abcdX"],
  ["a removal of the first, after an unshift", (l) => l.shift(), (l, m) => l.unshift(m("X")), "Xabcd"],
  ["a removal of all, after a push", (l) => l.splice(0), (l, m) => l.push(m("X")), "abcdX"],
  ["a removal, after a reversal", (l) => l.splice(1, 2), (l) => l.reverse(), "dcba"],
  ["a removal of the last, after a reversal", (l) => l.pop(), (l) => l.reverse(), "dcba"],
  ["a removal of the first, after a reversal", (l) => l.shift(), (l) => l.reverse(), "dcba"],
  ["a removal, after a refill", (l) => l.splice(1, 1), (l, m) => l.splice(0, 3, m("X"), ...l, m("Y")), "XabcdY"],
  ["a reversal, after one item went", (l) => l.reverse(), (l) => l.splice(1, 1), "abd"],
  ["a reversal, after items came", (l) => l.reverse(), (l, m) => l.push(m("Y")) && l.unshift(m("X")), "XabcdY"],
  ["a move, after a push", (l) => l.push(l.shift()), (l, m) => l.push(m("X")), "abcdX"],
];

/** In these, the ignored write leaves nothing of the step. */
const DROPPED_CASES = [
  ["an insertion whose item went", (l, m) => l.push(m("x")), (l) => l.pop(), "abcd"],
  ["an insertion that was overwritten", (l, m) => l.push(m("x")), (l, m) => l.fill(m("Y"), 4), "abcdY"],
  ["a move whose item went", (l) => l.push(l.shift()), (l) => l.pop(), "bcd"],
  ["a move whose item moved on", (l) => l.push(l.shift()), (l) => l.splice(1, 0, l.pop()), "bacd"],
  ["a move past an item that went", (l) => l.splice(1, 0, l.shift()), (l) => l.shift(), "acd"],
  [
    "an assignment that was overwritten",
    (l, m) => Reflect.set(l, 0, m("x")),
    (l, m) => Reflect.set(l, 0, m("Y")),
    "Ybcd",
  ],
];

describe.each([
  ["objects", (id) => ({ id })],
  ["texts", (id) => id],
])("in a list of %s", (_, make) => {
  function run(mine, theirs) {
    const { s, history, step } = open({ list: [..."abcd"].map(make) });
    step(() => mine(s.list, make));
    history.ignore(() => theirs(s.list, make));
    return { history, look: () => lettersOf(s.list) };
  }

  test.each(LIST_CASES)("undo takes back %s", (_, mine, theirs, expected) => {
    const { history, look } = run(mine, theirs);
    const before = look();
    expect([history.undo(), look(), history.redo(), look()]).toEqual([true, expected, true, before]);
  });

  test.each(DROPPED_CASES)("nothing is left of %s", (_, mine, theirs, expected) => {
    const { history, look } = run(mine, theirs);
    expect([history.canUndo, history.undo(), look()]).toEqual([false, false, expected]);
  });

  test("items that several steps removed return in their old order", () => {
    const { s, history, step, unwind } = open({ list: [..."abcd"].map(make) });
    step(() => s.list.pop());
    step(() => s.list.splice(1, 1));
    history.ignore(() => s.list.pop());
    expect(unwind(() => lettersOf(s.list))).toEqual(["ab", "abd"]);
  });

  test.each([
    ["in place", (s) => s.doing.push(s.todo.pop())],
    ["by copying them", (s) => Object.assign(s, { doing: [...s.doing, ...s.todo], todo: [] })],
  ])("an item that moves between lists %s is never doubled, and never comes back from the dead", (_, move) => {
    const outcomes = [
      (s) => s.done.push(s.doing.pop()),
      (s) => s.doing.pop(),
      (s) => s.doing.unshift(s.doing.pop()),
    ].map((theirs) => {
      const { s, history, step } = open({ todo: [make("a")], doing: [make("b")], done: [] });
      step(() => move(s));
      history.ignore(() => theirs(s));
      history.undo();
      return Object.values(s).map(lettersOf).join("|");
    });
    expect(outcomes).toEqual(["|b|a", "|b|", "a|b|"]);
  });

  test("an inserted item is removed from the list that it has been moved to", () => {
    const { s, history, step } = open({ todo: [], done: [make("a")] });
    step(() => s.todo.push(make("x")));
    history.ignore(() => s.done.unshift(s.todo.pop()));
    const look = () => `${lettersOf(s.todo)}|${lettersOf(s.done)}`;
    expect([history.undo(), look(), history.redo(), look()]).toEqual([true, "|a", true, "|xa"]);
  });

  test("a list that the user replaced by a copy gets the ignored insertions and removals", () => {
    const { s, history, step } = open({ list: [..."abcd"].map(make) });
    step(() => Object.assign(s, { list: s.list.filter((_, at) => at !== 1) }));
    step(() => Object.assign(s, { list: [...s.list, make("x")] }));
    history.ignore(() => {
      s.list.splice(1, 1, make("Y"));
      s.list.push(make("Z"));
    });
    const undone = [history.undo, history.undo].map((move) => move() && lettersOf(s.list));
    history.ignore(() => s.list.shift());
    const redone = [history.redo, history.redo, history.undo].map((move) => move() && lettersOf(s.list));
    expect([undone, redone]).toEqual([
      ["aYdZ", "aYbdZ"],
      ["YdZ", "YdxZ", "YdZ"],
    ]);
  });
});

test("of equal values, undo removes the very one that the user added", () => {
  const { s, history, step } = open({ list: [1, 2, 1] });
  step(() => s.list.splice(2, 0, 1, 3));
  history.ignore(() => s.list.unshift(1, 3) && s.list.push(1));
  history.undo();
  expect([...s.list]).toEqual([1, 3, 1, 2, 1, 1]);
});

test("objects that are swapped by assignments have moved", () => {
  const swap = (list, a, b) => Object.assign(list, { [a]: list[b], [b]: list[a] });
  const mine = open({ list: rowsOf("abc") });
  mine.step(() => swap(mine.s.list, 0, 2));
  mine.history.ignore(() => mine.s.list.pop());
  const theirs = open({ list: rowsOf("abc") });
  theirs.step(() => theirs.s.list.push({ id: "x" }));
  theirs.history.ignore(() => swap(theirs.s.list, 0, 3));
  expect([mine, theirs].map(({ s, unwind }) => unwind(() => lettersOf(s.list)))).toEqual([["bc"], ["bca"]]);
});

test("when an assigned item goes, a replaced object comes back, and an edited text stays away", () => {
  const outcomes = [rowsOf, (letters) => [...letters]].map((make) => {
    const { s, history, step, unwind } = open({ list: make("ab") });
    step(() => Object.assign(s.list, make("x")));
    history.ignore(() => s.list.shift());
    return unwind(() => lettersOf(s.list));
  });
  expect(outcomes).toEqual([["ab"], []]);
});

test("a removed object that an ignored write has put back is not added twice", () => {
  const { s, history, step } = open({ list: rowsOf("abc") });
  const [first] = s.list;
  step(() => s.list.shift());
  history.ignore(() => s.list.push(first));
  expect([history.undo(), lettersOf(s.list)]).toEqual([false, "bca"]);
});

test("steps go on in a copy that an ignored write makes of a list, but not in another list", () => {
  const outcomes = [(list) => [{ id: "Y" }, ...list], () => rowsOf("acx")].map((replace) => {
    const { s, history, step, unwind } = open({ list: rowsOf("abc") });
    step(() => s.list.splice(1, 1));
    step(() => s.list.push({ id: "x" }));
    history.ignore(() => Object.assign(s, { list: replace(s.list) }));
    return unwind(() => lettersOf(s.list));
  });
  expect(outcomes).toEqual([["Yac", "Yabc"], []]);
});

test("a step with nothing left is dropped, the next is undone, and the flags and labels say so beforehand", () => {
  const { s, store, history, step } = open({ n: 0, title: "", rows: rowsOf("a") });
  const labels = [];
  watch(
    s,
    () => history.undoLabel,
    (label) => labels.push(label),
  );
  step(() => store.transaction(() => s.n++, "Count"));
  step(() => store.transaction(() => Object.assign(s, { title: "mine" }), "Rename"));
  step(() => store.transaction(() => Object.assign(s.rows[0], { id: "b" }), "Edit row"));
  history.ignore(() => s.rows.pop());
  history.ignore(() => Object.assign(s, { title: "theirs" }));
  expect([history.undo(), s.n, s.title, history.redoLabel]).toEqual([true, 0, "theirs", "Count"]);
  expect(labels).toEqual(["Count", "Rename", "Edit row", "Rename", "Count", undefined]);
  expect([history.redo(), history.redo()]).toEqual([true, false]);
});

test("a deleted key returns to its place among the keys that ignored writes added", () => {
  const { s, history, step } = open({ map: new Map(range(3, (n) => ["abc"[n], n])) });
  step(() => s.map.delete("b") && s.map.set("x", 1));
  history.ignore(() => s.map.set("Y", 1).delete("a"));
  const seen = [history.undo, history.redo].map((move) => move() && lettersOf([...s.map.keys()]));
  expect(seen).toEqual(["bcY", "cxY"]);
});

test("many scattered removals are undone around ignored writes, also after unused places were cleared out", () => {
  const { s, history, step } = open({ list: range(3000) }, { capacity: 2 });
  for (let round = 0; round < 3; round++) {
    step(() => {
      for (let at = 2000; at > 0; at -= 10) s.list.splice(at, 1);
    });
    for (let n = 0; n < 700; n++) history.ignore(() => s.list.unshift(-1));
    history.ignore(() => s.list.splice(0, 700));
  }
  while (history.undo());
  expect([...s.list]).toEqual(range(3000).filter((n) => n === 0 || n > 2000 || n % 10 !== 0));
});

test("a large sort is a step for as long as two of its items are left", () => {
  const { s, history, step } = open({ list: range(300) });
  step(() => s.list.reverse());
  history.ignore(() => s.list.splice(0, 100));
  expect([history.canUndo, history.undo(), [...s.list], history.redo()]).toEqual([true, true, range(200), true]);
  history.ignore(() => s.list.splice(1));
  expect(history.canUndo).toBe(false);
});

test("the writes of a replica are ignored by every stack, numbers included", () => {
  const key = token("game", () => ({ score: 0, rows: rowsOf("a") }));
  const local = token("notes", () => ({ text: "" }));
  const server = new Container([key]);
  const client = new Container([key, local]);
  const [whole, notes] = [client, client.get(local)].map((target) => undoStack(target));
  const timeline = new Timeline(server);
  const replica = new Replica(client);
  new Audit(timeline, { write: (record) => replica.apply(record), format: "binary" });
  const send = () => {
    server.get(key).score++;
    server.get(key).rows.push({ id: "b" });
    timeline.commit();
  };
  send();
  expect(whole.canUndo).toBe(false);
  client.get(local).text = "mine";
  send();
  notes.undo();
  send();
  expect([notes.redo(), whole.undo(), whole.canUndo]).toEqual([true, true, false]);
  expect([client.get(local).text, client.get(key).score, lettersOf(client.get(key).rows)]).toEqual(["", 3, "abbb"]);
});
