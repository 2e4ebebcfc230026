// @vitest-environment happy-dom
// The React hooks in the situations of real apps: lists, Suspense, hydration and the React Compiler.
import babel from "@babel/core";
import { transformSync } from "esbuild";
import * as React from "react";
import { act, Component, lazy, memo, StrictMode, Suspense, use, useState } from "react";
import * as runtime from "react/compiler-runtime";
import { createRoot, hydrateRoot } from "react-dom/client";
import { renderToString } from "react-dom/server";
import { define, live, load, save, Timeline, Tracked } from "statetrail";
import { edit } from "statetrail/drafts";
import { useSnapshot, useWatch } from "statetrail/react";
import { describe, expect, test, vi } from "vitest";
import { listenersOn, range, setup } from "../support/index.js";

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

const change = (write) => act(() => void write());
const rows = (...texts) => texts.map((text, id) => ({ id, text }));

describe.each([
  ["plain", (element) => element],
  ["StrictMode", (element) => <StrictMode>{element}</StrictMode>],
])("%s", (_, wrap) => {
  function mount(element, options?) {
    const host = document.createElement("div");
    const root = createRoot(host, options);
    act(() => root.render(wrap(element)));
    return { host, root, text: () => host.textContent };
  }

  test("a rendered row is found in the tracked list, and live gives its object", () => {
    const { s } = setup({ todos: rows("a", "b", "c") });
    const List = () =>
      useSnapshot(s).todos.map((todo) => (
        <button
          type="button"
          key={todo.id}
          onClick={() => s.todos.splice(s.todos.indexOf(todo), 1)}
          onKeyUp={() => (live(todo).text += "!")}
        >
          {todo.text}
        </button>
      ));
    const { host, text } = mount(<List />);
    change(() => host.children[0].click());
    change(() => host.children[1].dispatchEvent(new KeyboardEvent("keyup", { bubbles: true })));
    expect(text()).toBe("bc!");
  });

  test("identity is as in the live state, also between renders", () => {
    const { s } = setup({ items: rows("a", "b"), n: 0 });
    Object.assign(s, {
      picked: new Set([s.items[0]]),
      byId: new Map([[1, s.items[1]]]),
      notes: new Map([[s.items[0], "x"]]),
      selected: s.items[1],
    });
    const seen = new Set();
    const View = () => {
      const { items, picked, byId, notes, selected, n } = useSnapshot(s);
      React.useEffect(() => void seen.add(items[0]));
      const facts = [
        picked.has(items[0]),
        [...picked][0] === items[0],
        byId.get(1) === selected,
        items.indexOf(selected),
        notes.get(items[0]),
        [...notes.keys()][0] === items[0],
      ];
      return `${facts} ${n}`;
    };
    const { text } = mount(<View />);
    change(() => s.n++);
    expect([text(), seen.size]).toEqual(["true,true,true,1,x,true 1", 1]);
  });

  test.each([
    ["live rows", (s, _row, index) => s.items[index]],
    ["rendered rows", (_s, row) => row],
  ])("a list of %s keyed by id follows a refetch and a load", (_name, pick) => {
    const { s, store } = setup({ items: rows("a", "b") });
    const text = save(store);
    const Row = memo(({ row }) => useSnapshot(row).text);
    const List = () => useSnapshot(s).items.map((row, index) => <Row key={row.id} row={pick(s, row, index)} />);
    const view = mount(<List />);
    change(() => (s.items = rows("c", "d")));
    expect(view.text()).toBe("cd");
    change(() => load(store, text));
    change(() => (s.items[1].text = "e"));
    expect(view.text()).toBe("ae");
    act(() => view.root.unmount());
    expect(listenersOn(s)).toBe(0);
  });

  test("it renders when an object is replaced by a look-alike", () => {
    class Circle {
      size = 1;
    }
    class Square {
      size = 1;
    }
    const { s } = setup({ items: rows("a", "a"), shape: new Circle() });
    s.selected = s.items[0];
    const View = () => {
      const { items, selected, shape } = useSnapshot(s);
      return `${items.map((item) => item.text + (item === selected ? "*" : ""))} ${selected.text} ${shape.size} ${shape instanceof Square}`;
    };
    const { text } = mount(<View />);
    change(() => (s.selected = s.items[1]));
    expect(text()).toBe("a,a* a 1 false");
    change(() => (s.shape = new Square()));
    expect(text()).toBe("a,a* a 1 true");
  });

  test("a child that renders by itself reads the present value of a new field, and follows it", () => {
    const { s } = setup({ user: { name: "Ada", bio: "old" } });
    let expand: (isOpen: boolean) => void;
    const Child = memo(({ user }) => {
      const [isOpen, setOpen] = useState(false);
      expand = setOpen;
      return isOpen ? user.bio : user.name;
    });
    const Parent = () => <Child user={useSnapshot(s).user} />;
    const { text } = mount(<Parent />);
    change(() => (s.user.bio = "new"));
    change(() => expand(true));
    expect(text()).toBe("new");
    change(() => (s.user.bio = "newer"));
    expect(text()).toBe("newer");
  });

  test("an Array subclass, a private getter and an arrow member work", () => {
    class Hand extends Array {
      sum() {
        return this.reduce((a, b) => a + b, 0);
      }
    }
    class Counter extends Tracked {
      #unit = "kg";
      n = 1;
      m = 1;
      get label() {
        return this.n + this.#unit;
      }
      double = () => 2 * this.m;
    }
    const { s } = setup({ hand: Hand.of(1, 2), counter: new Counter() });
    const View = () => {
      const { hand, counter } = useSnapshot(s);
      return `${hand.sum()} ${counter.label} ${counter.double()}`;
    };
    const { text } = mount(<View />);
    const seen = [() => s.hand.push(3), () => s.counter.n++, () => s.counter.m++].map(
      (write) => change(write) && text(),
    );
    expect(seen).toEqual(["6 1kg 2", "6 2kg 2", "6 2kg 4"]);
  });

  test("with back-references, one card's edit renders that card alone", () => {
    const { s } = setup({ title: "T", cards: rows("a", "b", "c") });
    for (const card of s.cards) card.board = s;
    const rendered = new Set();
    const Card = memo(({ card }) => {
      const { id, text, board } = useSnapshot(card);
      rendered.add(id);
      return board.title + text;
    });
    const Board = () => rendered.add("board") && useSnapshot(s).cards.map((card) => <Card key={card.id} card={card} />);
    const { text } = mount(<Board />);
    rendered.clear();
    change(() => (s.cards[1].text = "x"));
    expect([...rendered]).toEqual([1]);
    change(() => (s.title = "U"));
    expect(text()).toBe("UaUxUc");
  });

  test.each([
    ["resolves", () => Promise.resolve("Ada"), "Ada 5"],
    ["rejects", () => Promise.reject(new Error("offline")), "offline"],
  ])("a lazy promise that %s is fetched once", async (_name, request, expected) => {
    const fetch = vi.fn(request);
    class Page {
      n = 0;
      get user() {
        return fetch();
      }
    }
    define(Page, { fields: { user: { lazy: { keepFailure: true } } } });
    class Boundary extends Component {
      state = {};
      static getDerivedStateFromError = (error) => ({ error });
      render = () => this.state.error?.message ?? this.props.children;
    }
    const { s } = setup(new Page());
    const View = () => {
      const page = useSnapshot(s);
      return `${use(page.user)} ${page.n}`;
    };
    const host = document.createElement("div");
    await act(async () =>
      createRoot(host, { onCaughtError() {} }).render(
        wrap(
          <Boundary>
            <Suspense>
              <View />
            </Suspense>
          </Boundary>,
        ),
      ),
    );
    for (const _ of range(5)) await act(async () => s.n++);
    expect([host.textContent, fetch.mock.calls.length]).toEqual([expected, 1]);
  });

  test("a boundary that hydrates after a write matches the server, and then updates", async () => {
    const Count = ({ s }) => <b>{`${useSnapshot(s).n} ${useWatch(s, "n")}`}</b>;
    const App = ({ s, Late }) => (
      <p>
        <Count s={s} />
        <Suspense>
          <Late s={s} />
        </Suspense>
      </p>
    );
    const [server, client] = range(2, () => setup({ n: 0 }).s);
    const host = document.createElement("div");
    host.innerHTML = renderToString(wrap(<App s={server} Late={Count} />));
    server.n = 9;
    expect(renderToString(<Count s={server} />)).toBe("<b>9 9</b>");
    let arrive: (module: object) => void;
    const Late = lazy(() => new Promise((resolve) => (arrive = resolve)));
    const onRecoverableError = vi.fn();
    await act(async () => hydrateRoot(host, wrap(<App s={client} Late={Late} />), { onRecoverableError }));
    await act(async () => client.n++);
    await act(async () => arrive({ default: Count }));
    expect([host.textContent, onRecoverableError.mock.calls]).toEqual(["1 11 1", []]);
  });

  test("under the React Compiler, lists, Maps, getters and methods follow", () => {
    const source = `
      const Card = React.memo(function Card({ card }) {
        const { text } = useSnapshot(card);
        return <li onClick={() => (live(card).text += "!")}>{text}</li>;
      });
      function Column({ column }) {
        const { cards, tags, total } = useSnapshot(column);
        return <ul>{cards.map((card) => <Card key={card.id} card={card} />)} {tags.get("a")} {total} {cards.filter((card) => card.done).length}</ul>;
      }
      export { Column };`;
    const compiled = babel.transformSync(source, {
      plugins: ["babel-plugin-react-compiler"],
      parserOpts: { plugins: ["jsx"] },
      filename: "column.jsx",
    }).code;
    expect(compiled.match(/_c\(\d+\)/g).length).toBe(2);
    const module = {};
    new Function(
      "module",
      "require",
      "React",
      "useSnapshot",
      "live",
      transformSync(compiled, { loader: "jsx", format: "cjs" }).code,
    )(module, () => runtime, React, useSnapshot, live);
    const { s } = setup({
      cards: rows("a"),
      tags: new Map(),
      get total() {
        return this.cards.length;
      },
    });
    const { host, text } = mount(<module.exports.Column column={s} />);
    const writes = [
      () => s.cards.push({ id: 1, text: "b" }),
      () => host.querySelector("li").click(),
      () => s.tags.set("a", "x"),
      () => (s.cards[1].done = true),
      () => s.cards.reverse(),
    ];
    expect(writes.map((write) => change(write) && text())).toEqual([
      "ab  2 0",
      "a!b  2 0",
      "a!b x 2 0",
      "a!b x 2 1",
      "ba! x 2 1",
    ]);
  });

  test("a plain loop over rendered rows runs a selector over all of them a few times, not once a row", async () => {
    const { s } = setup({ rows: range(200, (id) => ({ id, n: 0 })) });
    let sums = 0;
    const sum = (state) => ++sums && state.rows.reduce((total, row) => total + row.n, 0);
    const Row = memo(({ row }) => useSnapshot(row).n);
    const List = () => [`${useWatch(s, sum)} `, ...useSnapshot(s).rows.map((row) => <Row key={row.id} row={row} />)];
    const { text } = mount(<List />);
    sums = 0;
    await act(async () => {
      for (const row of s.rows) row.n++;
    });
    expect([text(), sums < 5]).toEqual([`200 ${"1".repeat(200)}`, true]);
  });

  test("what is on screen goes on updating while a transition is suspended", async () => {
    const { s } = setup({ a: { n: 1, more: 1 }, b: { n: 0 } });
    const never = new Promise(() => {});
    const set = {};
    const Child = memo(({ part }) => {
      const [isOpen, setOpen] = useState(false);
      set.open = setOpen;
      return isOpen ? part.more : part.n;
    });
    const View = () => {
      const [key, setKey] = useState("a");
      set.key = setKey;
      const [part, all] = [useSnapshot(s[key]), useSnapshot(s)];
      return key === "b" ? use(never) : [part.n, <Child key="child" part={all.a} />];
    };
    const { text } = mount(
      <Suspense>
        <View />
      </Suspense>,
    );
    const seen = [];
    const steps = [
      () => s.a.more++,
      () => React.startTransition(() => set.key("b")),
      () => set.open(true),
      () => s.a.more++,
      () => s.a.n++,
      () => s.a.n++,
    ];
    for (const step of steps) {
      await act(async () => step());
      seen.push(text());
    }
    expect(seen).toEqual(["11", "11", "12", "13", "23", "33"]);
  });

  test("a selector that needs live objects hydrates after an unrelated write", async () => {
    const { s } = setup({ n: 0, list: [{}] });
    s.selected = s.list[0];
    const View = () => <b>{`${useWatch(s, (state) => state.selected === s.list[0])}`}</b>;
    const onRecoverableError = vi.fn();
    for (const _ of range(2)) {
      const host = Object.assign(document.createElement("div"), { innerHTML: "<b>true</b>" });
      await act(async () => hydrateRoot(host, wrap(<View />), { onRecoverableError }));
      change(() => s.n++);
    }
    expect(onRecoverableError.mock.calls).toEqual([]);
  });

  test("a rendered part that is stored has what it would show", () => {
    const { s } = setup({ list: rows("a", "b") });
    let shown: unknown;
    const View = () => {
      shown = useSnapshot(s).list;
      return shown.map(({ id }) => id);
    };
    mount(<View />);
    change(() => (s.list[1].text = "edited"));
    change(() => (s.list = shown.filter(({ id }) => id)));
    expect(s.list[0].text).toBe("edited");
  });

  test("a Tracked class's iterators and callbacks are followed, and a computed list stays the same", () => {
    class Bag extends Tracked {
      items = [{ n: 1 }];
      more = [{ n: 1 }];
      other = 0;
      get sorted() {
        return this.items.toSorted();
      }
      *all() {
        yield* this.more;
      }
      each(render) {
        return this.items.map((item) => render(item));
      }
    }
    const { s } = setup(new (define(Bag, { fields: { sorted: { computed: true } } }))());
    const lists = new Set();
    const Item = ({ item }) => item.n;
    const View = () => {
      const bag = useSnapshot(s);
      React.useEffect(() => void lists.add(bag.sorted));
      return [
        bag.other,
        bag.sorted.length,
        [...bag.all()].map(({ n }) => n),
        bag.each((item) => <Item key="0" item={item} />),
      ];
    };
    const { text } = mount(<View />);
    expect(
      [() => s.other++, () => s.more[0].n++, () => s.more.push({ n: 5 })].map((write) => change(write) && text()),
    ).toEqual(["1111", "1121", "11251"]);
    expect(lists.size).toBe(1);
    change(() => s.items[0].n++);
    expect(text()).toBe("11252");
  });

  test("a selector's result leads to the object that is selected now", () => {
    const { s } = setup({ list: [{ text: "" }, { text: "" }] });
    s.selected = s.list[0];
    let shown: unknown;
    const View = () => {
      shown = useWatch(s, (state) => ({ row: state.selected })).row;
      return null;
    };
    mount(<View />);
    change(() => (s.selected = s.list[1]));
    expect(live(shown) === s.list[1]).toBe(true);
  });

  test("a timeline's flags, a draft and null can be rendered", () => {
    const { s, store } = setup({ list: [{ n: 1 }], selected: null });
    const [timeline, { draft, commit }] = [new Timeline(store), edit(s)];
    let shown: unknown;
    const View = () => {
      shown = useSnapshot(draft);
      return `${useWatch(s, () => timeline.canUndo)} ${shown.list.map(({ n }) => n)} ${useSnapshot(useSnapshot(s).selected)?.n}`;
    };
    const { text } = mount(<View />);
    const writes = [
      () => draft.list.push({ n: 2 }),
      () => live(shown.list[1]).n++,
      commit,
      () => (s.selected = s.list[1]),
      () => timeline.undo(),
    ];
    expect(writes.map((write) => change(write) && text())).toEqual([
      "false 1,2 undefined",
      "false 1,3 undefined",
      "true 1,3 undefined",
      "true 1,3 3",
      "false 1,3 undefined",
    ]);
  });
});
