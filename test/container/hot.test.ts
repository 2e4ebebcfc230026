// Hot reloading. Each `load…` function stands for a module, and calling it again for that module's reload.
import {
  baseline,
  Container,
  catalog,
  define,
  enumeration,
  hash,
  load,
  raw,
  save,
  snapshot,
  Tracked,
  token,
  undoStack,
  watch,
} from "statetrail";
import { describe, expect, test, vi } from "vitest";
import { range, refusal } from "../support/index.js";

const hot = (...keys) => new Container(keys, { hot: true });

/** What a page that starts afresh with the new code gets from the container's save. */
function reopened(store, key, types = []) {
  const fresh = new Container([key]);
  load(fresh, save(store), { types });
  expect([hash(fresh), store.check()]).toEqual([hash(store), []]);
  return fresh.get(key);
}

test.each([Object, Tracked])("a new class takes over the key of its name, with the data (%o)", (Base) => {
  const make = (step) =>
    class Counter extends Base {
      n = 0;
      [`since${step}`] = true;
      add() {
        this.n += step;
      }
    };
  const [Old, New] = [make(1), make(10)];
  const store = hot(Old);
  store.get(Old).add();
  store.get(New).add();
  expect([{ ...store.get(New) }, store.get(Old) === store.get(New), [...store.keys()]]).toEqual([
    expect.objectContaining({ n: 11, since10: true }),
    true,
    [New],
  ]);
  refusal("duplicate-key", () => new Container([Old]).get(New));
});

describe("a reloaded token", () => {
  const loadCart = (rate, options?) =>
    token(
      "cart",
      () => ({
        net: 10,
        get gross() {
          return this.net * rate;
        },
        raise() {
          this.net += rate;
        },
        shipping: {
          weight: 1,
          get cost() {
            return this.weight * rate;
          },
        },
      }),
      options,
    );

  test.each([undefined, { fields: { gross: { computed: true } } }, { fields: { gross: { lazy: true } } }])(
    "runs its new getters and methods on the old data (%j)",
    (options) => {
      const store = hot();
      const cart = store.get(loadCart(2, options));
      cart.net = 20;
      cart.shipping.weight = 5;
      expect([cart.gross, snapshot(cart).shipping.cost]).toEqual([40, 10]);
      const Cart = loadCart(3, options);
      expect([store.get(Cart) === cart, cart.gross, snapshot(cart).gross]).toEqual([true, 60, 60]);
      cart.raise();
      expect([cart.net, cart.shipping.cost, snapshot(cart).shipping.cost]).toEqual([23, 15, 15]);
      expect(reopened(store, Cart).gross).toBe(69);
    },
  );

  test("gains a getter that can be watched, and loses one", () => {
    const store = hot(token("cart", () => ({ net: 1, gross: 0 })));
    const cart = store.get(loadCart(2, { fields: { gross: { computed: true } } }));
    const listener = vi.fn();
    watch(cart, "gross", listener);
    cart.net = 2;
    expect(listener.mock.calls).toEqual([[4, 2]]);
    store.get(token("cart", () => ({ net: 0, gross: 7 })));
    expect([cart.net, cart.gross, snapshot(cart).gross, store.check()]).toEqual([2, 7, 7, []]);
  });

  test("keeps a function that the user has chosen", () => {
    const [byName, byDate] = [function byName() {}, function byDate() {}];
    const loadList = () => token("list", () => ({ order: byName }));
    const store = hot();
    store.get(loadList()).order = byDate;
    expect(store.get(loadList()).order).toBe(byDate);
  });

  test("takes fields into and out of the state as its transient rules say", () => {
    const store = hot(token("s", () => ({ a: 1, b: 2 }), { fields: { a: { transient: true } } }));
    const transient = { transient: true };
    const S = token("s", () => ({ a: 0, b: 0, cache: new Map() }), { fields: { b: transient, cache: transient } });
    const s = store.get(S);
    expect([s.a, s.b, s.cache, { ...snapshot(s) }, store.check()]).toEqual([1, 2, new Map(), { a: 1 }, []]);
  });

  test("cannot become another kind of object", () => {
    const store = hot(token("s", () => ({})));
    expect(refusal("version", () => store.get(token("s", () => []))).path).toEqual(["s"]);
  });
});

