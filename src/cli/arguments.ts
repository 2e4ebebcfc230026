// Reads and checks the command line, and holds the help text.
import { parseArgs } from "node:util";
import { assertArgument } from "../shared/errors.js";

export const HELP = `Reads the logs that an Audit writes: text or binary, gzipped or not, with one run or several.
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
  --run N            take only this run of a file that holds several, counted from 1
  --all              blame: also list seeks, and the writes that they undid
  --from FRAME       blame: list no write before this frame
  --to FRAME         blame: list no write after this frame
  --through FRAME    compare, view: compare no further than this frame
  -o, --output FILE  view: where to write the page (default: LOG.html; - for standard output)
                     convert: where to write the log (default: standard output)
  -h, --help         show this text
  -v, --version      show the version

Exit codes:
  0  the log holds, writes were found, the logs agree, or the file was written
  1  verify found a fault or a gap, convert lost records, blame found no write, or compare found a difference
  2  wrong usage, a file could not be read or written, or compare could not tell, as over a gap
`;

const OPTIONS = {
  json: { type: "boolean" },
  run: { type: "string" },
  all: { type: "boolean" },
  from: { type: "string" },
  to: { type: "string" },
  through: { type: "string" },
  output: { type: "string", short: "o" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const;

interface Usage {
  /** The operands as the help text shows them, and how many may be given. */
  readonly operands: string;
  readonly counts: readonly number[];
  /** The options besides those that every command has. */
  readonly options: readonly string[];
}

const COMMON_OPTIONS = ["json", "run"];

const USAGES = {
  verify: { operands: "LOG", counts: [1], options: [] },
  blame: { operands: "LOG PATH", counts: [2], options: ["all", "from", "to"] },
  compare: { operands: "A B", counts: [2], options: ["through"] },
  view: { operands: "LOG [LOG]", counts: [1, 2], options: ["through", "output"] },
  convert: { operands: "LOG", counts: [1], options: ["output"] },
} satisfies Record<string, Usage>;

type CommandName = keyof typeof USAGES;

/** The options of all commands. */
export interface Options {
  /** Whether to print the result as JSON. */
  readonly json: boolean;
  /** The only run to read. */
  readonly run?: number;
  /** Whether `blame` also lists seeks and undone writes. */
  readonly all?: boolean;
  /** The first and the last frame that `blame` lists. */
  readonly from?: number;
  readonly to?: number;
  /** The last frame to compare. */
  readonly through?: number;
  /** The file to write, or "-" for standard output. */
  readonly output?: string;
}

/** What the user asked for. */
export type Invocation =
  | { readonly command: "help" }
  | { readonly command: "version" }
  | { readonly command: CommandName; readonly operands: readonly string[]; readonly options: Options };

/** It throws for wrong usage. */
export function parseInvocation(args: string[]): Invocation {
  const { values, positionals } = splitArguments(args);
  if (values.help) return { command: "help" };
  if (values.version) return { command: "version" };

  const [command, ...operands] = positionals;
  const complaint = command ? `There is no command "${command}".` : "Name a command.";
  assertArgument(isCommand(command), `${complaint} Use ${Object.keys(USAGES).join(", ")} or --help.`);
  const usage: Usage = USAGES[command];
  assertArgument(usage.counts.includes(operands.length), `Usage: statetrail ${command} ${usage.operands}`);
  for (const name of Object.keys(values)) {
    const isKnown = COMMON_OPTIONS.includes(name) || usage.options.includes(name);
    assertArgument(isKnown, `${command} has no --${name}. See --help.`);
  }
  assertArgument(operands[0] !== "-" || operands[1] !== "-", "Only one log can come from standard input.");

  const through = parseFrame("through", values.through);
  const from = parseFrame("from", values.from);
  const to = parseFrame("to", values.to);
  assertArgument((from ?? 0) <= (to ?? Infinity), `--from ${from} is past --to ${to}. Swap them.`);
  const run = parseRun(values.run);
  const { json = false, all, output } = values;
  return { command, operands, options: { json, run, all, from, to, through, output } };
}

function splitArguments(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    // Some of Node's messages have several lines, whose breaks the terminal output would show as escapes.
    if (error instanceof Error) error.message = error.message.replaceAll("\n", " ");
    throw error;
  }
}

function isCommand(name: string): name is CommandName {
  return Object.hasOwn(USAGES, name);
}

function parseFrame(option: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  assertArgument(/^\d+$/.test(text), `--${option} needs a frame number.`);
  return Number(text);
}

function parseRun(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  assertArgument(/^[1-9]\d*$/.test(text), "--run needs a number from 1.");
  return Number(text);
}
