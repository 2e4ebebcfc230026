// Finds the first syntax error in a text that `JSON.parse` has refused. Engines word their complaints differently, and
// not all of them give a place.
import { describe } from "../../shared/paths.js";

export interface Fault {
  /** Its index in the text. */
  readonly at: number;
  /** What is wrong there, or `undefined` if the text merely ends too soon. */
  readonly what: string | undefined;
}

/** What may come next, in the words of a message. */
type Expected = "a value" | "a key" | "a colon" | "a comma";

const SPACE = /[ \t\r\n]*/y;
/** A run of characters up to the next space or punctuation of JSON. */
const WORD = /[^ \t\r\n"[\]{},:]+/y;
const LITERAL = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?)$/;
const ESCAPE = /\\(["\\/bfnrt]|u[\da-fA-F]{4})/y;
const CUT_ESCAPE = /\\(u[\da-fA-F]{0,3})?$/y;

/** The text that a sticky pattern matches at an index, which is empty if it does not match. */
function matchAt(pattern: RegExp, text: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0] ?? "";
}

/** The index after the string whose opening quote is at `start`, or the fault inside it. */
function skipString(text: string, start: number): number | Fault {
  for (let at = start + 1; at < text.length; at++) {
    const char = text[at];
    if (char === '"') return at + 1;
    if (char === "\n" || char === "\r") return { at, what: "a closing quote is missing" };
    if (char < " ") return { at, what: "a control character needs an escape" };
    if (char !== "\\") continue;
    const sequence = matchAt(ESCAPE, text, at);
    if (!sequence) return { at, what: matchAt(CUT_ESCAPE, text, at) ? undefined : "a backslash needs another" };
    at += sequence.length - 1;
  }
  return { at: text.length, what: undefined };
}

/** What is wrong with a word or a mark that may not stand where it does. `previous` is how the last token began. */
function explain(word: string, char: string, expected: Expected, previous: string): string {
  if (word && expected === "a value" && LITERAL.test(word.toLowerCase())) {
    return `${describe(word)} must be written ${word.toLowerCase()}`;
  }
  if (expected === "a value" && /^(NaN|-?Infinity)$/.test(word)) {
    return `${word} must be written {"$":"number","value":"${word}"}`;
  }
  if (word && (expected === "a value" || expected === "a key")) return `${describe(word)} needs double quotes`;
  if (word && previous === '"') return "a quote is missing before this";
  return `${expected} is missing before ${describe(word || char)}`;
}

/** The first fault of a text that is not JSON. */
export function findFault(text: string): Fault {
  /** The closing brackets that are still to come, innermost last. */
  const closers: string[] = [];
  let expected = "a value" as Expected;
  /** The first character of the last token. */
  let previous = "";
  let at = 0;

  while (true) {
    at += matchAt(SPACE, text, at).length;
    if (at === text.length) return { at, what: undefined };
    if (previous && closers.length === 0) return { at, what: "there is more after the end" };
    const char = text[at];
    const word = matchAt(WORD, text, at);
    const closes = char === closers.at(-1);
    let end = at + (word.length || 1);

    if (closes && (expected === "a comma" || previous === "[" || previous === "{")) {
      closers.pop();
      expected = "a comma";
    } else if (closes && previous === ",") {
      return { at, what: `the comma before ${char} is one too many` };
    } else if (char === "," && expected === "a comma") {
      expected = closers.at(-1) === "}" ? "a key" : "a value";
    } else if (char === ":" && expected === "a colon") {
      expected = "a value";
    } else if (char === "[" && expected === "a value") {
      closers.push("]");
    } else if (char === "{" && expected === "a value") {
      closers.push("}");
      expected = "a key";
    } else if (char === '"' && (expected === "a value" || expected === "a key")) {
      const result = skipString(text, at);
      if (typeof result !== "number") return result;
      end = result;
      expected = expected === "a key" ? "a colon" : "a comma";
    } else if (expected === "a value" && LITERAL.test(word)) {
      expected = "a comma";
    } else if (word && end === text.length) {
      // The text was cut inside a word.
      return { at: end, what: undefined };
    } else {
      return { at, what: explain(word, char, expected, previous) };
    }
    at = end;
    previous = char;
  }
}
