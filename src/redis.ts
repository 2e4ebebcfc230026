export { follow } from "./streams/follow.js";
export { publish } from "./streams/publish.js";
