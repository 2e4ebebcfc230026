import type { Line } from "../audit/log/line.js";
import { type Job, Playback } from "../audit/log/playback.js";
import type { Source } from "../audit/log/records.js";
import { StateError } from "../shared/errors.js";
import { plural, print, warn, warnOfSkips } from "./terminal.js";

/** Reports the first fault. `lines` were sound before it. */
export function reportFault({ code, message }: StateError, lines: number, json: boolean): number {
  if (json) print(JSON.stringify({ ok: false, lines, code, message }));
  else warn(message);
  return 1;
}

export function* verify(source: Source, run: number | undefined, json: boolean): Job<number> {
  const playback = new Playback(source, { run });
  const { report } = playback;
  let last: Line | undefined;
  let lines = 0;
  try {
    for (const { record } of playback.play()) {
      last = record.line;
      yield lines++;
    }
  } catch (error) {
    if (!(error instanceof StateError) || error.code === "out-of-range") throw error;
    const [first] = last ? report.skips : [];
    if (first) warnOfSkips(source.name, report);
    return json && first ? reportFault(first.error, first.used, json) : reportFault(error, lines, json);
  }
  const { frame, hash } = last as Line;
  const { runs, cutAt, skips, skipCount } = report;
  const where = runs === 1 ? "" : run ? ` in run ${run} of ${runs}` : ` in ${runs} runs`;
  const outcome = `${plural(lines, "line")} replayed${where}, every hash matches. It ends at frame ${frame} with hash ${hash}.`;
  warnOfSkips(source.name, report);
  if (skipCount && json) return reportFault(skips[0].error, skips[0].used, json);
  if (skipCount) warn(`${source.name} is not whole. Of the rest: ${outcome}`);
  else
    print(
      json ? JSON.stringify({ ok: true, lines, frame, hash, cutAt, ...(runs > 1 && { runs, run }) }) : `OK: ${outcome}`,
    );
  return skipCount ? 1 : 0;
}
