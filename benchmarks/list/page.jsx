// A list of 1,000 rows, each a component with a controlled input, in each library's own idiom.
import { configure, observable, runInAction } from "mobx";
import { observer } from "mobx-react-lite";
import { memo, useLayoutEffect } from "react";
import { flushSync } from "react-dom";
import { createRoot } from "react-dom/client";
import { Container, token } from "statetrail";
import { useSnapshot } from "statetrail/react";
import { proxy, useSnapshot as useValtio } from "valtio";

const SIZE = 1000;
const create = () => ({ rows: Array.from({ length: SIZE }, (_, id) => ({ id, n: 0, text: "ab" })) });

/** Called each time that React has put a row into the document. */
let onRowShown = () => {};

function useRow({ n, text }, row) {
  useLayoutEffect(() => void onRowShown());
  function onChange(event) {
    row.text = event.target.value;
  }
  return (
    <li>
      <b>{n}</b>
      <input value={text} onChange={onChange} />
    </li>
  );
}

const LIBRARIES = {
  statetrail() {
    const store = new Container();
    const state = store.get(token("list", create));
    const Row = memo(({ row }) => useRow(useSnapshot(row), row));
    const List = () => useSnapshot(state).rows.map(({ id }, index) => <Row key={id} row={state.rows[index]} />);
    return { state, List, batch: (write) => store.transaction(write) };
  },
  "mobx-react-lite"() {
    configure({ enforceActions: "never" });
    const state = observable(create());
    const Row = observer(({ row }) => useRow(row, row));
    const List = observer(() => state.rows.map((row) => <Row key={row.id} row={row} />));
    return { state, List, batch: runInAction };
  },
  // It batches by itself, in a microtask. That is its quickest mode, and one in which a controlled input loses its caret.
  valtio() {
    const state = proxy(create());
    const Row = memo(({ row }) => useRow(useValtio(row), row));
    const List = () => useValtio(state).rows.map(({ id }, index) => <Row key={id} row={state.rows[index]} />);
    return { state, List, batch: (write) => write() };
  },
};

const { state, List, batch } = LIBRARIES[location.hash.slice(1)]();
const host = document.body.appendChild(document.createElement("ul"));
flushSync(() => createRoot(host).render(<List />));

const expectedCounts = new Array(SIZE).fill(0);
let singleWrites = 0;

function bump(index) {
  state.rows[index].n++;
  expectedCounts[index]++;
}

function bumpOne() {
  bump((singleWrites * 37) % SIZE);
  singleWrites++;
}

function bumpAll() {
  for (let index = 0; index < SIZE; index++) bump(index);
}

const WORKLOADS = {
  one: { changedRows: 1, write: bumpOne },
  transaction: { changedRows: SIZE, write: () => batch(bumpAll) },
  loop: { changedRows: SIZE, write: bumpAll },
};

function writeAndRender({ changedRows, write }) {
  return new Promise((resolve) => {
    let shownRows = 0;
    onRowShown = () => {
      shownRows++;
      if (shownRows === changedRows) resolve();
    };
    write();
  });
}

/** The mean time from the writes until React has put them all into the document. Layout and paint are left out. */
globalThis.measure = async (workload, ms) => {
  const start = performance.now();
  let steps = 0;
  while (steps < 2 || performance.now() - start < ms) {
    await writeAndRender(WORKLOADS[workload]);
    steps++;
  }
  const time = (performance.now() - start) / steps;
  const shownCounts = Array.from(host.children, (row) => row.textContent);
  if (shownCounts.join() !== expectedCounts.join()) throw new Error("The list shows wrong numbers.");
  return time;
};
