// Runs reactive-framework-test-suite, the cases that signal libraries share, through an adapter.
import { testSuite } from "reactive-framework-test-suite";
import { Container, define, opaque, token, untracked, watch } from "statetrail";
import { describe, expect, test } from "vitest";
import { refusal } from "../support/index.js";

class Cell {
  constructor(value) {
    this.value = value;
  }
}

class Derived {
  constructor(compute) {
    this.compute = compute;
  }
  get value() {
    return this.compute();
  }
}
define(Derived, { fields: { value: { computed: true } } });

/** The suite's effects have clean-ups, and own the effects that they make. Watchers have neither, so this adds both. */
function effectsOn(target) {
  let running = null;
  return function effect(body) {
    const cleanUps = [];
    let isStopped = false;
    function cleanUp() {
      for (const each of cleanUps.splice(0)) if (typeof each === "function") untracked(each);
    }
    // The body runs as a selector, since that is what follows its reads.
    function select() {
      cleanUp();
      const outer = running;
      running = cleanUps;
      try {
        if (!isStopped) cleanUps.push(body());
      } finally {
        running = outer;
      }
      if (isStopped) cleanUp();
    }
    const stop = watch(target, select, () => {});
    function dispose() {
      isStopped = true;
      stop();
      cleanUp();
    }
    running?.push(dispose);
    return dispose;
  };
}

/** A signal holds its value by reference, which here is called opaque. Making a cell is no read. */
function createAdapter() {
  const store = new Container();
  const track = (object) => untracked(() => store.get(token(`cell ${[...store.keys()].length}`, () => object)));
  return {
    signal(initial) {
      const cell = track(new Cell(opaque(initial)));
      return {
        read: () => cell.value,
        write(value) {
          cell.value = opaque(value);
        },
      };
    },
    computed(compute) {
      const derived = track(new Derived(compute));
      return { read: () => derived.value };
    },
    effect: effectsOn(store),
    batch: (write) => store.transaction(write),
    untracked,
    run: (body) => body(),
  };
}

/** These contradict the rule that getters and selectors do not write. Each must end in the error of that rule. */
const WRITES_WHILE_READING = [
  47, 50, 51, 54, 57, 112, 120, 130, 133, 134, 135, 137, 138, 156, 163, 175, 179, 180, 182, 186, 200, 212, 213, 224,
  225,
];

/** These contradict the rule that a failed transaction is undone. Each must pass if the transaction keeps its writes. */
const KEEPS_FAILED_BATCH = [69, 154];

/** The suite lets libraries differ in these cases, which name the behaviour that they find. */
const BEHAVIOURS = {
  15: "no subscription",
  17: "lazy",
  29: "Object.is",
  30: "skips",
  86: "caches error",
  88: "unsubscribes",
  106: "continues",
  107: "caches error",
  146: "single recompute",
  167: "Object.is",
  176: "returns value",
  // These four write in an effect.
  49: "broken",
  62: "cycle detected",
  173: "throws",
  174: "throws",
};

function keepingFailedBatches(adapter) {
  function batch(write) {
    const errors = [];
    adapter.batch(() => {
      try {
        write();
      } catch (error) {
        errors.push(error);
      }
    });
    if (errors.length > 0) throw errors[0];
  }
  return { ...adapter, batch };
}

describe.each(testSuite)("$section", ({ cases, type }) => {
  // A case that skips itself throws, and so fails here.
  test.each(Object.entries(cases))("%s", (name, run) => {
    const number = Number.parseInt(name.slice(1), 10);
    if (WRITES_WHILE_READING.includes(number)) refusal("read-only", () => run(createAdapter()));
    else if (type === "behavioral") expect(run(createAdapter())).toBe(BEHAVIOURS[number]);
    else if (KEEPS_FAILED_BATCH.includes(number)) {
      expect(() => run(createAdapter())).toThrow(/^Expected/);
      run(keepingFailedBatches(createAdapter()));
    } else run(createAdapter());
  });
});
