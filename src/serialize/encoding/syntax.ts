import { describe } from "../../shared/paths.js";

// Engines word their complaints about JSON differently, and not all give a place. This finds the first fault itself.

export interface Fault {
  /** Where it is in the text. */
  readonly at: number;
  /** What is wrong there, or `undefined` if the text merely ends too soon. */
  readonly what: string | undefined;
}

const SPACE = /[ \t\r\n]*/y;
const WORD = /[^ \t\r\n"[\]{},:]+/y;
const LITERAL = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?)$/;
const ESCAPE = /\\(["\\/bfnrt]|u[\da-fA-F]{4})/y;

function match(pattern: RegExp, text: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0] ?? "";
}

/** The end of the quoted text that starts at `start`, or its fault. */
function skipText(text: string, start: number): number | Fault {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '"') return at + 1;
    if (text[at] === "\n" || text[at] === "\r") return { at, what: "a closing quote is missing" };
    if (text[at] < " ") return { at, what: "a control character needs an escape" };
    if (text[at] !== "\\") continue;
    const { length } = match(ESCAPE, text, at);
    if (!length)
      return { at, what: /^\\(u[\da-fA-F]{0,3})?$/.test(text.slice(at)) ? undefined : "a backslash needs another" };
    at += length - 1;
  }
  return { at: text.length, what: undefined };
}

function complain(word: string, isKey: boolean): string {
  if (isKey || !LITERAL.test(word.toLowerCase())) return `${describe(word)} needs double quotes`;
  return `${describe(word)} must be written ${word.toLowerCase()}`;
}

/** The first fault of a text that is not JSON. */
export function findFault(text: string): Fault {
  /** The closing brackets that are still to come. */
  const open: string[] = [];
  let wanted: "a value" | "a key" | "a colon" | "a comma" = "a value";
  let previous = "";
  for (let at = 0; ; ) {
    at += match(SPACE, text, at).length;
    const char = text[at];
    if (char === undefined) return { at, what: undefined };
    const word = match(WORD, text, at);
    let end: number | Fault = at + (word.length || 1);
    const takesValue: boolean = wanted === "a value";
    if (previous && !open.length) return { at, what: "there is more after the end" };
    if (char === open.at(-1) && (wanted === "a comma" || "[{".includes(previous))) {
      open.pop();
      wanted = "a comma";
    } else if (char === open.at(-1) && previous === ",")
      return { at, what: `the comma before ${char} is one too many` };
    else if (char === "," && wanted === "a comma") wanted = open.at(-1) === "}" ? "a key" : "a value";
    else if (char === ":" && wanted === "a colon") wanted = "a value";
    else if (takesValue && "[{".includes(char))
      wanted = open.push(char === "[" ? "]" : "}") && char === "[" ? "a value" : "a key";
    else if (char === '"' && (takesValue || wanted === "a key")) {
      end = skipText(text, at);
      wanted = takesValue ? "a comma" : "a colon";
    } else if (word && takesValue && LITERAL.test(word)) wanted = "a comma";
    else if (word && end === text.length) return { at: end, what: undefined };
    else if (word && (takesValue || wanted === "a key")) return { at, what: complain(word, !takesValue) };
    else
      return {
        at,
        what:
          previous === '"' && word
            ? "a quote is missing before this"
            : `${wanted} is missing before ${describe(word || char)}`,
      };
    if (typeof end !== "number") return end;
    [at, previous] = [end, char];
  }
}
