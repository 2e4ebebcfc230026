// The entry point `statetrail/testing`.
export { type BlindSpot, blindSpots } from "./blind-spots.js";
export { syncTest } from "./sync-test.js";
