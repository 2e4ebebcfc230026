import { type Container, storeOf } from "../../container/container.js";
import { restoreNode } from "../../container/restore.js";
import { hash } from "../../derive/hash/hash.js";
import { revision } from "../../derive/revision.js";
import { snapshotOf } from "../../derive/snapshot.js";
import { eachEntry } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { howAssigned, ORIGINAL } from "../../engine/write/assignments.js";
import { transact } from "../../engine/write/transaction.js";
import { watch } from "../../reactivity/watch.js";
import { encodeState } from "../../serialize/encoding/encode.js";
import { malformed, parseObject, toText } from "../../serialize/encoding/text.js";
import { KnownTypes, type Types } from "../../serialize/encoding/types.js";
import { constantsOf } from "../../serialize/saves/constants.js";
import { Loaded } from "../../serialize/saves/loaded.js";
import { place } from "../../serialize/saves/place.js";
import { decodeState } from "../../serialize/saves/read-state.js";
import type { Fields } from "../../shared/kinds.js";
import { setOwn } from "../../shared/kinds.js";
import type { Change } from "../../shared/options.js";
import { formatPath } from "../../shared/paths.js";

export interface DevtoolsOptions {
  /** The instance's name in the extension. */
  name?: string;
  /** How many actions the extension keeps. The default is 50. */
  maxAge?: number;
  /** Needed only to import a session with classes that this container has not met. */
  types?: Types;
}

interface Lifted {
  computedStates?: { state: unknown }[];
  currentStateIndex?: number;
}

interface Message {
  type: string;
  state?: string;
  payload?: { type: string; status?: boolean; nextLiftedState?: Lifted };
}

interface Connection {
  init(state: unknown): void;
  send(action: unknown, state: unknown): void;
  subscribe(listener: (message: Message) => void): unknown;
  unsubscribe(): void;
  error(message: string): void;
}

/** Skipping and reordering need reducers to run again, and there are none. */
const FEATURES = {
  pause: true,
  export: true,
  import: "custom",
  jump: true,
  skip: false,
  reorder: false,
  dispatch: false,
};
const MAX_LISTED = 50;

const hashOfJson = (json: Fields): string => hash(JSON.stringify(json));

function actionOf(changes: Change[]): Fields {
  const [{ cause, type, path }] = changes;
  const more = changes.length > 1 ? ` and ${changes.length - 1} more` : "";
  const listed = changes.slice(0, MAX_LISTED).map((change) => `${change.type} ${formatPath(change.path)}`);
  return { type: cause ?? `${type} ${formatPath(path)}${more}`, changes: listed };
}

/**
 * Shows each write or transaction in the Redux DevTools extension, with time travel. It does nothing where the
 * extension is missing, and returns a function that disconnects.
 */
export function connectDevtools(container: Container, options?: DevtoolsOptions): () => void {
  const store = storeOf(container);
  const extension = (globalThis as Fields).__REDUX_DEVTOOLS_EXTENSION__ as
    | { connect(options: Fields): Connection }
    | undefined;
  if (!extension) return () => {};
  const { name = "Statetrail", maxAge = 50, types } = options ?? {};
  const connection = extension.connect({ name, maxAge, features: FEATURES });
  /** The snapshots of the states that the extension has, by their text's hash. With one, identity is known. */
  const snapshots = new Map<string, unknown>();
  const encode = (): Fields => {
    const json = encodeState(store, {});
    const id = hashOfJson(json);
    snapshots.delete(id);
    snapshots.set(id, snapshotOf(store.root));
    if (snapshots.size > maxAge + 2) snapshots.delete([...snapshots.keys()][1]);
    return json;
  };
  const initial = JSON.stringify(encode());
  let changes: Change[] = [];
  let paused = false;
  let travelling = false;

  /** Like a seek, time travel bypasses field rules. */
  const travel = (text: string | undefined): void => {
    const document = parseObject(toText(text ?? "", "The state"), "The state");
    const { root } = store;
    const taken = snapshots.get(hashOfJson(document));
    const decoded = taken
      ? undefined
      : decodeState(store, document, { types: new KnownTypes(store, types), exact: true });
    const state = decoded?.state ?? { ...(taken as Fields) };
    // As in a seek, a key that `get` has made since stays, so that whoever holds its object holds the state.
    eachEntry(root, (node, name) => {
      if (!Object.hasOwn(state, name as string) && howAssigned(root, name, node as Node) === ORIGINAL)
        setOwn(state, name as string, decoded ? node : snapshotOf(node));
    });
    travelling = true;
    try {
      const loaded = new Loaded();
      transact(root, { origin: "restore", rules: "none" }, (transaction) => {
        if (!decoded) restoreNode(root, state, "none", true);
        else
          place(state, {
            into: [state, root],
            exact: true,
            made: decoded.decoder.made,
            constantFor: constantsOf(store),
            onNew: loaded.onNew,
          });
        loaded.run(store, transaction);
      });
    } finally {
      travelling = false;
    }
  };

  const obey = ({ state, payload }: Message): void => {
    const type = payload?.type;
    if (type === "JUMP_TO_STATE" || type === "JUMP_TO_ACTION" || type === "ROLLBACK") travel(state);
    if (type === "RESET") travel(initial);
    if (type === "ROLLBACK" || type === "RESET" || type === "COMMIT") connection.init(encode());
    if (type === "PAUSE_RECORDING") paused = payload?.status ?? !paused;
    if (type !== "IMPORT_STATE") return;
    const lifted = payload?.nextLiftedState;
    const chosen = lifted?.computedStates?.at(lifted.currentStateIndex ?? -1);
    if (!chosen) throw malformed("The imported session holds no state. Export it again.");
    travel(JSON.stringify(chosen.state));
    connection.send(null, lifted);
  };

  connection.init(encode());
  connection.subscribe((message) => {
    try {
      if (message.type === "DISPATCH") obey(message);
    } catch (error) {
      connection.error(String(error));
    }
  });
  const stopListening = container.on("change", (change) => {
    if (!paused && !travelling) changes.push(change);
  });
  // A watcher runs once after all changes of a transaction, which makes them one action.
  const stopWatching = watch(container, revision, () => {
    if (changes.length) connection.send(actionOf(changes), encode());
    changes = [];
  });
  return () => {
    stopListening();
    stopWatching();
    connection.unsubscribe();
  };
}
