import babel from "@babel/core";
import swc from "@swc/core";
import { transformSync } from "esbuild";
import { Container, load, save, Timeline, Tracked } from "statetrail";
import { edit } from "statetrail/drafts";
import { blindSpots } from "statetrail/testing";
import ts from "typescript-5";
import { describe, expect, test } from "vitest";
import { refusal, setup } from "../support/index.js";

const typescript = (target) => (code) => ts.transpile(code, { target });
const preset = (options) => (code) =>
  babel.transformSync(code, {
    sourceType: "script",
    presets: [["@babel/preset-env", { targets: "ie 11", ...options }]],
  }).code;
const bySwc = (target) => (code) => swc.transformSync(code, { isModule: false, jsc: { target } }).code;
const COMPILERS = {
  native: (code) => code,
  "TypeScript to ES5": typescript("es5"),
  "TypeScript to ES2020": typescript("es2020"),
  Babel: preset({}),
  "loose Babel": preset({ loose: true }),
  "SWC to ES5": bySwc("es5"),
  "SWC to ES2020": bySwc("es2020"),
  "esbuild to ES2020": (code) => transformSync(code, { target: "es2020" }).code,
};
const minify = (code) => transformSync(`(function(){${code}})()`, { minify: true, supported: { arrow: false } }).code;

describe.each(
  Object.entries(COMPILERS).flatMap(([name, compile]) => [
    [name, compile],
    [
      `${name}, minified`,
      (code) =>
        /=>/.test(compile(code))
          ? transformSync(`(()=>{${compile(code)}})()`, { minify: true }).code
          : minify(compile(code)),
    ],
  ]),
)("%s", (name, compile) => {
  /** The class `C` of some source text. */
  function classOf(code) {
    const out = {};
    new Function("out", "Tracked", compile(`${code}; out.C = C;`))(out, Tracked);
    return out.C;
  }
  function reloaded(C, value) {
    const { s, store } = setup({});
    load(store, save(setup({ it: value }).store), { types: [C] });
    return s.it;
  }

  test.each([
    "const ORIGIN = [1, 4]; class P { constructor(x, y) { this.n = x + y; } } class C extends P { constructor() { super(...ORIGIN); } }",
    'class P { constructor(kind) { this.n = kind.length + 1; } } class C extends P { constructor() { super("hero"); } }',
    "class C { constructor(hp = 5) { this.n = hp; } }",
    "class C { constructor(a = 2, b = 3) { this.n = a + b; } }",
    "class C { constructor({ hp = 5 } = {}) { this.n = hp; } }",
    "class P { constructor(hp = 5) { this.n = hp; } } class C extends P { other = 1; }",
    "class C extends Tracked { n = 5; }",
  ])("a class that needs no arguments is made (%#)", (code) => {
    expect(new Container().get(classOf(code)).n).toBe(5);
  });

  test.each([
    "class C { constructor(id) { this.id = id; } }",
    "class P { constructor(id) { this.id = id; } } class C extends P {}",
    "class P { constructor(id) { this.id = id; } } class C extends P { other = 1; }",
  ])("one that needs some is refused (%#)", (code) => {
    refusal("argument", () => new Container().get(classOf(code)));
  });

  test("a subclass that calls its own constructor in a method loads", () => {
    const C = classOf(
      "class P { constructor(from) { this.n = from.n; } } class C extends P { copy() { return new this.constructor(this); } }",
    );
    expect(reloaded(C, new C({ n: 5 })).copy().n).toBe(5);
  });

  // TypeScript cannot compile private members, or a subclass of Map, to ES5.
  const isLimited = name.startsWith("TypeScript to ES5");

  test.each(
    [
      `class C { n = 1; text(a = "") { return a.replace(/'/g, "") + 'page.#top'; } }`,
      `class C { static #n = 0; n = 1; text() { return "page.#to" + "p".repeat(++C.#n); } }`,
    ].slice(0, isLimited ? 1 : 2),
  )("a class that only seems to have private state is tracked (%#)", (code) => {
    const { s, changes } = setup({ it: new (classOf(code))() });
    s.it.n++;
    expect([s.it.text(), changes.length]).toEqual(["page.#top", 1]);
  });

  test.skipIf(isLimited).each([
    ["a method", "use(url) { return /^https?:\\/\\//.test(url) || this.#n++; }", (it) => it.use("")],
    ["a getter", "get n() { return this.#n; }", (it) => it.n],
    ["a setter", "set n(n) { this.#n = n; }", (it) => (it.n = 1)],
  ])("a private field behind %s is refused with the ways out, or listed", (_, member, use) => {
    const C = classOf(`class C { #n = 0; ${member} }`);
    // Loose Babel makes it a hidden property, which works.
    if (name.startsWith("loose"))
      expect(
        blindSpots(setup({ it: new C() }).s)
          .map(({ reason }) => reason)
          .join(),
      ).toContain("codec");
    else
      expect(refusal("untrackable", () => use(setup({ it: new C() }).s.it)).message).toMatch(
        /^s\.it has #private.*codec/,
      );
  });

  test.skipIf(isLimited)("super.set() in a Map subclass works", () => {
    const C = classOf(
      "class C extends Map { set(key, n) { return super.set(key, 2 * n); } add(n) { [n].forEach((each) => super.set(0, each)); } }",
    );
    const { s, store, changes } = setup({ it: new C() });
    const timeline = new Timeline(store);
    s.it.set("a", 1);
    s.it.add(7);
    expect([[...s.it], changes.length]).toEqual([
      [
        ["a", 2],
        [0, 7],
      ],
      2,
    ]);
    timeline.undo();
    expect(s.it.size).toBe(0);
  });

  test.each(["class C", "class C extends Tracked"])(
    "an arrow member of %s cannot reach the state from a draft",
    (head) => {
      const { s, store } = setup({
        it: new (classOf(`${head} { n = 0; bump = () => this.n++; step() { this.n++; } }`))(),
      });
      const { draft, discard } = edit(s);
      draft.it.step();
      refusal("argument", () => draft.it.bump());
      discard();
      expect([s.it.n, store.check()]).toEqual([0, []]);
    },
  );
});
