// What one tab knows about the stored text, and what it makes of each text that it reads. It never calls the storage.
import { Container } from "../../container/container.js";
import { createFor, type Key, nameOf } from "../../container/keys.js";
import type { KeyListener } from "../../container/store.js";
import { revision } from "../../derive/revision.js";
import { snapshot } from "../../derive/snapshot.js";
import { checkHeader } from "../../serialize/encoding/header.js";
import { isRecord, parseObject, toText } from "../../serialize/encoding/text.js";
import type { Types } from "../../serialize/encoding/types.js";
import { checksumsOf, verifyChecksums } from "../../serialize/saves/checksum.js";
import { StateError } from "../../shared/errors.js";
import { formatPath, type Path } from "../../shared/paths.js";
import { keepStateBeforeLoad } from "../views/hydration.js";
import { haveSameState } from "./compare.js";
import { ContainerState } from "./container-state.js";
import { EMPTY_GRAPH, type Graph, Save } from "./graph.js";
import { addKeys, filterKeys, sharingKeys } from "./keys.js";
import { merge } from "./merge.js";
import { type Loss, readWriters, WriteLog, type Writers } from "./overlaps.js";

/** A text in the storage. */
interface Stored {
  readonly text: string;
  readonly save: Save;
  readonly writers: Writers;
  /** The names of the keys in it that the container has not met. They are written back as they are. */
  readonly unmet: Set<string>;
}

/** A text to write, and the function to call once the storage has taken it. */
export interface Outgoing {
  readonly text: string;
  confirm(): void;
}

const NO_WRITERS: Writers = new Map();

const BOTH_CHANGED = "was also changed in another tab. This tab's value is kept; error.text has the other tab's state.";
const EDITED_EARLY = "was edited before the stored state arrived, and gets the stored value. Wait for ready first.";
const OVERWRITTEN = "was overwritten by a tab that had not seen this tab's earlier edits. Some of those may be lost.";

/** The saved state of the keys that the container has met. */
const metKeysOf = ({ save, unmet }: Stored): Graph => filterKeys(save.graph, (name) => !unmet.has(name));

export class Tab implements KeyListener {
  readonly #container: Container;
  readonly #state: ContainerState;
  readonly #report: (error: unknown) => void;
  readonly #writeLog = new WriteLog();
  readonly #startRevision: number;
  /** The text that this tab last read or wrote. It is missing while the storage is empty. */
  #stored: Stored | undefined;
  /** The met keys of that text, as this program loads them. Each merge starts from here. */
  #base = new Save(EMPTY_GRAPH);
  /** For each key, a save from when it entered the container. That is its base until the key has been stored. */
  readonly #initial = new Map<string, Save>();
  /** Whether the storage has given a text that loads, or has been found empty. */
  #isOpen = false;
  /** The last text that failed to load, so that it is reported once. */
  #refusedText: string | undefined;
  /** The state at `close`. From then on the container is no longer read or changed. */
  #final: Save | undefined;
  /** How often `storeAll` was called, and how many of those calls the storage has satisfied. */
  #requests = 0;
  #requestsServed = 0;

  constructor(container: Container, types: Types | undefined, report: (error: unknown) => void) {
    this.#container = container;
    this.#state = new ContainerState(container, types, report);
    this.#report = report;
    this.#startRevision = revision(container);
    this.#noteInitial();
    this.#state.store.keyListeners.add(this);
  }

  /** Lets go of the container, and keeps its present state as what remains to be stored. */
  close(): void {
    this.#state.store.keyListeners.delete(this);
    // If the state cannot be saved, there is nothing to add to the storage.
    this.#final = this.#base;
    this.#final = this.#state.capture();
  }

  /** Makes the next write store what is no edit too: defaults, migrated data, and edits from before `persist`. */
  storeAll(): void {
    this.#requests++;
  }

