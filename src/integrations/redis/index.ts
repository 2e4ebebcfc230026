// The entry point statetrail/redis: a binary log that one process publishes to a Redis stream, and many follow.
export { follow, type StreamFollower } from "./follow.js";
export { type Publisher, publish } from "./publish.js";
