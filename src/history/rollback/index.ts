// The entry point `statetrail/rollback`.
export { Rollback } from "./rollback.js";
