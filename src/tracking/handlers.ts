import { ArrayHandler } from "./array-handler.js";
import { CollectionHandler } from "./collection-handler.js";
import { useHandlers } from "./node.js";
import { ObjectHandler } from "./object-handler.js";

const HANDLERS = { object: ObjectHandler, array: ArrayHandler, map: CollectionHandler, set: CollectionHandler };

/** Called wherever tracking can begin, so that importing the library does nothing. */
export function installHandlers(): void {
  useHandlers((node) => new HANDLERS[node.kind as keyof typeof HANDLERS](node));
}
