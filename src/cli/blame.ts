import { type Job, Playback, survey } from "../audit/log/playback.js";
import type { Source } from "../audit/log/records.js";
import type { Store } from "../container/container.js";
import { storedToProxy } from "../engine/graph/identity.js";
import { keysOf, knownValue } from "../engine/graph/known.js";
import { findChainUp, keysAlong } from "../engine/graph/locate.js";
import { Node } from "../engine/graph/node.js";
import { inspect } from "../engine/graph/original.js";
import { type Edit, sideOf, slotType } from "../engine/write/edit.js";
import type { Observer } from "../engine/write/store.js";
import { ABSENT, isObject } from "../shared/kinds.js";
import { formatPath, type Path, startsWith } from "../shared/paths.js";
import { print, warn, warnOfSkips } from "./terminal.js";
import { changeType, pathToJson, show, toJson } from "./values.js";

interface Write {
  readonly type: string;
  readonly path: Path;
  readonly cause: string | undefined;
  readonly index?: unknown;
  readonly previous: unknown;
  value?: unknown;
}

/** A write that may count. It is told once the edit is applied. */
interface Sighting {
  write?: Write;
  finish(): void;
}

/** Typed keys are all text, and one that looks like an index is shown as one. */
const asIndex = (key: unknown): unknown => (typeof key === "string" && /^\d+$/.test(key) ? Number(key) : key);

/** The known value that typed keys lead to. A key that looks like a number may be one. */
function valueAt(top: unknown, keys: Path): unknown {
  return keys.reduce((held, key) => {
    if (!isObject(held)) return ABSENT;
    const node = held instanceof Node ? held : inspect(held);
    if (node.kind === "leaf" || (node.kind === "array" && !/^\d+$|^length$/.test(`${key}`))) return ABSENT;
    return knownValue(node, key) === ABSENT && node.kind !== "object"
      ? knownValue(node, Number(key))
      : knownValue(node, key);
  }, top);
}

/** A shared object has several paths. This gives the one along `wanted`, as far as that has no wildcard. */
function pathVia(root: Node, node: Node, wanted: Path): Path | undefined {
  const passed = new Set<Node>();
  let at: unknown = root;
  let depth = 0;
  for (; at instanceof Node && at !== node && depth < wanted.length && wanted[depth] !== "*"; depth++) {
    passed.add(at);
    at = valueAt(at, [wanted[depth]]);
  }
  const trail = at instanceof Node ? findChainUp(node, (top) => top === at, passed) : undefined;
  return trail && [...wanted.slice(0, depth).map(asIndex), ...keysAlong(trail)];
}

/** Watches one edit. It counts if it is at or under `wanted`, or above it and changes what stands there. */
function observe(edit: Edit, above: Path, wanted: Path, render: (value: unknown) => unknown): Sighting | undefined {
  const { cause } = edit;
  const own = edit.isSlot ? [...above, storedToProxy(edit.key)] : above;
  const isUnder = startsWith(own, wanted);
  if (!isUnder && (edit.type === "reorder" || !startsWith(own, wanted.slice(0, own.length)))) return undefined;
  const below = [...own.slice(above.length), ...wanted.slice(own.length)];
  const isNarrowed = !isUnder && !wanted.slice(own.length).includes("*");
  const side = (value: unknown): unknown => {
    if (isNarrowed) return valueAt(edit.node, below);
    return edit.type === "bytes" ? edit.node : edit.isSlot ? sideOf(edit, value) : value;
  };
  const before = side(edit.previous);
  const previous = render(before);
  return {
    finish() {
      const after = side(edit.value);
      if (isNarrowed && Object.is(before, after)) return;
      const value = render(after);
      const type = slotType(before, after);
      this.write = isNarrowed
        ? { type, path: [...above, ...below.map(asIndex)], cause, previous, value }
        : {
            type: changeType(edit),
            path: [...own],
            cause,
            index: edit.type === "splice" ? edit.key : undefined,
            previous,
            value,
          };
    },
  };
}

function describeWrite({ type, path, cause, index, previous, value }: Write): string {
  const change = type === "add" ? value : type === "delete" ? `was ${previous}` : `${previous} -> ${value}`;
  return `${type} ${formatPath(path)}${index === undefined ? "" : ` at ${index}`}: ${change}${cause ? `  (${cause})` : ""}`;
}

export function* blame(
  source: Source,
  wanted: Path,
  options: { json: boolean; all?: boolean; run?: number },
): Job<number> {
  const { json, all } = options;
  // Replaying first keeps a fault in the log from coming in the middle of the output.
  const trial = new Playback(source, options);
  const survivors = yield* survey(trial.play());
  const { runs } = trial.report;
  const writes: Write[] = [];
  const onRun = (store: Store): void => {
    const render = (value: unknown): unknown => (json ? toJson(store, value) : show(value));
    const reader: Observer<Sighting> = {
      prepare: (edit, above) => observe(edit, pathVia(store.root, edit.node, wanted) ?? [...above], wanted, render),
      afterApply: (sighting) => sighting.finish(),
      onFinal: ({ write }) => write && writes.push(write),
    };
    store.use(reader);
  };
  const playback = new Playback(source, { run: options.run, onRun });
  let count = 0;
  if (json) print("[");
  else if (runs > 1) print(`${source.name} holds ${runs} runs.`);
  for (const { record, run, step } of playback.play()) {
    const { type, frame, label } = record.line;
    const superseded = step !== survivors.get(run)?.stepOf(frame) && type !== "checkpoint";
    for (const write of writes.splice(0)) {
      if (superseded && !all) continue;
      const note = type === "commit" ? (superseded ? " (undone)" : "") : ` (${type})`;
      const row = {
        run: runs > 1 ? run : undefined,
        frame,
        line: type,
        label,
        superseded,
        ...write,
        path: pathToJson(write.path),
      };
      const when = `${runs > 1 ? `run ${run}, ` : ""}frame ${frame}${note}${label ? ` ${show(label)}` : ""}`;
      print(json ? `${count ? "," : " "}${JSON.stringify(row)}` : `${when}  ${describeWrite(write)}`);
      count++;
    }
    yield;
  }
  if (json) print("]");
  warnOfSkips(source.name, trial.report);
  const keys = keysOf(playback.store.root).join(", ");
  if (!count) warn(`Nothing wrote to ${formatPath(wanted)}. A path starts with a key: ${keys}.`);
  return count ? 0 : 1;
}
