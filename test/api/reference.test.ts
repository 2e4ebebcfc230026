// Keeps the reference and the hover texts complete, and true to the declarations that the package ships.
import { expect, test } from "vitest";
import { HELP } from "../../src/cli/arguments.js";
import { anchorOf, blocksIn, linksIn, pages, readPage, withoutBlocks } from "../support/docs.js";
import {
  exported,
  fileOf,
  hasHoverText,
  membersOf,
  nameOf,
  reachable,
  signatureOf,
  signaturesIn,
  withoutLayout,
} from "./declarations.js";

/** The reference, cut at its second-level headings. */
const sections = pages
  .filter((page) => page.startsWith("docs/reference/"))
  .flatMap((page) => {
    const [, ...texts] = readPage(page).split(/^## /m);
    return texts.map((text) => {
      const [heading] = text.split("\n");
      const blocks = blocksIn(text);
      return {
        heading,
        link: `${page.slice("docs/".length)}#${anchorOf(heading)}`,
        prose: withoutBlocks(text),
        signatures: blocks.filter(({ info }) => info === "ts signature").flatMap(({ code }) => signaturesIn(code)),
        examples: blocks.filter(({ info }) => /^tsx?( redis)?$/.test(info)).map(({ code }) => code),
      };
    });
  });

/** Whether an example imports the name from the entry point, and then uses it. */
function uses(code, { entry, name }) {
  const imported = new RegExp(`^import .*\\b${name}\\b.* from "${entry}";$`, "m");
  const body = code.replace(/^import .*|\/\/.*/gm, "");
  return imported.test(code) && new RegExp(`\\b${name}\\b`).test(body);
}

const headingOf = ({ name, isType }) => (isType ? `\`${name}\` (type)` : `\`${name}\``);

/** Two entry points may export one name, so an export's section is the one whose example imports it from the right one. */
function sectionOf(item) {
  const hasExample = (section) => section.examples.some((code) => uses(code, item));
  return sections.find((section) => section.heading === headingOf(item) && hasExample(section));
}

const realSignatures = new Map(reachable.map((statement) => [statement, withoutLayout(signatureOf(statement))]));

const prints = (section, statement) => section.signatures.map(withoutLayout).includes(realSignatures.get(statement));

test("the declarations were found, and so were the types that they lead to", () => {
  expect(exported.map(({ entry, name }) => `${entry} ${name}`)).toEqual(
    expect.arrayContaining(["statetrail Container", "statetrail Change", "statetrail/vue useField"]),
  );
  expect(exported.filter(({ statements }) => statements.length === 0)).toEqual([]);
  expect(reachable.map(nameOf)).toEqual(expect.arrayContaining(["TimelineOptions", "Difference", "StreamOptions"]));
});

test.each(exported)("$name of $entry has a heading, an example, its signature and a link in the index", (item) => {
  const section = sectionOf(item);
  expect(section, `Add a section "## ${headingOf(item)}" to docs/reference, with an example.`).toBeDefined();
  expect(item.statements.filter((statement) => !prints(section, statement)).map(signatureOf)).toEqual([]);
  expect(linksIn(readPage("docs/api.md"))).toContain(section.link);
});

test("every printed signature is a real declaration", () => {
  const real = new Set(realSignatures.values());
  const printed = sections.flatMap((section) => section.signatures);
  expect(printed.filter((signature) => !real.has(withoutLayout(signature)))).toEqual([]);
});

test("every type that a signature mentions is printed too", () => {
  const unprinted = reachable.filter((statement) => !sections.some((section) => prints(section, statement)));
  expect(unprinted.map(signatureOf)).toEqual([]);
});

test("an export's section names each member and option that it prints", () => {
  const unnamed = exported.flatMap((item) => {
    const section = sectionOf(item);
    if (!section) return [];
    const words = new Set(section.prose.match(/`[^`]+`/g).flatMap((code) => code.match(/\w+/g)));
    return reachable
      .filter((statement) => prints(section, statement))
      .flatMap(membersOf)
      .map((member) => member.name?.text)
      .filter((name) => name !== undefined && !words.has(name))
      .map((name) => `${section.link}: ${name}`);
  });
  expect(unnamed).toEqual([]);
});

test("every export has hover text, and so has every type, member and option that it leads to", () => {
  const bare = reachable.flatMap((statement) =>
    [statement, ...membersOf(statement)]
      .filter((node) => !hasHoverText(node))
      .map((node) => `${fileOf(node)}, ${nameOf(statement)}: ${node.getText().split("\n")[0]}`),
  );
  expect(bare).toEqual([]);
});

test("the page of the command has a heading for each subcommand, and the same flags as the help text", () => {
  const page = withoutBlocks(readPage("docs/reference/command.md"));
  const flagsIn = (text) => new Set(text.match(/(?<=[ `])--?[a-z]+/g));
  expect(page.match(/(?<=^## `)\w+/gm)).toEqual(HELP.match(/(?<=^ {2}statetrail )\w+/gm));
  expect(flagsIn(page)).toEqual(flagsIn(HELP));
});
