// Types the commands of the reference's page into a shell, and compares what they print with what the page shows.
import { join } from "node:path";
import { expect, test } from "vitest";
import { blocksIn, examplesIn, readPage } from "../support/docs.js";
import { exampleFolder, runExamples } from "../support/examples.js";
import { root, run } from "../support/process.js";

const PAGE = "docs/reference/command.md";
const file = exampleFolder();

/** The prompt with its line, and then all that the line prints. */
function type(line) {
  const script = `exec 2>&1; ${line.replace("npx statetrail", '"$NODE" "$MAIN"')}`;
  const env = { ...process.env, NODE: process.execPath, MAIN: join(root, "dist/cli/main.js") };
  return `$ ${line}\n${run("sh", ["-c", script], { cwd: file(""), env }).stdout}`;
}

test("the page of the command shows what the commands print", () => {
  // The page's program writes the logs that the commands read.
  runExamples(examplesIn(PAGE), file);
  const sessions = blocksIn(readPage(PAGE)).filter(({ info }) => info === "console");
  const transcript = sessions.map(({ code }) => code).join("");
  const lines = transcript.match(/(?<=^\$ ).*/gm);
  expect(lines.map(type).join("")).toBe(transcript);
});
