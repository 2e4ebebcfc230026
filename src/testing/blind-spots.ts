import { isUntrackedData, nodeOf, storedToProxy, targetNode } from "../engine/graph/identity.js";
import { eachLasting } from "../engine/graph/lasting.js";
import { bestPathTo } from "../engine/graph/locate.js";
import { isNode, isRoot, type Node } from "../engine/graph/node.js";
import { inspect } from "../engine/graph/original.js";
import { classChain, sourceText } from "../engine/graph/shape.js";
import { explain } from "../engine/proxy/private.js";
import { createEmpty } from "../engine/values/copy.js";
import { describeHost } from "../serialize/encoding/hosts.js";
import { ENCODED, isIndex, opaqueValues, tagOf } from "../shared/kinds.js";
import { describe, formatPath, type Path, pathOfTrail, type Trail } from "../shared/paths.js";

export interface BlindSpot {
  readonly path: Path;
  /** What may be lost there, and the way out. */
  readonly reason: string;
}

type Report = (reason: string, ...key: unknown[]) => void;

/** A use of a private member, as it is or as TypeScript, Babel, SWC and esbuild write it before minifying. */
const PRIVATE_USE =
  /\bthis\.#|_class_?private_?(field|method)\w*\((\w+, ?)?_?this\b(?!, \w+, "f", )|__private(Add|Get|Set)\(this\b/i;
