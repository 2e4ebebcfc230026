import type { Store } from "../../container/store.js";
import { errorAt } from "../../shared/errors.js";
import { type Fields, isObject, setOwn } from "../../shared/kinds.js";
import { describe } from "../../shared/paths.js";
import { type DecodeOptions, Decoder } from "../encoding/decode.js";
import { isRecord, malformed } from "../encoding/text.js";

/** Decodes the keys of a save, a checkpoint or a state of DevTools into new objects, by name. */
export function decodeState(
  store: Store,
  document: Fields,
  options: DecodeOptions,
): { state: Fields; decoder: Decoder } {
  const { state: json, parts, versions = {} } = document;
  if (!isRecord(json) || !isRecord(versions)) throw malformed("The file has no state. Use an undamaged copy.");
  const decoder = new Decoder([Object.values(json), parts], options);
  const state: Fields = {};
  for (const [name, given] of Object.entries(json)) {
    const key = options.types.key(name);
    const version = Object.hasOwn(versions, name) ? versions[name] : undefined;
    const trail = { key: name, above: undefined };
    if (key) store.claim(key);
    else decoder.unknown.add(decoder.value({}, trail), `the key ${describe(name)}`);
    setOwn(state, name, decoder.value(given, trail, key, version));
    if (!isObject(state[name]))
      throw errorAt("malformed", [name], "is not an object. Use an undamaged copy of the file.");
  }
  decoder.finish();
  return { state, decoder };
}
