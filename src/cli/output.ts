// Where view and convert write their result: a file, or standard output.
import { closeSync, openSync, type Stats, statSync, writeFileSync } from "node:fs";
import { isatty } from "node:tty";
import { assertArgument } from "../shared/errors.js";
import { STANDARD_STREAM } from "./files.js";

/** A file that is open for writing, or standard output. */
export class Output {
  readonly #descriptor: number | undefined;

  constructor(file: string) {
    this.#descriptor = file === STANDARD_STREAM ? undefined : openSync(file, "w");
  }

  write(data: string | Uint8Array): void {
    if (this.#descriptor === undefined) process.stdout.write(data);
    else writeFileSync(this.#descriptor, data);
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
  }
}

/** Whether what is written to `file` shows on a terminal. A name such as /dev/stdout may lead to one too. */
export function isTerminal(file: string): boolean {
  if (file === STANDARD_STREAM) return process.stdout.isTTY === true;
  if (!statsOf(file)?.isCharacterDevice()) return false;
  const descriptor = openSync(file, "w");
  try {
    return isatty(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Refuses an output file that is one of the logs, under whatever name. */
export function assertNotOverwriting(logs: readonly string[], output: string): void {
  const target = statsOf(output);
  const isLog = logs.map(statsOf).some((log) => log && log.ino === target?.ino && log.dev === target.dev);
  assertArgument(!isLog, `That would overwrite the log ${output}. Choose another -o.`);
}

function statsOf(file: string): Stats | undefined {
  return file === STANDARD_STREAM ? undefined : statSync(file, { throwIfNoEntry: false });
}
