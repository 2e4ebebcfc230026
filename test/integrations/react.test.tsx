// @vitest-environment happy-dom
// What makes a component render again under the React hooks.
import { act, memo, StrictMode } from "react";
import { createRoot, hydrateRoot } from "react-dom/client";
import { renderToString } from "react-dom/server";
import { enumeration } from "statetrail";
import { useSnapshot, useWatch } from "statetrail/react";
import { describe, expect, test, vi } from "vitest";
import { listenersOn, range, setup } from "../support/index.js";

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

class Row {
  text = "";
  hidden = 0;
  constructor(public id) {}
}

function mount(element) {
  const host = document.createElement("div");
  const root = createRoot(host);
  act(() => root.render(element));
  return { host, root };
}

describe.each([
  ["plain", (element) => element],
  ["StrictMode", (element) => <StrictMode>{element}</StrictMode>],
])("%s", (_, wrap) => {
  test("editing one of 1,000 rows renders that row alone, and unmounting lets go", () => {
    const { s } = setup({ rows: range(1000, (id) => new Row(id)) });
    const rendered = new Set();
    const Item = memo(({ row }) => {
      const { id, text } = useSnapshot(row);
      rendered.add(id);
      return <li>{text}</li>;
    });
    const List = () => {
      rendered.add("list");
      return useSnapshot(s).rows.map(({ id }, index) => <Item key={id} row={s.rows[index]} />);
    };
    const { host, root } = mount(wrap(<List />));
    rendered.clear();
    act(() => {
      s.rows[500].text = "edited";
      s.rows[7].hidden++;
    });
    expect([[...rendered], host.textContent]).toEqual([[500], "edited"]);
    act(() => void s.rows.pop());
    expect([host.children.length, listenersOn(s)]).toEqual([999, 1000]);
    act(() => root.unmount());
    expect(listenersOn(s)).toBe(0);
  });

  test("useWatch takes a path or an inline selector", () => {
    const { s } = setup({ a: { n: 1 }, list: [1], other: 0 });
    let renders = 0;
    const View = () => `${++renders && useWatch(s, "a.n")} ${useWatch(s, (state) => state.list.filter((n) => n > 1))}`;
    const { host, root } = mount(wrap(<View />));
    renders = 0;
    act(() => void s.list.push(s.other++));
    expect(renders).toBe(0);
    act(() => void s.list.push(++s.a.n));
    expect(host.textContent).toBe("2 2");
    act(() => root.unmount());
    expect(listenersOn(s)).toBe(0);
  });

  test("server rendering hydrates with no warning", () => {
    const warnings = vi.spyOn(console, "error");
    const View = ({ s }) => <p>{`${useSnapshot(s).row.id} ${useWatch(s, (state) => [state.row.id])}`}</p>;
    const [server, client] = range(2, () => setup({ row: new Row(1) }).s);
    const host = document.createElement("div");
    host.innerHTML = renderToString(wrap(<View s={server} />));
    const onRecoverableError = vi.fn();
    act(() => void hydrateRoot(host, wrap(<View s={client} />), { onRecoverableError }));
    act(() => void client.row.id++);
    expect([host.textContent, warnings.mock.calls, onRecoverableError.mock.calls]).toEqual(["2 2", [], []]);
  });
});

test("a field that is first read in a later render is fresh", () => {
  const { s } = setup({ open: false, detail: "old" });
  const View = () => {
    const state = useSnapshot(s);
    return state.open && state.detail;
  };
  const { host } = mount(<View />);
  act(() => void Object.assign(s, { detail: "new" }));
  act(() => void Object.assign(s, { open: true }));
  expect(host.textContent).toBe("new");
});

test("members keep their identity, Maps work, and what was read can be assigned into state", () => {
  const Kind = enumeration("Kind", { A: {} });
  const { s } = setup({ kind: Kind.A, map: new Map(), row: new Row(1) });
  let shown: unknown;
  const View = () => {
    shown = useSnapshot(s);
    return `${shown.kind === Kind.A} ${shown.map.get("a")}`;
  };
  const { host } = mount(<View />);
  act(() => {
    s.copy = shown.row;
    s.map.set("a", ++s.copy.id);
  });
  expect([host.textContent, s.row.id]).toEqual(["true 2", 1]);
});
