import { compareSources, type Job, type Source } from "../audit/compare.js";
import { Container, storeOf } from "../container/container.js";
import { StateError } from "../errors.js";
import { formatPath } from "../paths.js";
import { plural, print, warnIfCut } from "./terminal.js";
import { pathToJson, show, toJson } from "./values.js";

const LISTED = 50;

export function* compare(a: Source, b: Source, through: number | undefined, json: boolean): Job<number> {
  const { divergence, agreed, surveys } = yield* compareSources(a, b, through);
  warnIfCut(a.name, surveys[0].cutAt);
  warnIfCut(b.name, surveys[1].cutAt);
  const ranges = surveys.map(({ survivors }) => `${survivors.first} to ${survivors.last}`).join(" and ");
  if (!divergence) {
    if (!agreed) throw new StateError("out-of-range", `The logs have no frame in common: they hold frames ${ranges}.`);
    print(
      json
        ? JSON.stringify({ same: true, agreed })
        : `The logs agree on ${plural(agreed, "frame")}. They hold frames ${ranges}.`,
    );
    return 0;
  }
  const { frame, differences } = divergence;
  if (json) {
    const store = storeOf(new Container());
    const fields = differences.map((each) => ({
      path: pathToJson(each.path),
      a: toJson(store, each.a),
      b: toJson(store, each.b),
    }));
    print(JSON.stringify({ same: false, agreed, frame, differences: fields }));
    return 1;
  }
  print(`The logs first differ at frame ${frame}, in ${plural(differences.length, "field")}:`);
  for (const each of differences.slice(0, LISTED)) {
    print(`  ${formatPath(each.path)}`);
    print(`    ${a.name}: ${show(each.a)}`);
    print(`    ${b.name}: ${show(each.b)}`);
  }
  if (differences.length > LISTED) print(`  and ${differences.length - LISTED} more; --json lists all.`);
  return 1;
}
