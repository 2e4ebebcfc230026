#!/usr/bin/env node
import { readFileSync, statSync } from "node:fs";
import { parseArgs } from "node:util";
import type { Source } from "../audit/log/records.js";
import { assertArgument, StateError } from "../shared/errors.js";
import { parsePath } from "../shared/paths.js";
import { blame } from "./blame.js";
import { compare } from "./compare.js";
import { convert } from "./convert.js";
import { openSource } from "./source.js";
import { finish, print, warn } from "./terminal.js";
import { reportFault, verify } from "./verify.js";
import { view } from "./view.js";

const HELP = `Reads the logs that an Audit writes: text or binary, gzipped or not, with one run or several.
It needs none of the program's classes.

Usage:
  statetrail verify LOG        replay the log and check every hash
  statetrail blame LOG PATH    list the writes to a path, such as world.units.*.hp
  statetrail compare A B       name the first frame and the fields in which two logs differ
  statetrail view LOG [LOG]    write one HTML page to explore a log, or the divergence of two
  statetrail convert LOG       turn a binary log into text, or a text log into binary

Give - as a log to read standard input.

Options:
  --json             print the result as JSON
  --all              blame: also list seeks, and the writes that they undid
  --run N            take only this run of a file that holds several, counted from 1
  --through FRAME    compare, view: compare no further than this frame
  -o, --output FILE  view: where to write the page (default: LOG.html; - for standard output)
                     convert: where to write the log (default: standard output)
  -h, --help         show this text
  -v, --version      show the version

Exit codes:
  0  the log holds, writes were found, the logs agree, or the file was written
  1  verify found a fault, convert lost records, blame found no write, or compare found a difference
  2  wrong usage, a file could not be read or written, or compare could not tell
`;

const OPTIONS = {
  json: { type: "boolean" },
  all: { type: "boolean" },
  through: { type: "string" },
  run: { type: "string" },
  output: { type: "string", short: "o" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const;

/** For each command: its arguments, how many may be given, and its options besides --json and --run. */
const USAGE = new Map<string, [string, number[], string[]]>([
  ["verify", ["LOG", [1], []]],
  ["blame", ["LOG PATH", [2], ["all"]]],
  ["compare", ["A B", [2], ["through"]]],
  ["view", ["LOG [LOG]", [1, 2], ["through", "output"]]],
  ["convert", ["LOG", [1], ["output"]]],
]);

function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((file) => (file === "-" ? undefined : statSync(file, { throwIfNoEntry: false })));
  return !!first && first.ino === second?.ino && first.dev === second.dev;
}

async function main(args: string[]): Promise<number> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [command, ...files] = positionals;
  if (values.help || values.version) {
    if (values.help) process.stdout.write(HELP);
    else print(JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version);
    return 0;
  }
  const usage = USAGE.get(command);
  assertArgument(
    usage,
    `${command ? `There is no command "${command}".` : "Name a command."} Use ${[...USAGE.keys()].join(", ")} or --help.`,
  );
  assertArgument(usage[1].includes(files.length), `Usage: statetrail ${command} ${usage[0]}`);
  for (const name of Object.keys(values))
    assertArgument(
      name === "json" || name === "run" || usage[2].includes(name),
      `${command} has no --${name}. See --help.`,
    );
  assertArgument(files[0] !== "-" || files[1] !== "-", "Only one log can come from standard input.");
  assertArgument(/^\d+$/.test(values.through ?? "0"), "--through needs a frame number.");
  assertArgument(/^[1-9]\d*$/.test(values.run ?? "1"), "--run needs a number from 1.");
  const [through, run] = [values.through, values.run].map((given) => (given === undefined ? undefined : Number(given)));
  const json = values.json === true;
  if (command === "verify") {
    try {
      return await finish(verify(await openSource(files[0], false), run, json));
    } catch (error) {
      if (error instanceof StateError && error.code !== "out-of-range") return reportFault(error, 0, json);
      throw error;
    }
  }
  if (command === "blame") {
    const path = parsePath(files[1]);
    assertArgument(path, `"${files[1]}" is not a path. Write it like world.units[3].hp or bag["a.b"].`);
    return finish(blame(await openSource(files[0], true), path, { json, run, all: values.all }));
  }
  const sources: Source[] = [];
  for (const file of files) sources.push(await openSource(file, command !== "convert"));
  if (command === "compare") return finish(compare(sources, { through, run, json }));
  const page = `${files[0] === "-" ? "statetrail" : files[0].replace(/(\.(jsonl?|ndjson|log|bin))?(\.gz)?$/, "")}.html`;
  const output = values.output ?? (command === "view" ? page : "-");
  assertArgument(command !== "convert" || !json || output !== "-", "convert --json needs -o FILE for the log.");
  assertArgument(
    !files.some((file) => isSameFile(file, output)),
    `That would overwrite the log ${output}. Choose another -o.`,
  );
  return finish(
    command === "view" ? view(sources, output, { through, run, json }) : convert(sources[0], output, run, json),
  );
}

const REASONS: Record<string, string> = {
  ENOENT: "does not exist",
  EISDIR: "is a folder",
  EACCES: "may not be opened",
};

// A reader such as `head` may stop listening, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 2));

main(process.argv.slice(2)).then(
  (code) => {
    process.exitCode = code;
  },
  (error: NodeJS.ErrnoException) => {
    const reason = error instanceof StateError ? undefined : REASONS[error.code ?? ""];
    const message = reason ? `${error.path} ${reason}. Check the file name.` : error.message;
    if (process.argv.includes("--json")) print(JSON.stringify({ ok: false, code: error.code, message }));
    else warn(message);
    process.exitCode = 2;
  },
);
