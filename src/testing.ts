export { type BlindSpot, blindSpots } from "./history/blind-spots.js";
export { syncTest } from "./history/sync-test.js";
