// The part of the Redux DevTools extension's interface that `connectDevtools` uses.

import type { Fields } from "../../shared/kinds.js";

/** An exported session. */
interface LiftedState {
  computedStates?: { state: unknown }[];
  currentStateIndex?: number;
}

/** What the extension sends when the user presses one of its buttons. */
export interface Message {
  type: string;
  /** The JSON text of the state to go to. */
  state?: string;
  payload?: { type: string; status?: boolean; nextLiftedState?: LiftedState };
}

export interface Connection {
  /** Starts the list of actions anew, from this state. */
  init(state: unknown): void;
  send(action: unknown, state: unknown): void;
  subscribe(listener: (message: Message) => void): unknown;
  unsubscribe(): void;
  error(message: string): void;
}

interface Extension {
  connect(options: Fields): Connection;
}

/** Skipping and reordering actions would need reducers to run again, and there are none. */
const FEATURES = {
  pause: true,
  export: true,
  import: "custom",
  jump: true,
  skip: false,
  reorder: false,
  dispatch: false,
};

/** A new connection, or `undefined` where the extension is missing. */
export function connectToExtension(name: string, maxAge: number): Connection | undefined {
  const extension: Extension | undefined = Reflect.get(globalThis, "__REDUX_DEVTOOLS_EXTENSION__");
  return extension ? extension.connect({ name, maxAge, features: FEATURES }) : undefined;
}
