export { syncTest } from "./history/sync-test.js";
