import type { Job, Source } from "../audit/compare.js";
import type { Line } from "../audit/line.js";
import { Playback } from "../audit/playback.js";
import { StateError } from "../errors.js";
import { plural, print, warn, warnIfCut } from "./terminal.js";

export function* verify(source: Source, json: boolean): Job<number> {
  const playback = new Playback(source.name);
  let last: Line | undefined;
  let lines = 0;
  try {
    for (last of playback.play(source.lines())) yield lines++;
  } catch (error) {
    if (!(error instanceof StateError)) throw error;
    if (json) print(JSON.stringify({ ok: false, lines, code: error.code, message: error.message }));
    else warn(error.message);
    return 1;
  }
  const { frame, hash } = last as Line;
  warnIfCut(source.name, playback.cutAt);
  if (json) print(JSON.stringify({ ok: true, lines, frame, hash, cutAt: playback.cutAt }));
  else print(`OK: ${plural(lines, "line")} replayed, every hash matches. It ends at frame ${frame} with hash ${hash}.`);
  return 0;
}
