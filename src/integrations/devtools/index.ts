// `statetrail/devtools`: shows a container's changes as actions in the Redux DevTools extension, and obeys its buttons.

import { type Container, storeOf } from "../../container/container.js";
import { revision } from "../../derive/revision.js";
import { watch } from "../../reactivity/watch.js";
import { malformed } from "../../serialize/encoding/text.js";
import type { Types } from "../../serialize/encoding/types.js";
import { type Stop, toStop } from "../../shared/dispose.js";
import type { Change } from "../../shared/options.js";
import { formatPath } from "../../shared/paths.js";
import { type Connection, connectToExtension, type Message } from "./extension.js";
import { TimeTravel } from "./time-travel.js";

/** The options of {@link connectDevtools}. */
export interface DevtoolsOptions {
  /** The instance's name in the extension. */
  name?: string | undefined;
  /** How many actions the extension keeps. The default is 50. */
  maxAge?: number | undefined;
  /** Needed only to import a session with classes that this container has not met. */
  types?: Types | undefined;
}

/** How many of its changes an action lists. */
const MAX_LISTED = 50;

const describeChange = ({ type, path }: Change): string => `${type} ${formatPath(path)}`;

/** An action is named by its transaction's cause, or else by its first change. */
function actionOf(changes: readonly Change[]): { type: string; changes: string[] } {
  const [first] = changes;
  const more = changes.length > 1 ? ` and ${changes.length - 1} more` : "";
  return {
    type: first.cause ?? describeChange(first) + more,
    changes: changes.slice(0, MAX_LISTED).map(describeChange),
  };
}

/** One container's conversation with the extension. */
class Session {
  readonly #connection: Connection;
  readonly #timeTravel: TimeTravel;
  /** The JSON text of the state that Reset goes back to. */
  readonly #initial: string;
  /** The changes of the action that is under way. */
  #changes: Change[] = [];
  #isPaused = false;

  constructor(connection: Connection, timeTravel: TimeTravel) {
    this.#connection = connection;
    this.#timeTravel = timeTravel;
    this.#initial = JSON.stringify(timeTravel.encode());
    this.#startAnew();
  }

  addChange(change: Change): void {
    if (!this.#isPaused && !this.#timeTravel.isTravelling) this.#changes.push(change);
  }

  endAction(): void {
    if (this.#changes.length > 0) this.#connection.send(actionOf(this.#changes), this.#timeTravel.encode());
    this.#changes = [];
  }

  receive(message: Message): void {
    try {
      if (message.type === "DISPATCH") this.#obey(message);
    } catch (error) {
      this.#connection.error(String(error));
    }
  }

  #startAnew(): void {
    this.#connection.init(this.#timeTravel.encode());
  }

  #obey({ state, payload }: Message): void {
    switch (payload?.type) {
      case "JUMP_TO_STATE":
      case "JUMP_TO_ACTION":
        this.#timeTravel.goTo(state);
        break;
      case "ROLLBACK":
        this.#timeTravel.goTo(state);
        this.#startAnew();
        break;
      case "RESET":
        this.#timeTravel.goTo(this.#initial);
        this.#startAnew();
        break;
      case "COMMIT":
        this.#startAnew();
        break;
      case "PAUSE_RECORDING":
        this.#isPaused = payload.status ?? !this.#isPaused;
        break;
      case "IMPORT_STATE": {
        const session = payload.nextLiftedState;
        const current = session?.computedStates?.at(session.currentStateIndex ?? -1);
        if (!current) throw malformed("The imported session holds no state. Export it again.");
        this.#timeTravel.goTo(JSON.stringify(current.state));
        this.#connection.send(null, session);
        break;
      }
    }
  }
}

/**
 * Shows each write or transaction in the Redux DevTools extension, with time travel. It does nothing where the
 * extension is missing, and returns a function that disconnects.
 * @example
 * if (import.meta.env.DEV) connectDevtools(store, { name: "Board" });
 */
export function connectDevtools(container: Container, options?: DevtoolsOptions): Stop {
  const store = storeOf(container);
  const { name = "Statetrail", maxAge = 50, types } = options ?? {};
  const connection = connectToExtension(name, maxAge);
  if (!connection) return toStop(() => {});

  const session = new Session(connection, new TimeTravel(store, maxAge, types));
  connection.subscribe((message) => session.receive(message));
  const stopListening = container.on("change", (change) => session.addChange(change));
  // A watcher runs once after all changes of a transaction, which makes them one action.
  const stopWatching = watch(container, revision, () => session.endAction());
  return toStop(() => {
    stopListening();
    stopWatching();
    connection.unsubscribe();
  });
}
