// Reads the manual's pages: their examples, headings and links.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./process.js";

const OUTSIDE_DOCS = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", "benchmarks/README.md"];

/** Every page of the manual, by its path from the project's root. */
export const pages = [
  ...OUTSIDE_DOCS.filter((page) => existsSync(join(root, page))),
  ...readdirSync(join(root, "docs"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name.replaceAll("\\", "/")}`),
];

export const readPage = (page: string) => readFileSync(join(root, page), "utf8");

const CODE_BLOCK = /^( *)```(.*)\n([\s\S]*?)^\1```/gm;

/** The fenced blocks of a text. `info` is what follows the opening fence, such as `ts` or `ts signature`. */
export function blocksIn(text: string) {
  return [...text.matchAll(CODE_BLOCK)].map(([, , info, code]) => ({ info, code }));
}

export const withoutBlocks = (text: string) => text.replace(CODE_BLOCK, "");

/**
 * A page's TypeScript blocks, each a whole program. What one prints stands in its `// → ` comments. One that is marked
 * `ts redis` needs a server, and so is run by the Redis suite.
 */
export function examplesIn(page: string) {
  return blocksIn(readPage(page))
    .filter(({ info }) => /^tsx?( redis)?$/.test(info))
    .map(({ info, code }, index) => ({
      name: `${page.replace(/\W/g, "-")}-${index + 1}.${info.split(" ")[0]}`,
      code,
      output: [...code.matchAll(/\/\/ → (.*)/g)].map((match) => `${match[1]}\n`).join(""),
      needsRedis: info.endsWith("redis"),
    }));
}

/** The anchor that GitHub gives to the first heading with this text. */
export function anchorOf(heading: string) {
  const shown = heading.replace(/\[([^\]]*)\]\([^)]*\)/g, "$1");
  return shown
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_ -]/gu, "")
    .replaceAll(" ", "-");
}

/** The anchors of a text's headings. GitHub numbers the repeats of one from 1. */
export function anchorsIn(text: string) {
  const counts = new Map<string, number>();
  return [...withoutBlocks(text).matchAll(/^#{1,6} (.*)/gm)].map(([, heading]) => {
    const anchor = anchorOf(heading);
    const repeats = counts.get(anchor) ?? 0;
    counts.set(anchor, repeats + 1);
    return repeats === 0 ? anchor : `${anchor}-${repeats}`;
  });
}

/** The targets of a text's links and images, apart from those on the web. */
export function linksIn(text: string) {
  const prose = withoutBlocks(text).replace(/`[^`\n]*`/g, "");
  const matches = prose.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: (\S+)|\b(?:src|href)="([^"]+)"/gm);
  return [...matches].map((match) => match[1] ?? match[2] ?? match[3]).filter((link) => !/^[a-z]+:/.test(link));
}
