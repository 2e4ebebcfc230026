// Graphs of derived values. The first eight have the shapes of js-reactivity-benchmark, and the others come from apps.
//
// Each function builds its graph on one of libraries.js, and returns one run. A run gets its number, counted from 1. It
// writes, and then checks what the watchers have heard.
import assert from "node:assert/strict";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const sum = (cells) => cells.reduce((total, cell) => total + cell.value, 0);

/** Watches a cell. The result has the value that was heard last, and the number of calls after the first. */
function watchCell({ effect }, cell) {
  const heard = { value: undefined, calls: -1 };
  effect(
    () => cell.value,
    (value) => {
      heard.value = value;
      heard.calls++;
    },
  );
  return heard;
}

/** A run that writes its number to `head`, and compares what a watcher has heard with `expected`. */
const writeAndCheck = (library, head, heard, expected) => (run) => {
  library.batch(() => {
    head.value = run;
  });
  assert.equal(heard.value, expected(run));
};

/** Cells that each add 1 to the one before. */
function chainFrom({ computed }, first, length) {
  let last = first;
  return times(length, () => {
    const before = last;
    last = computed(() => before.value + 1);
    return last;
  });
}

const endOfChain = (library, first, length) => chainFrom(library, first, length).at(-1);

export function deep(library) {
  const head = library.signal(0);
  const heard = watchCell(library, endOfChain(library, head, 50));
  return writeAndCheck(library, head, heard, (run) => run + 50);
}

export function broad(library) {
  const head = library.signal(0);
  const heard = times(50, (index) => {
    const shifted = library.computed(() => head.value + index);
    return watchCell(library, endOfChain(library, shifted, 1));
  });
  return writeAndCheck(library, head, heard.at(-1), (run) => run + 50);
}

export function diamond(library) {
  const head = library.signal(0);
  const sides = times(5, () => endOfChain(library, head, 1));
  const total = library.computed(() => sum(sides));
  return writeAndCheck(library, head, watchCell(library, total), (run) => 5 * (run + 1));
}

export function triangle(library) {
  const head = library.signal(0);
  const cells = [head, ...chainFrom(library, head, 9)];
  const total = library.computed(() => sum(cells));
  return writeAndCheck(library, head, watchCell(library, total), (run) => 10 * run + 45);
}

export function mux(library) {
  const heads = times(100, () => library.signal(0));
  const all = library.computed(() => heads.map((head) => head.value));
  const runs = heads.map((head, index) => {
    const picked = library.computed(() => all.value[index]);
    return writeAndCheck(library, head, watchCell(library, endOfChain(library, picked, 1)), (run) => run + 1);
  });
  return (run) => runs[run % runs.length](run);
}

export function unstable(library) {
  const head = library.signal(0);
  const double = library.computed(() => head.value * 2);
  const inverse = library.computed(() => -head.value);
  const mixed = library.computed(() => {
    let total = 0;
    for (let count = 0; count < 20; count++) total += head.value % 2 ? double.value : inverse.value;
    return total;
  });
  return writeAndCheck(library, head, watchCell(library, mixed), (run) => (run % 2 ? 40 * run : -20 * run));
}

export function avoidable(library) {
  let heavyRuns = 0;
  const head = library.signal(0);
  const copy = library.computed(() => head.value);
  const zero = library.computed(() => copy.value * 0);
  const heavy = library.computed(() => {
    heavyRuns++;
    return zero.value + 1;
  });
  const heard = watchCell(library, endOfChain(library, heavy, 2));
  const write = writeAndCheck(library, head, heard, () => 3);
  return (run) => {
    write(run);
    assert.equal(heavyRuns + heard.calls, 1);
  };
}

export function cellx(library) {
  const layerCount = 200;
  const rules = [(at) => at(1), (at) => at(0) - at(2), (at) => at(1) + at(3), (at) => at(2)];
  const inputs = [
    [1, 2, 3, 4],
    [4, 3, 2, 1],
  ];
  const sources = inputs[0].map((value) => library.signal(value));
  let layer = sources;
  let heard;
  let expected = inputs;
  for (let count = 0; count < layerCount; count++) {
    const below = layer;
    layer = rules.map((rule) => library.computed(() => rule((index) => below[index].value)));
    heard = layer.map((cell) => watchCell(library, cell));
    expected = expected.map((values) => rules.map((rule) => rule((index) => values[index])));
  }
  return (run) => {
    library.batch(() => {
      for (const [index, source] of sources.entries()) source.value = inputs[run % 2][index];
    });
    assert.deepEqual(
      heard.map(({ value }) => value),
      expected[run % 2],
    );
  };
}

