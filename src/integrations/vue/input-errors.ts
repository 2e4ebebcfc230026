// Hands the refused write of a `v-model` to the app's error handler. Vue guards its other listeners, but not those of
// `v-model` on elements, so the error would otherwise be uncaught.

import { type ComponentInternalInstance, getCurrentInstance, handleError, onMounted } from "vue";

/** Vue's `ErrorCodes.NATIVE_EVENT_HANDLER`, which its older releases do not export. */
const NATIVE_EVENT_HANDLER = 5;
/** The events on which `v-model` writes. */
const INPUT_EVENTS = ["input", "change", "compositionend"];

/** For each element or document that is listened to, a component of its app. */
const components = new WeakMap<EventTarget, ComponentInternalInstance>();
/** The last input event in an app that has a binding, with a component of that app. */
let lastInput: { event: Event; component: ComponentInternalInstance | undefined } | undefined;

function noteInput(event: Event): void {
  const { currentTarget } = event;
  lastInput = { event, component: currentTarget ? components.get(currentTarget) : undefined };
  // The event would keep its element alive.
  setTimeout(() => {
    if (lastInput?.event === event) lastInput = undefined;
  });
}

/** Notes the input events in the app of the component that is being set up, if there is one. */
export function listenToInputs(): void {
  const component = getCurrentInstance();
  if (!component) return;
  onMounted(() => {
    const appElement: HTMLElement | undefined = Reflect.get(component, "root").subTree.el?.parentNode;
    // A custom renderer has no DOM.
    if (!appElement?.ownerDocument) return;
    // What is teleported stands outside the app's element.
    for (const target of [appElement.ownerDocument, appElement]) {
      components.set(target, component);
      for (const type of INPUT_EVENTS) target.addEventListener(type, noteInput, true);
    }
  });
}

/** Whether a listener of an element with `v-model` is running. Vue keeps its setter there, under `_assign`. */
function isInModelListener(): boolean {
  const element = lastInput?.event.eventPhase ? lastInput.event.currentTarget : null;
  return element !== null && Reflect.ownKeys(element).some((key) => String(key).includes("_assign"));
}

/** Runs `write`. Under `v-model`, its error goes to `owner`, or else to a component of the app that got the event. */
export function guardWrite(write: () => unknown, owner?: ComponentInternalInstance | null): boolean {
  try {
    return write() !== false;
  } catch (error) {
    const component = owner ?? lastInput?.component;
    if (!component || !isInModelListener()) throw error;
    handleError(error, component, NATIVE_EVENT_HANDLER);
    return true;
  }
}
