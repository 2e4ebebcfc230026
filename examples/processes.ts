// What the examples that launch several processes share.
import type { ChildProcess } from "node:child_process";

export interface Report {
  port?: number;
  frame?: number;
  hash?: string;
}

/** The next report of a process, or its report of one frame. */
export function report(child: ChildProcess, frame?: number): Promise<Report> {
  return new Promise((resolve, reject) => {
    child.on("message", (message: Report) => {
      if (frame === undefined || message.frame === frame) resolve(message);
    });
    child.on("exit", () => reject(new Error("A process ended early.")));
  });
}

/** Lets the first process simulate up to a frame, and waits until all have reported that. */
export function runUntil(frame: number, children: ChildProcess[]): Promise<Report[]> {
  children[0].send({ until: frame });
  return Promise.all(children.map((child) => report(child, frame)));
}

/** Prints where each process stands, and fails the program unless all have one hash. */
export function showHashes(names: string[], reports: Report[]): void {
  const width = Math.max(...names.map((name) => name.length));
  for (const [index, { frame, hash }] of reports.entries())
    console.log(`${names[index].padEnd(width)} frame ${frame} hash ${hash}`);
  if (new Set(reports.map((each) => each.hash)).size > 1) process.exitCode = 1;
}
