// @vitest-environment happy-dom
// One view model, shown through `toStore` by Angular, rxjs, Solid and Lit.
import "@angular/compiler";
import { AsyncPipe } from "@angular/common";
import { Component, provideZonelessChangeDetection } from "@angular/core";
import { toSignal } from "@angular/core/rxjs-interop";
import { bootstrapApplication } from "@angular/platform-browser";
import { html, LitElement } from "lit";
import { from, map, take } from "rxjs";
// Node would resolve "solid-js" to its server build, which runs no effects.
import * as solid from "solid-js/dist/solid.js";
import { Container, define } from "statetrail";
import { toStore } from "statetrail/observable";
import * as svelte from "statetrail/svelte";
import { expect, test, vi } from "vitest";
import { listenersOn, refusal } from "../support/index.js";

class Cart {
  owner = "Ada";
  items = [{ price: 2 }];
  get total() {
    return this.items.reduce((sum, item) => sum + item.price, 0);
  }
}
define(Cart, { fields: { total: { computed: true } } });

const createCart = () => new Container().get(Cart);

/** Each shows the cart, and gives a way to read what is shown and a way to stop. */
const FRAMEWORKS = {
  async "Angular's toSignal and async pipe"(cart) {
    class View {
      cart = toSignal(toStore(cart), { requireSync: true });
      total = toStore(cart, "total");
    }
    Component({ selector: "cart-view", imports: [AsyncPipe], template: "{{ cart().owner }} {{ total | async }}" })(
      View,
    );
    const host = document.body.appendChild(document.createElement("cart-view"));
    const app = await bootstrapApplication(View, { providers: [provideZonelessChangeDetection()] });
    return { shown: () => app.whenStable().then(() => host.textContent), stop: () => app.destroy() };
  },

  rxjs(cart) {
    let text: string;
    const texts = from(toStore(cart)).pipe(map(({ owner, total }) => `${owner} ${total}`));
    const subscription = texts.subscribe((next) => (text = next));
    return { shown: () => text, stop: () => subscription.unsubscribe() };
  },

  Solid(cart) {
    let text: string;
    const stop = solid.createRoot((dispose) => {
      const snapshot = solid.from(toStore(cart));
      const total = solid.from(toStore(cart, "total"));
      solid.createEffect(() => (text = `${snapshot().owner} ${total()}`));
      return dispose;
    });
    return { shown: () => text, stop };
  },

  Lit(cart) {
    class View extends LitElement {
      connectedCallback() {
        super.connectedCallback();
        this.stop = toStore(cart).subscribe(() => this.requestUpdate());
      }
      disconnectedCallback() {
        super.disconnectedCallback();
        this.stop();
      }
      render() {
        return html`<p>${cart.owner} ${cart.total}</p>`;
      }
    }
    customElements.define("lit-cart", View);
    const element = document.body.appendChild(new View());
    const shown = () => element.updateComplete.then(() => element.shadowRoot.textContent);
    return { shown, stop: () => element.remove() };
  },
};

test.each(Object.entries(FRAMEWORKS))("%s shows a view model, follows it, and lets go", async (_, show) => {
  const cart = createCart();
  const { shown, stop } = await show(cart);
  expect(await shown()).toBe("Ada 2");
  cart.items.push({ price: 3 });
  expect(await shown()).toBe("Ada 5");
  toStore(cart, "owner").set("Eve");
  cart.items[0].price++;
  expect(await shown()).toBe("Eve 6");
  expect(listenersOn(cart)).toBeGreaterThan(0);
  stop();
  expect(listenersOn(cart)).toBe(0);
});

test("it is the function of statetrail/svelte", () => {
  expect(svelte.toStore).toBe(toStore);
});

test("an observer's next is called as a method, with the value alone, and may be missing", () => {
  const cart = createCart();
  const observer = { next: vi.fn() };
  const store = toStore(cart, "owner");
  store.subscribe({});
  {
    using _subscription = store.subscribe(observer);
    cart.owner = "Eve";
  }
  cart.owner = "Mia";
  expect([observer.next.mock.calls, observer.next.mock.contexts[0] === observer]).toEqual([[["Ada"], ["Eve"]], true]);
  refusal("argument", () => store.subscribe());
});

test("a subscriber that rxjs ends on its first value leaves nothing behind", () => {
  const cart = createCart();
  const next = vi.fn();
  from(toStore(cart, "total")).pipe(take(1)).subscribe(next);
  expect([next.mock.calls, listenersOn(cart)]).toEqual([[[2]], 0]);
});

test("where a polyfill has defined Symbol.observable, a store has both keys", () => {
  Symbol.observable = Symbol("observable");
  try {
    const store = toStore(createCart());
    expect([store[Symbol.observable]() === store, store["@@observable"]() === store]).toEqual([true, true]);
  } finally {
    delete Symbol.observable;
  }
});
