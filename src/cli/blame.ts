import type { Store } from "../container/container.js";
import { type Job, type Source, survey } from "../history/compare.js";
import { Playback } from "../history/playback.js";
import { ABSENT, isObject } from "../kinds.js";
import { formatPath, type Path, startsWith } from "../paths.js";
import { inspect } from "../tracking/copy.js";
import { liveOf } from "../tracking/identity.js";
import { peek } from "../tracking/known.js";
import { climb, keysAlong } from "../tracking/locate.js";
import { Node } from "../tracking/node.js";
import { changeType, type Op, slotType } from "../tracking/op.js";
import type { Testimony } from "../tracking/scope.js";
import { print, warn, warnIfCut } from "./terminal.js";
import { pathToJson, show, toJson } from "./values.js";

interface Write {
  readonly type: string;
  readonly path: Path;
  readonly cause: string | undefined;
  readonly index?: unknown;
  readonly previous: unknown;
  value?: unknown;
}

/** Typed keys are all text, and one that looks like an index is shown as one. */
const asIndex = (key: unknown): unknown => (typeof key === "string" && /^\d+$/.test(key) ? Number(key) : key);

/** The known value that typed keys lead to. A key that looks like a number may be one. */
function valueAt(top: unknown, keys: Path): unknown {
  return keys.reduce((held, key) => {
    if (!isObject(held)) return ABSENT;
    const node = held instanceof Node ? held : inspect(held);
    if (node.kind === "leaf" || (node.kind === "array" && !/^\d+$|^length$/.test(`${key}`))) return ABSENT;
    return peek(node, key) === ABSENT && node.kind !== "object" ? peek(node, Number(key)) : peek(node, key);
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
  const trail = at instanceof Node ? climb(node, (top) => top === at, passed) : undefined;
  return trail && [...wanted.slice(0, depth).map(asIndex), ...keysAlong(trail)];
}

/** Watches one op. It counts if it is at or under `wanted`, or above it and changes what stands there. */
function observe(
  op: Op,
  above: Path,
  cause: string | undefined,
  wanted: Path,
  render: (value: unknown) => unknown,
  keep: (write: Write) => void,
): Testimony | undefined {
  const own = op.isSlot ? [...above, liveOf(op.key)] : above;
  const isUnder = startsWith(own, wanted);
  if (!isUnder && (op.type === "reorder" || !startsWith(own, wanted.slice(0, own.length)))) return undefined;
  const below = [...own.slice(above.length), ...wanted.slice(own.length)];
  const isNarrowed = !isUnder && !wanted.slice(own.length).includes("*");
  const side = (value: unknown): unknown => {
    if (isNarrowed) return valueAt(op.node, below);
    return op.type === "bytes" ? op.node : op.node.kind === "set" && op.isSlot && value !== ABSENT ? op.key : value;
  };
  const before = side(op.previous);
  const previous = render(before);
  let write: Write | undefined;
  return {
    applied() {
      const after = side(op.value);
      if (isNarrowed && Object.is(before, after)) return;
      const value = render(after);
      const type = slotType(before, after);
      write = isNarrowed
        ? { type, path: [...above, ...below.map(asIndex)], cause, previous, value }
        : {
            type: changeType(op),
            path: [...own],
            cause,
            index: op.type === "splice" ? op.key : undefined,
            previous,
            value,
          };
    },
    published: () => write && keep(write),
  };
}

function describeWrite({ type, path, cause, index, previous, value }: Write): string {
  const change = type === "add" ? value : type === "delete" ? `was ${previous}` : `${previous} -> ${value}`;
  return `${type} ${formatPath(path)}${index === undefined ? "" : ` at ${index}`}: ${change}${cause ? `  (${cause})` : ""}`;
}

export function* blame(source: Source, wanted: Path, { json, all }: { json?: boolean; all?: boolean }): Job<number> {
  const { survivors, cutAt } = yield* survey(source);
  const playback = new Playback(source.name);
  const store: Store = playback.store;
  const writes: Write[] = [];
  const render = (value: unknown): unknown => (json ? toJson(store, value) : show(value));
  store.witnesses = [
    (op, above, { cause }) =>
      observe(op, pathVia(store.root, op.node, wanted) ?? above, cause, wanted, render, (write) => writes.push(write)),
  ];
  let step = 0;
  let count = 0;
  if (json) print("[");
  for (const { type, frame, label } of playback.play(source.lines())) {
    const superseded = ++step !== survivors.stepOf(frame) && type !== "checkpoint";
    for (const write of writes.splice(0)) {
      if (superseded && !all) continue;
      const note = type === "commit" ? (superseded ? " (undone)" : "") : ` (${type})`;
      const row = { frame, line: type, label, superseded, ...write, path: pathToJson(write.path) };
      print(
        json
          ? `${count ? "," : " "}${JSON.stringify(row)}`
          : `frame ${frame}${note}${label ? ` ${show(label)}` : ""}  ${describeWrite(write)}`,
      );
      count++;
    }
    yield;
  }
  if (json) print("]");
  warnIfCut(source.name, cutAt);
  if (!count)
    warn(
      `Nothing wrote to ${formatPath(wanted)}. A path starts with a key: ${Object.keys(store.root.known).join(", ")}.`,
    );
  return count ? 0 : 1;
}
