// Runs the examples of the reference that need a Redis server.
import { expect, test } from "vitest";
import { examplesIn } from "../../support/docs.js";
import { exampleFolder, promisedBy, runExamples } from "../../support/examples.js";
import { useRedis } from "./support.js";

const { server } = useRedis();
const file = exampleFolder();

test("the examples of the reference print what they say", () => {
  const examples = examplesIn("docs/reference/redis.md");
  expect(examples.length).toBeGreaterThan(0);
  expect(runExamples(examples, file, { REDIS_URL: server().url })).toEqual(promisedBy(examples));
});
