import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript-5";
import { expect, test } from "vitest";
import { root } from "../support/process.js";

test("no name that the build shortens is a property of the platform's or of another library's", () => {
  const names = new Set(
    readFileSync(join(root, "build.js"), "utf8")
      .match(/INTERNAL =\s*`([^`]*)`/)[1]
      .split(/\s+/),
  );
  const config = ts.parseJsonConfigFileContent(
    ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile).config,
    ts.sys,
    root,
  );
  const program = ts.createProgram(config.fileNames, config.options);
  const checker = program.getTypeChecker();
  const clashes = [];
  let checked = 0;

  function ownerOf({ parent }) {
    if (ts.isPropertyAccessExpression(parent)) return checker.getTypeAtLocation(parent.expression);
    if (ts.isObjectLiteralExpression(parent.parent)) return checker.getContextualType(parent.parent);
    return ts.isObjectBindingPattern(parent.parent) ? checker.getTypeAtLocation(parent.parent) : undefined;
  }
  function visit(node) {
    ts.forEachChild(node, visit);
    if (!ts.isIdentifier(node) || !names.has(node.text) || (node.parent.propertyName ?? node.parent.name) !== node)
      return;
    const owner = ownerOf(node);
    const declarations = (owner?.isUnion() ? owner.types : [owner]).flatMap(
      (type) => type?.getProperty(node.text)?.declarations ?? [],
    );
    checked += declarations.length;
    if (declarations.some((each) => each.getSourceFile().isDeclarationFile))
      clashes.push(`${node.getSourceFile().fileName}: ${node.text}`);
  }
  // The viewer's page is bundled apart, with its names as they are.
  for (const file of config.fileNames) if (!file.includes("/viewer/")) visit(program.getSourceFile(file));
  expect([clashes, checked > 1000]).toEqual([[], true]);
});
