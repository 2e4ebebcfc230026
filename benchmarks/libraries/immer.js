// immer, which makes a new root for each frame.
import { enablePatches, produce, produceWithPatches, setAutoFreeze } from "immer";
import { immutable } from "./immutable.js";

enablePatches();
// Freezing is on by default, and costs it time.
setAutoFreeze(false);

export default immutable(produce, produceWithPatches);
