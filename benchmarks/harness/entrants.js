// Decides who takes part in a row. The command and its workers both ask here, so they agree on the names.
import { resolve } from "node:path";
import { CURRENT, RELEASE } from "./builds.js";

/** The other build's ways to do the row's job. It runs our code, unless the row has its own ways for the release. */
function waysOfBuild(row, build) {
  if (build === RELEASE) return row.release ?? { [RELEASE]: () => row.statetrail(RELEASE) };
  return { [`${build}/`]: () => row.statetrail(resolve(build)) };
}

const toEntrants = (ways, isRival) => Object.entries(ways ?? {}).map(([name, start]) => ({ name, start, isRival }));

/** Each entrant's `name` and `start` function, and whether it `isRival`. Statetrail is the first. */
export function entrantsOf(row, { against, only, quick }) {
  const rivals = toEntrants(against ? waysOfBuild(row, against) : row.rivals, true);
  const others = against || quick ? [] : toEntrants(row.others, false);
  const chosen = [...rivals, ...others].filter(({ name }) => only?.includes(name) ?? true);
  return [{ name: CURRENT, start: () => row.statetrail(CURRENT), isRival: false }, ...chosen];
}
