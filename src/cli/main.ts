#!/usr/bin/env node
// The entry point of the statetrail command: it runs one subcommand, and turns its result or error into an exit code.
import { readFileSync } from "node:fs";
import { HELP, type Invocation, parseInvocation } from "./arguments.js";
import { blame } from "./blame.js";
import { compare } from "./compare.js";
import { convert } from "./convert.js";
import { printFailure } from "./faults.js";
import { print } from "./terminal.js";
import { verify } from "./verify.js";
import { view } from "./view.js";

const COMMANDS = { verify, blame, compare, view, convert };

/** Plain words for the errors that the file system commonly gives. */
const FILE_ERRORS = new Map([
  ["ENOENT", "does not exist"],
  ["EISDIR", "is a folder"],
  ["EACCES", "may not be opened"],
]);

function readVersion(): string {
  return JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version;
}

/** Resolves to the exit code. */
async function run(invocation: Invocation): Promise<number> {
  switch (invocation.command) {
    case "help":
      process.stdout.write(HELP);
      return 0;
    case "version":
      print(readVersion());
      return 0;
    default:
      return COMMANDS[invocation.command](invocation.operands, invocation.options);
  }
}

function printError({ code, path, message }: NodeJS.ErrnoException, json: boolean): void {
  const reason = FILE_ERRORS.get(code ?? "");
  printFailure({ code, message: reason ? `${path} ${reason}. Check the file name.` : message }, { json });
}

// A reader such as `head` may stop listening. That is no failure, and it does not change a verdict that was reached.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  process.exit(error.code === "EPIPE" ? process.exitCode : 2);
});

const args = process.argv.slice(2);
try {
  process.exitCode = await run(parseInvocation(args));
} catch (error) {
  if (!(error instanceof Error)) throw error;
  // The options may be what could not be parsed, so --json is looked for directly.
  printError(error, args.includes("--json"));
  process.exitCode = 2;
}