/** Text that only looks like code. A pattern is taken to start after an operator, which is right nearly always. */
const NOT_CODE =
  /\/\*.*?\*\/|\/\/[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|(?<=[=(,:!&|?]\s*|return\s*)\/(?:\\.|\[.*?\]|[^/\\\n])+\//gs;

const mentionsPrivate = (text: string): boolean => PRIVATE_USE.test(text.replace(NOT_CODE, '"f"'));

/** Whether a getter gives something else on a copy of the public fields, as it does if a minifier hid a private one. */
function hidesState(node: Node): boolean {
  const copy = Object.defineProperties(createEmpty(node.shape), Object.getOwnPropertyDescriptors(node.raw));
  for (let level = node.shape.prototype; level && level !== Object.prototype; level = Object.getPrototypeOf(level)) {
    for (const [key, { get, value }] of Object.entries(Object.getOwnPropertyDescriptors(level))) {
      if (typeof value === "function" && mentionsPrivate(sourceText(value))) return true;
      // A lazy getter may start a request.
      if (!get || node.shape.rules?.get(key)?.lazy) continue;
      try {
        if (get.call(copy) === undefined && get.call(node.raw) !== undefined) return true;
      } catch (error) {
        if (explain(error, node) !== error) return true;
      }
    }
  }
  return false;
}

/** A constructor that hands `this` and a variable of its module to a function does what compiled private fields do. */
const MINIFIED_PRIVATE =
  /^class[^{]*\{.*?\bconstructor\([^)]*\)\{[^}]*?(?<![.\w$])([\w$]{1,2}\(this,[\w$]{1,2}[,)]|[\w$]{1,2}\.(set|add)\(this[,)])/s;

function checkClass(node: Node, report: Report): void {
  const { type, options, codec } = node.shape;
  if (!type) return;
  if (!options.name)
    report(
      `The class ${describe(type.name)} has no name of its own, and a minifier may give its name to another. Give it one with define().`,
    );
  if (codec || node.kind === "leaf") return;
  // wasm-bindgen gives each of its handles this method.
  if ("__destroy_into_raw" in node.raw)
    report(
      "It points into wasm memory, which is not hashed, saved or rolled back. Wrap its owner in a class with a codec.",
    );
  const texts = classChain(type).map(sourceText);
  const isPrivate = texts.some((text) => mentionsPrivate(text) || MINIFIED_PRIVATE.test(text));
  if (isPrivate || (node.kind === "object" && hidesState(node)))
    report("It has #private members, which are not hashed, saved or rolled back. Give its class a codec with restore.");
}

function checkProperties(node: Node, report: Report): void {
  const { raw, kind, shape } = node;
  if (shape.isClosed) return;
  for (const key of Reflect.ownKeys(raw)) {
    const own = Object.getOwnPropertyDescriptor(raw, key) as PropertyDescriptor;
    const rule = shape.rules?.get(key as string);
    if (
      rule?.transient ||
      rule?.lazy ||
      rule?.computed ||
      (kind === "array" && (key === "length" || isIndex(String(key))))
    )
      continue;
    if (typeof key === "symbol") report("A symbol key is not state. Use a text key.", key);
    else if (kind !== "object")
      report(
        "A field of a collection is not state. Wrap the collection in an object, or mark the field transient.",
        key,
      );
    else if (own.set || (own.writable && !own.enumerable))
      report(
        "An accessor or a hidden field is not state. Make it an ordinary field, give its class a codec, or mark it transient.",
        key,
      );
  }
}

function checkValue(value: unknown, report: Report): void {
  if (opaqueValues.get(value as object)) return;
  if (typeof value === "function")
    report(
      "A function is not saved or hashed, and what it closes over is not rolled back. Make it a method, name it with catalog(), or wrap it in a class with a codec.",
    );
  else if (typeof value === "symbol")
    report("A symbol cannot be saved, and all hash alike. Use text or an enumeration.");
  else if (describeHost(value))
    report(
      `This ${tagOf(value as object)} is saved, but is not hashed or logged, and edits inside it are not seen. Give its class a codec.`,
    );
  else
    report(
      "An opaque value is not hashed, saved or rolled back. Give its class a codec, name it with catalog(), or mark the field transient.",
    );
}

/**
 * Lists whatever may hold state that history or a save cannot see. A class is listed at its first instance.
 * @example
 * expect(blindSpots(store)).toEqual([]);
 */
export function blindSpots(target: object): BlindSpot[] {
  const top = targetNode(target);
  const start = bestPathTo(top);
  const spots: BlindSpot[] = [];
  const classes = new Set<unknown>();
  const buffers = new Map<unknown, Trail | undefined>();
  const nodes = new Map<unknown, [Node, Trail | undefined]>([[top, [top, undefined]]]);
  for (const [node, trail] of nodes.values()) {
    const pathOf = (at: Trail | undefined): Path => [...start, ...pathOfTrail(at)];
    const report: Report = (reason, ...key) => spots.push({ path: [...pathOf(trail), ...key], reason });
    if (!classes.has(node.shape.type)) checkClass(node, report);
    classes.add(node.shape.type);
    checkProperties(node, report);
    if (!nodeOf(node.raw) && !isRoot(node) && !node.shape.codec && !Object.isFrozen(node.raw))
      report("It stands in a frozen object, where edits are not seen. Freeze it too, or do not freeze its holder.");
    if (node.kind === "leaf" && tagOf(node.raw) !== "Date") {
      const buffer = (node.raw as Uint8Array).buffer ?? node.raw;
      const other = buffers.has(buffer) && formatPath(pathOf(buffers.get(buffer)));
      if (other)
        report(
          `It shares its buffer with ${other}, and a save or a log gives each its own. Keep one view, and make the others in loaded().`,
        );
      else buffers.set(buffer, trail);
    }
    if (node.shape.isClosed) continue;
    eachLasting(node, (value, slot) => {
      const key = storedToProxy(slot);
      for (const part of slot === ENCODED ? [] : typeof slot === "string" ? [value] : [slot, value]) {
        const isData = isNode(part) || isUntrackedData(part);
        if (isData && !nodes.has(part)) nodes.set(part, [isNode(part) ? part : inspect(part), { key, above: trail }]);
        else if (!isData && (Object(part) === part || typeof part === "symbol"))
          checkValue(part, (reason) => report(reason, key));
      }
    });
  }
  return spots;
}
