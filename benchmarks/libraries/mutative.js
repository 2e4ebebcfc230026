// mutative, which makes a new root for each frame.
import { create } from "mutative";
import { immutable } from "./immutable.js";

export default immutable(create, (root, recipe) => create(root, recipe, { enablePatches: true }));