describe("a reloaded item class", () => {
  function loadList(mark, Base = Object) {
    class Item extends Base {
      text = "";
      [`since${mark}`] = [];
      get label() {
        return `${this.text}${mark}`;
      }
    }
    class List {
      items = [];
      picked = new Set();
      add(text) {
        this.items.push(Object.assign(new Item(), { text }));
      }
    }
    return { Item, List };
  }

  test.each([Object, Tracked])("replaces the old one once an instance enters, and the state saves (%o)", (Base) => {
    const [v1, v2] = [loadList("!", Base), loadList("?", Base)];
    const store = hot(v1.List);
    const list = store.get(v1.List);
    for (const text of range(40, String)) list.add(text);
    const [first, second] = list.items;
    snapshot(list);
    store.get(v2.List).add("new");
    expect([list.items[0] === first, first.label, snapshot(list).items[1].label]).toEqual([true, "0?", "1?"]);
    expect([first["since?"], first["since?"] === second["since?"]]).toEqual([[], false]);
    expect(reopened(store, v2.List, [v2.Item]).items.filter((item) => item instanceof v2.Item).length).toBe(41);
  });

  test("is found among the defaults of a reloaded key", () => {
    const loadKey = ({ Item }) => token("list", () => [new Item()]);
    const store = hot();
    const list = store.get(loadKey(loadList("!")));
    store.get(loadKey(loadList("?")));
    expect(list[0].label).toBe("?");
  });

  test("reaches what an undo brings back, and what an old module still makes", () => {
    const [v1, v2] = [loadList("!"), loadList("?")];
    const store = hot(v1.List);
    const list = store.get(v1.List);
    list.add("removed");
    const history = undoStack(store);
    list.items.pop();
    list.picked.add(new v2.Item());
    history.undo();
    list.add("old module");
    expect(list.items.map((item) => item.label)).toEqual(["removed?", "old module?"]);
    expect(reopened(store, v1.List, [v2.Item]).items.length).toBe(2);
  });

  test("leaves a form clean", () => {
    const loadRow = () =>
      class Row {
        n = 1;
      };
    const store = hot();
    const s = store.get(token("s", () => ({ rows: [new (loadRow())()], spare: null })));
    const form = baseline(s.rows);
    s.spare = new (loadRow())();
    expect([s.rows[0].constructor === s.spare.constructor, form.dirty]).toEqual([true, false]);
  });

  test("with private members, a codec or frozen instances gives new objects, in all the old places", () => {
    function loadKinds(factor) {
      class Arrow extends Tracked {
        #factor = factor;
        n = 1;
        times = () => this.n * this.#factor;
      }
      class Hidden {
        #n;
        constructor(n) {
          this.#n = n;
        }
        n() {
          return this.#n;
        }
        set(n) {
          this.#n = n;
        }
        times() {
          return this.#n * factor;
        }
      }
      class Value extends Hidden {}
      class Frozen {
        n = 4;
        times() {
          return this.n * factor;
        }
      }
      const encode = (each) => each.n();
      define(Hidden, { codec: { encode, decode: (n) => new Hidden(n), restore: (each, n) => each.set(n) } });
      define(Value, { codec: { encode, decode: (n) => new Value(n) } });
      const make = () => [new Arrow(), new Hidden(2), new Value(3), Object.freeze(new Frozen())];
      return { make, types: [Arrow, Hidden, Value, Frozen] };
    }
    const [v1, v2] = [loadKinds(10), loadKinds(100)];
    const S = token("s", () => ({ list: [], set: new Set(), more: [] }));
    const store = hot(S);
    const s = store.get(S);
    s.list = v1.make();
    s.set = new Set(["first", ...s.list, "last"]);
    s.more = v2.make();
    expect(s.list.map((each) => each.times())).toEqual([100, 200, 300, 400]);
    expect([...s.set].map((each) => (typeof each === "string" ? each : s.list.indexOf(each))).join()).toBe(
      "first,0,1,2,3,last",
    );
    expect(reopened(store, S, v2.types).list.length).toBe(4);
  });

  test("is not an unrelated class of the same name, nor any class in another container", () => {
    const vector = (...methods) => {
      class Vector {}
      for (const name of methods) Vector.prototype[name] = () => name;
      return Vector;
    };
    const [A, B] = [vector("add", "sub", "dot", "cross"), vector("plus", "minus", "dot", "norm")];
    const list = hot().get(token("list", () => [new A()]));
    list.push(new B());
    expect([list[0].add(), list[1].plus()]).toEqual(["add", "plus"]);

    const [v1, v2] = [loadList("!"), loadList("?")];
    const [mine, other, cold] = [hot(), hot(), new Container()].map((store) => store.get(v1.List));
    for (const each of [mine, other, cold]) each.add("");
    for (const each of [other, cold]) each.items.push(new v2.Item());
    expect([mine, other, cold].map((each) => each.items[0].label)).toEqual(["!", "?", "!"]);
  });
});

