// The fields that start every save and log: the name of the format, its version, and the additions that the file uses.
import { StateError } from "../../shared/errors.js";
import type { Fields } from "../../shared/kinds.js";
import { malformed } from "./text.js";

type Format = "save" | "log";

/** What format version 2 adds. */
const ADDITIONS = ["codec", "catalog", "URL", "RegExp", "Error"];

/** The header of a file that `uses` these additions. With none it has version 1, which every release reads. */
export function headerOf(format: Format, uses: ReadonlySet<string>): Fields {
  if (uses.size === 0) return { format: `statetrail-${format}`, version: 1 };
  return { format: `statetrail-${format}`, version: 2, uses: [...uses].sort() };
}

/** Refuses a document of another format, or of a version that this release cannot read. `what` starts the message. */
export function checkHeader(document: Fields, format: Format, what: string): void {
  if (document.format !== `statetrail-${format}`) {
    throw malformed(`${what} is not the start of a Statetrail ${format}. ${hintFor(document.format)}`);
  }
  const { version, uses } = document;
  if (typeof version !== "number" || !Number.isInteger(version) || version < 1) {
    throw malformed(`${what} has no valid format version.`);
  }
  if (version === 1) return;
  if (version === 2 && Array.isArray(uses) && uses.every((addition) => ADDITIONS.includes(addition))) return;
  const readable = `this release reads 1, and 2 where it "uses" only ${ADDITIONS.join(", ")}`;
  throw new StateError("version", `${what} has format version ${version}, and ${readable}. Update statetrail.`);
}

function hintFor(foundFormat: unknown): string {
  if (foundFormat === "statetrail-log") return "It is a log; open it with Replica.";
  if (foundFormat === "statetrail-save") return "It is a save; open it with load.";
  return "Is it the right file?";
}
