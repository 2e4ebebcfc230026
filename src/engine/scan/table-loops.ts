// Compiles the two loops of a scan table. In compiled code each field has a place of its own, where the engine meets only
// one kind of object. That is several times faster than a loop over any keys.
//
// The code holds no text of the user's: keys come in as the arguments `key0`, `key1` and so on.

import { type Findings, GENERAL } from "./findings.js";

/** What all rows of a table have in common. */
export interface RowFormat {
  readonly keys: readonly string[];
  /** For each slot, its column among the other values, or -1 if it holds a number. */
  readonly columns: readonly number[];
  readonly otherCount: number;
  /** How many places a row takes among the numbers. */
  readonly stride: number;
  readonly transientKeys: ReadonlySet<string>;
  /** The prototype has enumerable members, as an ES5 class does. `for...in` is then several times slower. */
  readonly inheritsKeys: boolean;
}

/** The columns of a table. */
export interface Rows {
  readonly raws: readonly object[];
  readonly others: readonly unknown[];
  readonly numbers: Float64Array;
  readonly positions: readonly number[];
}

export interface TableLoops {
  /** Adds what differs to `findings`, whose run must have room for all numbers of the table and one more. */
  find(rows: Rows, findings: Findings): void;
  /** Puts the known values back into the originals. Rows whose keys differ are only added to `irregular`. */
  revert(rows: Rows, irregular: number[]): void;
}

/** Code that walks the rows. In `body`, `value0` and so on are the original's fields. */
function rowLoop(format: RowFormat, onOtherKeys: string, body: string): string {
  const { keys, stride, otherCount, inheritsKeys } = format;
  return `
    const { raws, others, numbers, positions } = rows;
    for (let row = 0; row < raws.length; row++) {
      const raw = raws[row], base = row * ${stride}, otherBase = row * ${otherCount};
      let matched = 0;
      for (const key ${inheritsKeys ? "of Object.keys(raw)" : "in raw"}) {
        if (matched < ${keys.length} && key === keys[matched]) matched++;
        else if (!transientKeys.has(key)) { matched = -1; break; }
      }
      if (matched !== ${keys.length}) { ${onOtherKeys}; continue; }
      ${keys.map((_, slot) => `const value${slot} = raw[key${slot}];`).join("\n")}
      ${body}
    }`;
}

function findCode(format: RowFormat): string {
  const needsGeneralScan = `counts[positions[row]] = ${GENERAL}`;
  const differsInKind = format.columns.map((column, slot) =>
    column < 0 ? `typeof value${slot} !== "number"` : `value${slot} !== others[otherBase + ${column}]`,
  );
  // Each number is written out, and kept only if it differs. A branch would make the engine compile the loop again
  // whenever one more field changes for the first time.
  const listNumber = (slot: number): string => `
    slots[end] = ${slot};
    values[end] = value${slot};
    end += +!Object.is(+value${slot}, numbers[base + ${slot}]);`;
  const body = `
    if (${["false", ...differsInKind].join(" || ")}) { ${needsGeneralScan}; continue; }
    const start = end;
    ${format.columns.map((column, slot) => (column < 0 ? listNumber(slot) : "")).join("")}
    starts[positions[row]] = start;
    counts[positions[row]] = end - start;`;
  return `(rows, findings) => {
    const { starts, counts, run } = findings, { slots, values } = run;
    let end = run.end;
    ${rowLoop(format, needsGeneralScan, body)}
    run.end = end;
  }`;
}

function revertCode(format: RowFormat): string {
  const revertField = (column: number, slot: number): string => {
    const known = column < 0 ? `numbers[base + ${slot}]` : `others[otherBase + ${column}]`;
    const differs =
      column < 0
        ? `typeof value${slot} !== "number" || !Object.is(+value${slot}, ${known})`
        : `value${slot} !== ${known}`;
    return `if (${differs}) raw[key${slot}] = ${known};`;
  };
  // The code is not strict, so a field that the user has made read-only is left as it is, as in the general path.
  return `(rows, irregular) => { ${rowLoop(format, "irregular.push(row)", format.columns.map(revertField).join("\n"))} }`;
}

let compiledCount = 0;
let mayCompile = true;

/** The result is `undefined` where a page forbids making code. */
export function compileLoops(format: RowFormat): TableLoops | undefined {
  if (!mayCompile) return undefined;
  const { keys, transientKeys } = format;
  compiledCount++;
  // Engines share what they have learnt between functions of the same text, so each text gets a number.
  const code = `return { find: ${findCode(format)}, revert: ${revertCode(format)} }; // ${compiledCount}`;
  try {
    const create = new Function("keys", "transientKeys", ...keys.map((_, slot) => `key${slot}`), code);
    return create(keys, transientKeys, ...keys);
  } catch {
    // Each further try would be one more violation report.
    mayCompile = false;
    return undefined;
  }
}
