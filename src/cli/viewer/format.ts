// Numbers, paths and edits as the page shows them.
import type { Key, PageEdit } from "./data.js";

/** "12,345" */
export function formatCount(count: number): string {
  return count.toLocaleString("en");
}

/** "1 write", "2,000 writes" */
export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Joins the segments of a path, without the leading dot. */
export function formatPath(segments: readonly string[]): string {
  return segments.join("").replace(/^\./, "");
}

/** A key as a segment of a path. */
export function segmentOf(key: Key): string {
  return typeof key === "number" ? `[${key}]` : key;
}

/** The old and the new side of an edit. */
export function formatSides({ previous, value, from, to }: PageEdit): [before: string, after: string] {
  return [from ?? String(previous ?? ""), to ?? String(value ?? "")];
}
