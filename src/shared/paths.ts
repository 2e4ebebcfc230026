/** The way to a value: field names, array indexes, Map keys and Set members. */
export type Path = readonly unknown[];

/** A path under construction. Sharing the front keeps a deep walk from being quadratic. */
export interface Trail {
  readonly key: unknown;
  readonly above: Trail | undefined;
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
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "an array" : "an object";
  return String(value);
}

/** A terminal would obey the control and direction characters in users' text. As escapes they are also valid JSON. */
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

/** `player.bag["a.b"][3]` */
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

/** Reads a path as it is printed, `world.list[3]["a.b"]`, or simply dotted. */
export function parsePath(text: string): string[] | undefined {
  const keys: string[] = [];
  try {
    const rest = text.replace(/(?:^|\.)([^.[]+)|\[("(?:\\.|[^"\\])*")\]|\[([^"\]]+)\]/gy, (_, word, quoted, bare) => {
      keys.push(quoted ? JSON.parse(quoted) : (word ?? bare));
      return "";
    });
    return rest || !keys.length ? undefined : keys;
  } catch {
    return undefined;
  }
}
