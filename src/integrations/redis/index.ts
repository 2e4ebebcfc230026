export { follow, type StreamFollower } from "./follow.js";
export { type Publisher, publish } from "./publish.js";