test("the members of a reloaded enumeration or catalog take the places of the old", () => {
  function loadOrder(price) {
    const Size = enumeration("Size", { Small: { price }, Large: { price: 2 * price } });
    const TAXES = catalog("taxes", { flat: () => price });
    const create = () => ({ size: undefined, counts: new Map(), tax: TAXES.flat });
    return { Size, Order: token("order", create, { fields: { size: { advise: Size } } }) };
  }
  const [v1, v2] = [loadOrder(1), loadOrder(5)];
  const store = hot();
  const order = store.get(v1.Order);
  order.size = v1.Size.Large;
  order.counts.set(v1.Size.Small, 3).set("other", 1);
  const before = hash(store);
  store.get(v2.Order);
  expect([order.size === v2.Size.Large, order.tax(), hash(store)]).toEqual([true, 5, before]);
  expect([...order.counts.keys()].map((key) => key.price ?? key)).toEqual([5, "other"]);
  order.size = v1.Size.Small;
  expect(order.size).toBe(v2.Size.Small);
});

describe("a new version", () => {
  const split = ({ name, ...rest }, from) => ({ ...rest, first: name.split(" ")[0], from });
  const v1Fields = () => ({ name: "Ada King", tags: [{ n: 1 }] });
  const v2Fields = () => ({ first: "", tags: [], age: 36 });
  const asClass = (fields, options) =>
    define(
      class {
        constructor() {
          Object.assign(this, fields());
        }
      },
      { name: "user", ...options },
    );
  const asToken = (fields, options) => token("user", fields, options);

  describe.each([asClass, asToken])("of a key (%o)", (makeKey) => {
    test("is migrated once, as by a load", () => {
      const store = hot();
      const user = store.get(makeKey(v1Fields, { fields: { name: { once: true } } }));
      const [tag, text, history, origins] = [user.tags[0], save(store), undoStack(store), new Set()];
      tag.n = 5;
      history.mark();
      store.on("change", (change) => origins.add(change.origin));
      const migrate = vi.fn((data, from) => {
        data.tags[0].n *= 2;
        return split(data, from);
      });
      const options = { version: 2, migrate };
      store.get(makeKey(v2Fields, options));
      // The developer takes the edit back, and makes it again.
      store.get(makeKey(() => ({}), {}));
      const User = makeKey(v2Fields, options);
      expect(store.get(User)).toBe(user);
      expect({ ...raw(user) }).toEqual({ first: "Ada", from: 1, tags: [{ n: 10 }], age: 36 });
      expect([migrate.mock.calls.length, user.tags[0] === tag, history.canUndo]).toEqual([1, true, false]);
      expect([[...origins], reopened(store, User).first]).toEqual([["restore"], "Ada"]);
      const loaded = new Container([User]);
      load(loaded, text);
      expect(Object.keys(loaded.get(User)).sort()).toEqual(Object.keys(user).sort());
    });

    test("changes nothing if its migration fails, and can be tried again", () => {
      const Old = makeKey(v1Fields, {});
      const store = hot(Old);
      const before = hash(store);
      function failing(data) {
        data.tags.length = 0;
        throw new Error("planned");
      }
      const Broken = makeKey(v2Fields, { version: 2, migrate: failing });
      for (const _ of [1, 2]) expect(refusal("version", () => store.get(Broken)).path).toEqual(["user"]);
      refusal("version", () => store.get(makeKey(v2Fields, { version: 2, migrate: () => [] })));
      const Fixed = makeKey(v2Fields, { version: 2, migrate: split });
      refusal("busy", () => store.transaction(() => store.get(Fixed)));
      expect([store.check(), hash(store), [...store.keys()]]).toEqual([[], before, [Old]]);
      expect(store.get(Fixed).first).toBe("Ada");
    });
  });

  test("of an item class migrates each item, before its parent", () => {
    const [Old, New] = [asClass(v1Fields, {}), asClass(v2Fields, { version: 2, migrate: split })];
    const store = hot(token("team", () => [new Old(), new Old()]));
    const Team = token("team", () => [new New()], { version: 2, migrate: (users) => [...users, users[0].first] });
    expect(store.get(Team).map((each) => each.first ?? each)).toEqual(["Ada", "Ada", "Ada"]);
    expect(reopened(store, Team)[1]).toMatchObject({ first: "Ada", age: 36 });
  });
});