  /** Takes in what the storage holds now. False means that the text does not load, and must not be overwritten. */
  receive(text: string | undefined): boolean {
    if (text === undefined) {
      this.#stored = undefined;
      this.#writeLog.clear();
      this.#isOpen = true;
      return true;
    }
    // A constructor that runs during one load may bring in a key that needs another.
    while (text !== this.#stored?.text || this.#hasMetNewKey()) {
      if (!this.#takeIn(text)) return false;
    }
    return true;
  }

  /** The text that the storage should hold now, unless it needs none. `mayOverlap` adds the list of writers. */
  prepareWrite(mayOverlap: boolean): Outgoing | undefined {
    const ours = this.#capture();
    const base = this.#base;
    const before = this.#stored;
    const unmet = before?.unmet ?? new Set<string>();
    const save = before && unmet.size > 0 ? new Save(addKeys(ours.graph, before.save.graph, [...unmet])) : ours;
    const requests = this.#requests;
    if (!this.#needsWrite(ours, save)) {
      this.#requestsServed = requests;
      return undefined;
    }

    const writersBefore = before?.writers ?? NO_WRITERS;
    const plain = { text: save.text, writers: NO_WRITERS };
    const { text, writers } = mayOverlap ? this.#writeLog.sign(save.text, writersBefore) : plain;
    const replacedPlainText = writersBefore.size === 0 ? before?.text : undefined;
    // A write that only repeats earlier ones must not push those out of the log.
    const isLogged = mayOverlap && (before?.save === base || this.#hasOwnChanges(ours));
    const confirm = (): void => {
      if (isLogged) this.#writeLog.add({ before: base, after: ours }, replacedPlainText);
      this.#stored = { text, save, writers, unmet };
      this.#base = ours;
      this.#requestsServed = requests;
    };
    return { text, confirm };
  }

  /** Loads a stored key when `get` first asks for it. If that fails, `get` makes the key as usual. */
  beforeCreate(key: Key): void {
    const name = nameOf(key);
    const stored = this.#stored;
    if (!stored?.unmet.has(name) || this.#state.isLoading) return;
    try {
      const isShared = sharingKeys(stored.save.graph).has(name);
      // The constructor may get the keys with which this one shares objects. They have to be there first.
      if (isShared) createFor(key);
      const graph = addKeys(isShared ? this.#state.captureLinked() : EMPTY_GRAPH, stored.save.graph, [name]);
      this.#state.createKey(filterKeys(graph, (each) => each === name));
    } catch (error) {
      this.#refuse(stored.text, error);
      return;
    }
    stored.unmet.delete(name);
    const initial = this.#noteInitial(name);
    if (initial) this.#base = new Save(addKeys(this.#base.graph, initial.graph, [name]));
  }

  afterAdd(name: string): void {
    this.#noteInitial(name);
    this.storeAll();
  }

  #capture(): Save {
    return this.#final ?? this.#state.capture();
  }

  /** Keeps the present state of one key, or of all keys, as the initial one. */
  #noteInitial(only?: string): Save | undefined {
    try {
      const save = only === undefined ? this.#state.capture() : this.#state.captureKey(only);
      for (const name of only === undefined ? this.#state.names() : [only]) this.#initial.set(name, save);
      return save;
    } catch {
      // The state cannot be saved as it is. A later edit may mend that, and otherwise the next write reports it.
      return undefined;
    }
  }

  /** `graph` with the initial state of those keys of `ours` that it lacks. */
  #withInitialKeys(graph: Graph, ours: Graph): Graph {
    const missing = [...ours.keys.keys()].filter((name) => !graph.keys.has(name));
    let result = graph;
    for (const save of new Set(missing.flatMap((name) => this.#initial.get(name) ?? []))) {
      const names = missing.filter((name) => this.#initial.get(name) === save);
      result = addKeys(result, save.graph, names);
    }
    return result;
  }

  #hasOwnChanges(ours: Save): boolean {
    return !haveSameState(ours.graph, this.#withInitialKeys(this.#base.graph, ours.graph));
  }

  /** `complete` is `ours` with the unmet keys. */
  #needsWrite(ours: Save, complete: Save): boolean {
    const stored = this.#stored?.save;
    // In the usual case this tab wrote the stored text itself, and comparing texts is enough.
    if (stored === this.#base) return ours.text !== stored.text;
    if (this.#requests === this.#requestsServed && !this.#hasOwnChanges(ours)) return false;
    return !stored || !haveSameState(complete.graph, stored.graph);
  }

  /** Whether a stored key has come into the container without being loaded, for example through `set`. */
  #hasMetNewKey(): boolean {
    return this.#state.names().some((name) => this.#stored?.unmet.has(name));
  }

  /** A volatile write or a new key raises the revision too, and is no edit. */
  #wasEditedSinceStart(): boolean {
    if (revision(this.#container) === this.#startRevision) return false;
    try {
      return this.#hasOwnChanges(this.#capture());
    } catch {
      // State that cannot be saved cannot be merged either.
      return false;
    }
  }

  #takeIn(text: string): boolean {
    const needsMerge = this.#isOpen || this.#final !== undefined || this.#wasEditedSinceStart();
    if (needsMerge && !this.#final) this.#state.findRawWrites();
    let stored: Stored;
    let loaded: Graph | undefined;
    try {
      stored = this.#parse(text);
      if (needsMerge) loaded = this.#state.preview(metKeysOf(stored));
      else this.#load(stored);
    } catch (error) {
      this.#refuse(text, error);
      return false;
    }
    if (loaded) this.#merge(stored, loaded);
    this.#stored = stored;
    this.#isOpen = true;
    this.#refusedText = undefined;
    return true;
  }

  #refuse(text: string, error: unknown): void {
    if (text !== this.#refusedText) this.#report(error);
    this.#refusedText = text;
  }

  #parse(text: string): Stored {
    const json = toText(text, "The save");
    const document = parseObject(json, "The save");
    checkHeader(document, "save", "The save");
    // A merge would give damaged data new checksums.
    verifyChecksums(document.checksums, checksumsOf(document));
    const names = Object.keys(isRecord(document.state) ? document.state : {});
    if (!this.#isOpen) this.#keepStateForHydration(names);
    return { text, save: new Save(json), writers: readWriters(document.writers), unmet: this.#state.unmetAmong(names) };
  }

  #keepStateForHydration(storedNames: readonly string[]): void {
    const { store } = this.#state;
    const defaultsOf = (name: string): object | undefined => {
      const key = store.keyAt(name);
      const defaults = key && createFor(key);
      return defaults && snapshot(new Container().set(key, defaults));
    };
    keepStateBeforeLoad(store, storedNames, defaultsOf);
  }

  /** The first text is loaded like any save, so long as nothing has been edited. */
  #load(stored: Stored): void {
    this.#state.load(stored.unmet.size > 0 ? new Save(metKeysOf(stored)).text : stored.text);
    const loaded = this.#noteInitial() ?? stored.save;
    const isLoaded = (name: string): boolean => stored.save.graph.keys.has(name) && !stored.unmet.has(name);
    this.#base = new Save(() => filterKeys(loaded.graph, isLoaded));
  }

  /** `loaded` is the state that loading the text would give. */
  #merge(stored: Stored, loaded: Graph): void {
    const base = this.#base.graph;
    const ours = this.#final?.graph ?? this.#state.captureLinked();
    const met = metKeysOf(stored);
    const loss = this.#writeLog.findLoss(stored.text, stored.writers);
    const seenByThem = loss.writes[0]?.before.graph ?? base;
    // A key that the other tab has deleted goes back to its defaults. One that it never had stays as it is.
    const relevant = filterKeys(loaded, (name) => met.keys.has(name) || seenByThem.keys.has(name));
    const theirs = this.#repeatLostWrites(loss, relevant, stored);
    const fullTheirs = this.#withInitialKeys(theirs, ours);
    // Before the first read, the user was editing defaults without having seen the stored state.
    const [winner, loser] = this.#isOpen ? [ours, fullTheirs] : [fullTheirs, ours];
    const merged = merge(this.#withInitialKeys(base, ours), winner, loser);
    let { conflicts } = merged;
    try {
      this.#adopt(merged.graph);
    } catch (error) {
      // Each state is valid alone, but a rule refuses the two together. So the winner's counts as a whole.
      if (!(error instanceof StateError)) throw error;
      if (winner !== ours) this.#adopt(winner);
      conflicts = [error.path];
    }
    for (const path of conflicts) this.#reportConflict(path, this.#isOpen ? BOTH_CHANGED : EDITED_EARLY, stored);
    this.#base = new Save(theirs);
  }

  /** `theirs` as it would be if the other tab had read this tab's writes before making its own. */
  #repeatLostWrites({ writes, isComplete }: Loss, theirs: Graph, stored: Stored): Graph {
    if (!isComplete) this.#reportConflict([], OVERWRITTEN, stored);
    let result = theirs;
    for (const { before, after } of writes) {
      const complete = (graph: Graph): Graph => this.#withInitialKeys(graph, after.graph);
      const { graph, conflicts } = merge(complete(before.graph), after.graph, complete(result));
      for (const path of conflicts) this.#reportConflict(path, BOTH_CHANGED, stored);
      result = graph;
      this.storeAll();
    }
    return result;
  }

  /** Makes `graph` this tab's state, unless a rule refuses it. */
  #adopt(graph: Graph): void {
    if (!this.#final) {
      this.#state.apply(graph);
      return;
    }
    this.#state.preview(graph);
    this.#final = new Save(graph);
  }

  #reportConflict(path: Path, problem: string, { text }: Stored): void {
    const error = new StateError("conflict", `${path.length > 0 ? formatPath(path) : "The state"} ${problem}`, path);
    // Consoles print an error's enumerable properties, and the text may be megabytes long.
    this.#report(Object.defineProperty(error, "text", { value: text }));
  }
}
