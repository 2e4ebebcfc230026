// Paths to values in the state: their types, and how they are printed, parsed and matched.

/** The way to a value: field names, array indexes, Map keys and Set members. */
export type Path = readonly unknown[];

/** A path as a linked list from its last key up. Paths share their fronts, so a deep walk is not quadratic. */
export interface Trail {
  readonly key: unknown;
  readonly above: Trail | undefined;
}

/** The keys of a trail, from the top down. */
export function trailOfPath(path: Path): Trail | undefined {
  let trail: Trail | undefined;
  for (const key of path) trail = { key, above: trail };
  return trail;
}

export function pathOfTrail(trail: Trail | undefined): unknown[] {
  const path: unknown[] = [];
  for (let step = trail; step; step = step.above) path.push(step.key);
  return path.reverse();
}

/** A short, single-line rendering of any value for a message. It never runs user code. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint" && BigInt.asIntN(256, value) !== value) return "a very large bigint";
  if (Array.isArray(value)) return "an array";
  if (typeof value === "object" && value !== null) return "an object";
  return String(value);
}

/** Escapes the control and direction characters in users' text, which a terminal would obey. The escapes are valid JSON. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_C}\u2028\u2029]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** One step of a path. A key that is not a plain word is quoted, so it never reads as two levels. */
export function formatKey(key: unknown): string {
  if (typeof key !== "string") return `[${describe(key)}]`;
  return /^[\p{L}_$][\p{L}\d_$]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/** A path as a person reads it: `player.bag["a.b"][3]`. */
export function formatPath(path: Path): string {
  const parts = path.map(formatKey);
  // A path can be 100,000 levels deep; its two ends are what a reader needs.
  if (parts.length > 24) parts.splice(12, parts.length - 24, "…");
  return parts.join("").replace(/^\./, "") || "The value";
}

/** Accepts a key, a dotted path or an array path. */
export function toPath(path: unknown): Path {
  if (Array.isArray(path)) return [...path];
  return typeof path === "string" ? path.split(".") : [path];
}

/** Whether `path` lies at or under `prefix`, in which `"*"` is any segment and `"3"` also means the index 3. */
export function startsWith(path: Path, prefix: Path): boolean {
  const matches = (want: unknown, index: number): boolean => {
    const key = path[index];
    return want === "*" || Object.is(want, key) || (typeof key !== "object" && String(key) === want);
  };
  return prefix.length <= path.length && prefix.every(matches);
}

/** One step of a printed path: `.word`, `["quoted"]` or `[bare]`. */
const PATH_STEP = /(?:^|\.)([^.[]+)|\[("(?:\\.|[^"\\])*")\]|\[([^"\]]+)\]/gy;

/** Reads a path as it is printed, `world.list[3]["a.b"]`, or simply dotted. Any other text gives `undefined`. */
export function parsePath(text: string): string[] | undefined {
  const keys: string[] = [];
  let parsedLength = 0;
  for (const [step, word, quoted, bare] of text.matchAll(PATH_STEP)) {
    try {
      keys.push(quoted ? JSON.parse(quoted) : (word ?? bare));
    } catch {
      return undefined;
    }
    parsedLength += step.length;
  }
  return keys.length > 0 && parsedLength === text.length ? keys : undefined;
}
