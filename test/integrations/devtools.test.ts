// `connectDevtools`, against a stand-in for the extension.
import { define, freeze, hash, token } from "statetrail";
import { connectDevtools } from "statetrail/devtools";
import { afterEach, expect, test, vi } from "vitest";
import { listenersOn, setup } from "../support/index.js";

class Item {
  n = 1;
  use = () => this.n;
}

afterEach(() => vi.unstubAllGlobals());

/** Stands in for the extension, which keeps states as JSON text and sends them back so. */
function connected() {
  const state = setup({ n: 0, map: new Map([[1, new Item()]]), set: new Set(["a"]) });
  const connection = { init: vi.fn(), send: vi.fn(), subscribe: vi.fn(), unsubscribe: vi.fn(), error: vi.fn() };
  const connect = vi.fn(() => connection);
  vi.stubGlobal("__REDUX_DEVTOOLS_EXTENSION__", { connect });
  const disconnect = connectDevtools(state.store, { name: "game" });
  const dispatch = (payload, text?) =>
    connection.subscribe.mock.calls[0][0]({ type: "DISPATCH", payload, state: text });
  const lastInit = () => JSON.stringify(connection.init.mock.lastCall[0]);
  return { ...state, ...connection, connect, disconnect, dispatch, lastInit };
}

test("it connects with a maxAge, and sends one action for each write or transaction", () => {
  const { s, store, connect, send, disconnect, unsubscribe } = connected();
  s.n++;
  store.transaction(() => s.set.add(s.n++), "level up");
  disconnect();
  s.n++;
  expect(connect.mock.calls).toMatchObject([[{ name: "game", maxAge: 50 }]]);
  expect(send.mock.calls).toMatchObject([
    [{ type: "set s.n" }, { state: { s: { n: 1 } } }],
    [{ type: "level up" }, { state: { s: { n: 2 } } }],
  ]);
  expect([unsubscribe.mock.calls.length, listenersOn(store)]).toEqual([1, 0]);
});

test.each(["JUMP_TO_STATE", "JUMP_TO_ACTION", "ROLLBACK", "RESET"])(
  "%s travels with Maps, Sets and classes, past any rule",
  (type) => {
    const { s, dispatch, lastInit, init, send } = connected();
    const [first, before] = [lastInit(), hash(s)];
    s.map.clear();
    s.set.add("b");
    freeze(s, { deep: true });
    dispatch({ type }, type === "RESET" ? undefined : first);
    expect([hash(s), s.map.get(1) instanceof Item, s.map.get(1).use(), [...s.set], send.mock.calls.length]).toEqual([
      before,
      true,
      1,
      ["a"],
      2,
    ]);
    expect([init.mock.calls.length, lastInit()]).toEqual([type.startsWith("JUMP") ? 1 : 2, first]);
  },
);

test("COMMIT starts anew from the present state", () => {
  const { s, dispatch, init } = connected();
  s.n = 5;
  dispatch({ type: "COMMIT" });
  expect(init.mock.calls).toMatchObject([[{ state: { s: { n: 0 } } }], [{ state: { s: { n: 5 } } }]]);
});

test("IMPORT_STATE takes the session's current state, and hands the session back", () => {
  const { s, dispatch, send } = connected();
  s.n = 1;
  s.n = 2;
  const nextLiftedState = { computedStates: send.mock.calls.map(([, state]) => ({ state })), currentStateIndex: 0 };
  dispatch({ type: "IMPORT_STATE", nextLiftedState });
  expect([s.n, send.mock.lastCall]).toEqual([1, [null, nextLiftedState]]);
});

test("PAUSE_RECORDING follows its status", () => {
  const { s, dispatch, send } = connected();
  for (const status of [true, true, false]) {
    dispatch({ type: "PAUSE_RECORDING", status });
    s.n++;
  }
  expect(send.mock.calls).toMatchObject([[{}, { state: { s: { n: 3 } } }]]);
});

test("a damaged state is reported to the extension, and without the extension nothing happens", () => {
  const { store, dispatch, error, changes } = connected();
  dispatch({ type: "JUMP_TO_STATE" }, '{"state":');
  expect([error.mock.calls, changes]).toEqual([[[expect.stringContaining("cut short")]], []]);
  vi.unstubAllGlobals();
  expect(connectDevtools(store)()).toBeUndefined();
});

test("a held row and the object of a key that was made later are the state again after a jump and back", () => {
  const { s, store, dispatch, lastInit, send } = connected();
  const [first, row] = [lastInit(), s.map.get(1)];
  const Late = token("late", () => ({ n: 1 }));
  const late = store.get(Late);
  s.map.set(1, new Item()).set(2, row);
  row.n = 5;
  const last = JSON.stringify(send.mock.lastCall[1]);
  dispatch({ type: "JUMP_TO_STATE" }, first);
  expect([s.map.get(1) === row, row.n]).toEqual([true, 1]);
  dispatch({ type: "JUMP_TO_STATE" }, last);
  expect([store.get(Late) === late, s.map.get(2) === row, row.n]).toEqual([true, true, 5]);
});

test("a jump runs loaded", () => {
  const { s, dispatch, send } = connected();
  const seen = [];
  s.unit = new (define(class {}, { name: "unit", loaded: (unit) => seen.push(unit.x) }))();
  s.unit.x = 1;
  const text = JSON.stringify(send.mock.lastCall[1]);
  s.unit.x = 2;
  dispatch({ type: "JUMP_TO_STATE" }, text);
  expect(seen).toEqual([1]);
});
