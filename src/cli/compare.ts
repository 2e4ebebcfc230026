import { compareSources, type Pair } from "../audit/compare.js";
import type { Job } from "../audit/log/playback.js";
import type { Source } from "../audit/log/records.js";
import { Container, storeOf } from "../container/container.js";
import { StateError } from "../shared/errors.js";
import type { Fields } from "../shared/kinds.js";
import { formatPath } from "../shared/paths.js";
import { plural, print, warn, warnOfSkips } from "./terminal.js";
import { pathToJson, show, toJson } from "./values.js";

const LISTED = 50;

const rangesOf = ({ survivors }: Pair): string =>
  survivors.map(({ first, last }) => `${first} to ${last}`).join(" and ");

function pairToJson({ divergence, agreed }: Pair): Fields {
  if (!divergence) return { same: true, agreed };
  const store = storeOf(new Container());
  const differences = divergence.differences.map((each) => ({
    path: pathToJson(each.path),
    a: toJson(store, each.a),
    b: toJson(store, each.b),
  }));
  return { same: false, agreed, frame: divergence.frame, differences };
}

function printPair(pair: Pair, [a, b]: readonly Source[], subject: string): void {
  if (!pair.divergence) {
    print(`${subject} agree on ${plural(pair.agreed, "frame")}. They hold frames ${rangesOf(pair)}.`);
    return;
  }
  const { frame, differences } = pair.divergence;
  print(`${subject} first differ at frame ${frame}, in ${plural(differences.length, "field")}:`);
  for (const each of differences.slice(0, LISTED)) {
    print(`  ${formatPath(each.path)}`);
    print(`    ${a.name}: ${show(each.a)}`);
    print(`    ${b.name}: ${show(each.b)}`);
  }
  if (differences.length > LISTED) print(`  and ${differences.length - LISTED} more; --json lists all.`);
}

export function* compare(sources: Source[], options: { through?: number; run?: number; json: boolean }): Job<number> {
  const { pairs, reports } = yield* compareSources(sources, { ...options, checksOrder: true });
  const counts = reports.map((report) => report.runs);
  const hasSeveral = counts.some((count) => count > 1);
  const numberOf = (pair: Pair): number => Math.max(...pair.runs);
  for (const side of [0, 1]) warnOfSkips(sources[side].name, reports[side]);
  for (const pair of pairs) {
    if (!pair.disorder) continue;
    const where = `${hasSeveral ? `run ${numberOf(pair)}, ` : ""}frame ${pair.disorder.frame}`;
    warn(
      `warning: from ${where} the keys of ${formatPath(pair.disorder.path)} stand in different orders, which no hash shows.`,
    );
  }
  const first = pairs.find((pair) => pair.divergence);
  const isUneven = !options.run && counts[0] !== counts[1];
  const apart = pairs.find((pair) => !pair.agreed && !pair.divergence);
  const damaged = reports.findIndex((report) => report.isDamaged);
  if (!options.json && hasSeveral)
    print(
      sources
        .map(({ name }, side) => `${name} holds ${plural(counts[side], "run")}`)
        .join(", and ")
        .concat("."),
    );
  if (!options.json && (hasSeveral || first || (!apart && damaged < 0)))
    for (const pair of pairs) printPair(pair, sources, hasSeveral ? `In run ${numberOf(pair)} the logs` : "The logs");
  if (!first && damaged >= 0) {
    const agreed = plural(
      pairs.reduce((sum, pair) => sum + pair.agreed, 0),
      "frame",
    );
    throw new StateError(
      "malformed",
      `${sources[damaged].name} has lost records, so the logs may differ there. The ${agreed} that could be compared agree.`,
    );
  }
  if (!first && apart)
    throw new StateError("out-of-range", `The logs have no frame in common: they hold frames ${rangesOf(apart)}.`);
  if (options.json) {
    const all = hasSeveral && {
      run: first && numberOf(first),
      runs: counts,
      pairs: pairs.map((pair) => ({ run: numberOf(pair), ...pairToJson(pair) })),
    };
    print(JSON.stringify({ ...pairToJson(first ?? pairs[0]), same: !first && !isUneven, ...all }));
  } else if (isUneven) print("The other runs have no partner. To compare one pair, give --run.");
  return first || isUneven ? 1 : 0;
}