/** Inputs that start at 1. Each has a watched cell with the function that `formulaFor` gives. */
function createSheet(library, size, formulaFor) {
  const inputs = times(size, () => library.signal(1));
  return { inputs, heard: inputs.map((input) => watchCell(library, library.computed(formulaFor(input)))) };
}

export function sheet(library) {
  const { inputs, heard } = createSheet(library, 10_000, (input) => () => input.value * 2);
  return (run) => {
    const index = run % inputs.length;
    inputs[index].value = run + 1;
    assert.equal(heard[index].value, 2 * run + 2);
  };
}

export function rate(library) {
  const factor = library.signal(0);
  const { heard } = createSheet(library, 10_000, (input) => () => input.value * factor.value);
  return writeAndCheck(library, factor, heard.at(-1), (run) => run);
}

export function share(library) {
  const inputs = times(1000, () => library.signal(1));
  const total = library.computed(() => sum(inputs));
  const heard = inputs.map((input) => {
    const part = library.computed(() => input.value / total.value);
    return watchCell(library, part);
  });
  return (run) => {
    inputs[0].value = run + 1;
    assert.equal(heard[1].value, 1 / (1000 + run));
  };
}

export function balance(library) {
  const inputs = times(500, () => library.signal(1));
  let last = library.signal(0);
  let heard;
  for (const input of inputs) {
    const before = last;
    last = library.computed(() => before.value + input.value);
    heard = watchCell(library, last);
  }
  return (run) => {
    inputs[0].value = run + 1;
    assert.equal(heard.value, 500 + run);
  };
}

export function gate(library) {
  const inputs = times(1000, () => library.signal(1));
  const isValid = library.computed(() => inputs.every((input) => input.value > 0));
  const heard = inputs.map(() => watchCell(library, isValid));
  return (run) => {
    inputs[run % inputs.length].value = run + 1;
    assert.equal(heard[0].calls, 0);
  };
}

/** A view model whose getter filters and sorts its rows, and the number of rows that pass. */
function createTable({ model }, size) {
  class Table {
    query = "1";
    cursor = 0;
    rows = times(size, (id) => ({ id, name: `row ${id}`, score: (id * 7919) % 10007, note: 0 }));
    get shown() {
      return this.rows.filter((row) => row.name.includes(this.query)).sort((a, b) => a.score - b.score);
    }
  }
  return { table: model(Table, ["shown"]), count: times(size, String).filter((id) => id.includes("1")).length };
}

/** The same, with a watcher of the number of rows that are shown. */
function createWatchedTable(library, size) {
  const { table, count } = createTable(library, size);
  const heard = { length: undefined };
  library.effect(
    () => table.shown.length,
    (length) => {
      heard.length = length;
    },
  );
  return { table, count, heard };
}

export function unrelated(library) {
  const { table, count, heard } = createWatchedTable(library, 10_000);
  return (run) => {
    table.cursor = run;
    assert.equal(heard.length, count);
  };
}

export function reread(library) {
  const { table, count } = createWatchedTable(library, 10_000);
  return (run) => {
    table.cursor = run;
    assert.equal(table.shown.length, count);
  };
}

export function resort(library) {
  const { table } = createTable(library, 10_000);
  let first;
  library.effect(
    () => table.shown[0].id,
    (id) => {
      first = id;
    },
  );
  return (run) => {
    const id = 10 + (run % 10);
    table.rows[id].score = -run;
    assert.equal(first, id);
  };
}

export function loop(library) {
  const { table } = createWatchedTable(library, 1000);
  return (run) => {
    library.batch(() => {
      for (let index = 0; index < table.shown.length; index++) table.shown[index].note = run;
    });
    assert.equal(table.rows[1].note, run);
  };
}
