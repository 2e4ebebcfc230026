// Takes the examples out of the manual's pages.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./process.js";

/** A page's TypeScript blocks, each a whole program. What one prints stands in its `// → ` comments. */
export function examplesIn(page) {
  return [...readFileSync(join(root, page), "utf8").matchAll(/^```(tsx?)\n(.*?)^```/gms)].map(
    ([, ending, code], index) => ({
      name: `${page.replace(/\W/g, "-")}-${index + 1}.${ending}`,
      code,
      output: [...code.matchAll(/\/\/ → (.*)/g)].map((match) => `${match[1]}\n`).join(""),
    }),
  );
}
