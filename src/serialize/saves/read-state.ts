// Decodes a whole container, as a save, a checkpoint of a log and a state of DevTools hold one.
import type { Store } from "../../container/store.js";
import { errorAt } from "../../shared/errors.js";
import { type Fields, isObject, setOwn } from "../../shared/kinds.js";
import { describe } from "../../shared/paths.js";
import { type DecodeOptions, Decoder } from "../encoding/decode.js";
import { isRecord, malformed } from "../encoding/text.js";

export interface DecodedState {
  /** A new, untracked object for each key, by its name. */
  readonly state: Fields;
  /** It knows how those objects were made. */
  readonly decoder: Decoder;
}

/** The reverse of `encodeState`. Each key that the document names claims that name in the container. */
export function decodeState(store: Store, document: Fields, options: DecodeOptions): DecodedState {
  const { state: jsonByName, parts, versions = {} } = document;
  if (!isRecord(jsonByName) || !isRecord(versions)) throw malformed("The file has no state. Use an undamaged copy.");
  const decoder = new Decoder([Object.values(jsonByName), parts], options);
  const state: Fields = {};
  for (const [name, json] of Object.entries(jsonByName)) {
    const trail = { key: name, above: undefined };
    const key = options.types.key(name);
    if (key) {
      store.claim(key);
    } else {
      // The key is refused in the end, together with whatever other names are unknown.
      const standIn = decoder.value({}, trail);
      decoder.unknown.add(standIn, `the key ${describe(name)}`);
    }
    const version = Object.hasOwn(versions, name) ? versions[name] : undefined;
    const object = decoder.value(json, trail, key, version);
    if (!isObject(object)) throw errorAt("malformed", [name], "is not an object. Use an undamaged copy of the file.");
    setOwn(state, name, object);
  }
  decoder.finish();
  return { state, decoder };
}
