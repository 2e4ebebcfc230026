// `save`: the whole container as JSON text.
import { type Container, storeOf } from "../../container/container.js";
import type { Store } from "../../container/store.js";
import type { Node } from "../../engine/graph/node.js";
import { reportDefaults } from "../encoding/defaults.js";
import { encodeState } from "../encoding/encode.js";
import { headerOf } from "../encoding/header.js";
import { minimumSize, stringify } from "../encoding/stringify.js";
import { checkSize } from "../limits.js";
import { type Checksums, checksumsOf } from "./checksum.js";
import { withRawWrites } from "./raw-writes.js";
import { rememberSave } from "./save-times.js";

/**
 * The whole container as versioned JSON text, with the writes that went around the proxies. Keys and classes are
 * written by name, and minifiers change class names: give each a `name` with `define`.
 * @example
 * localStorage.setItem("game", save(store));
 */
export function save(container: Container): string {
  const store = storeOf(container);
  const { text, checksums } = withRawWrites(store, (nodes) => writeSave(store, nodes));
  rememberSave(store, checksums);
  return text;
}

function writeSave(store: Store, nodes: readonly Node[]): { text: string; checksums: Checksums } {
  const uses = new Set<string>();
  const { deletedFields, defaults } = reportDefaults(store, nodes);
  const body = encodeState(store, { strict: true, deletedFields, uses });
  // The size is checked first because the checksums read every string, however often the state repeats it.
  const minimum = minimumSize(body);
  checkSize(minimum, "The save");
  const checksums = checksumsOf(body);
  const document = { ...headerOf("save", uses), ...body, defaults, checksums };
  return { text: stringify(document, "The save", { escape: escapeForScript, minimum }), checksums };
}

/** A save may go into a page's script element, which `</` could end and `<!` could keep from ending. */
export function escapeForScript(text: string): string {
  return text.includes("<") ? text.replace(/<(?=[/!])/g, "\\u003c") : text;
}
