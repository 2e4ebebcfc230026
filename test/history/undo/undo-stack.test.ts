// The basics of the undo stack: tasks, typing, marks, flags and capacity.
import { load, raw, save, token, undoStack, watch } from "statetrail";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { setup } from "../../support/index.js";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());
const wait = (ms = 1000) => vi.advanceTimersByTimeAsync(ms);

function open(options?) {
  const state = setup({ text: "", n: 0, list: [], busy: false }, { fields: { busy: { volatile: true } } });
  const stack = undoStack(state.store, options);
  /** Undoes all, and gives what `read` saw after each step. */
  const unwind = (read) => {
    const seen = [];
    while (stack.undo()) seen.push(read());
    return seen;
  };
  return { ...state, stack, unwind };
}

test("the writes of one task are one step, across awaits of what is ready", async () => {
  const { s, unwind } = open();
  s.n++;
  await Promise.resolve();
  s.list.push(1);
  await wait(1);
  s.list.push(2);
  expect(unwind(() => `${s.n} ${s.list}`)).toEqual(["1 1", "0 "]);
});

test("typing joins up, until a pause, another field or a mark", async () => {
  const { s, stack, unwind } = open();
  for (const [letter, after] of [
    ["a"],
    ["b", () => wait(500)],
    ["c"],
    ["d", stack.mark],
    [
      "e",
      async () => {
        await wait(1);
        s.n++;
      },
    ],
    ["f"],
  ]) {
    s.text += letter;
    await after?.();
    await wait(100);
  }
  expect(unwind(() => s.text + s.n)).toEqual(["abcde1", "abcde0", "abcd0", "ab0", "0"]);
});

test("a mark on blur neither drops redo nor makes an empty step", async () => {
  const { s, stack } = open();
  s.text = "a";
  stack.undo();
  stack.mark();
  s.busy = true;
  await wait();
  expect([stack.redo(), s.text]).toEqual([true, "a"]);
  stack.mark();
  stack.mark();
  s.list.push(1);
  s.list.pop();
  await wait();
  expect([stack.undo(), s.text, stack.canUndo]).toEqual([true, "", false]);
});

test("its flags can be watched, and load and clear empty it", async () => {
  const { s, store, stack } = open();
  const [flags, text] = [[], save(store)];
  watch(
    s,
    () => `${+stack.canUndo}${+stack.canRedo}`,
    (now) => flags.push(now),
  );
  for (const act of [() => s.n++, stack.undo, stack.redo, () => load(store, text), () => s.n++, stack.clear]) {
    act();
    await wait();
  }
  expect([flags, stack.undo(), s.n]).toEqual([["10", "01", "10", "00", "10", "00"], false, 1]);
});

test("it keeps `capacity` steps, takes in a later edit of a new object, and stops when disposed", async () => {
  const { s, stack, unwind } = open({ capacity: 2, coalesce: 0 });
  for (const n of [1, 2, 3]) {
    const item = {};
    s.list.push(item);
    item.n = n;
    await wait(1);
  }
  expect(unwind(() => s.list.length)).toEqual([2, 1]);
  stack.redo();
  stack.dispose();
  vi.spyOn(console, "warn").mockImplementationOnce(() => {});
  expect([raw(s).list, stack.canUndo, stack.redo(), vi.getTimerCount()]).toEqual([
    [{ n: 1 }, { n: 2 }],
    false,
    false,
    0,
  ]);
});

test("selecting a look-alike is a step; copying a list, and a key that get made, are none", async () => {
  const { s, store, stack } = open({ coalesce: 0 });
  s.list.push({}, {});
  s.picked = s.list[0];
  stack.clear();
  const late = store.get(token("late", () => ({ n: 0 })));
  late.n++;
  late.n--;
  s.list = [...s.list];
  await wait();
  expect(stack.canUndo).toBe(false);
  s.picked = s.list[1];
  expect([stack.undo(), s.picked === s.list[0]]).toEqual([true, true]);
});
