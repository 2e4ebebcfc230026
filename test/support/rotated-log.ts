// Writes logs that are split into several files.
import * as source from "statetrail";

/**
 * Plays a program, and returns its log as files. Each file is a list of records, and has the `frame` at which it starts.
 * A number commits a frame with that much gold, "rotate" starts a file, `{ seek }` goes to a frame, and `{ uncommitted }`
 * writes without a commit.
 */
export function rotatedLog(program, { library = source, format = "text" } = {}) {
  const key = library.token("s", () => ({ gold: 0 }));
  const store = new library.Container([key]);
  const timeline = new library.Timeline(store);
  const files = [];
  const startFile = () => files.push(Object.assign([], { frame: timeline.frame }));
  const write = (record) => files.at(-1).push(format === "text" ? `${record}\n` : record);
  startFile();
  const audit = new library.Audit(timeline, { format, write });
  for (const step of program) {
    if (step === "rotate") {
      startFile();
      write(audit.checkpoint());
    } else if (typeof step === "number") {
      store.get(key).gold = step;
      timeline.commit();
    } else if ("seek" in step) {
      timeline.seek(step.seek % (timeline.last + 1));
    } else {
      store.get(key).gold = step.uncommitted;
    }
  }
  return files;
}

/** Files and records end to end, as `cat` joins them. */
export const joinFiles = (parts) => Buffer.concat(parts.flat(Infinity).map((record) => Buffer.from(record)));
