export { follow, type StreamFollower } from "./streams/follow.js";
export { type Publisher, publish } from "./streams/publish.js";
