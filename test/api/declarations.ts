// Reads the built package's declarations with the compiler of TypeScript 5, since TypeScript 7 has no such API.
import { readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import ts from "typescript-5";
import { root } from "../support/process.js";

/** These work out a type from another. Their insides are no part of the interface, so the reference prints `…` for them. */
const COMPUTED_TYPES = ["Snapshot", "Live", "CheckedPath", "ValueAt", "PlainKey", "WellKnown"];

const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const entryFiles = Object.keys(manifest.exports)
  .filter((entry) => !entry.endsWith(".json"))
  .map((entry) => [`statetrail${entry.slice(1)}`, join(root, manifest.exports[entry].import.types)]);

/** A program of the package's own files only, which is all that following a name needs. */
function createProgram() {
  const options = { noLib: true, types: [] };
  const host = ts.createCompilerHost(options, true);
  host.resolveModuleNameLiterals = (literals, importer) =>
    literals.map(({ text }) => {
      const resolvedFileName = resolve(dirname(importer), text.replace(/\.js$/, ".d.ts"));
      return { resolvedModule: text.startsWith(".") ? { resolvedFileName, extension: ".d.ts" } : undefined };
    });
  return ts.createProgram(
    entryFiles.map(([, file]) => file),
    options,
    host,
  );
}

const program = createProgram();
const checker = program.getTypeChecker();

const original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);

/** The one namespace, `Snapshot`, exists only so that compilers can write a snapshot's type. */
const isPublicStatement = (node) => ts.isSourceFile(node.parent) && !ts.isModuleDeclaration(node);

/** The top-level statements that declare a symbol. A function has one for each overload. */
function statementsOf(symbol): ts.Statement[] {
  const declarations = original(symbol).declarations ?? [];
  return declarations.map(statementOf).filter(isPublicStatement);
}

export function nameOf(statement): string {
  return (ts.isVariableStatement(statement) ? statement.declarationList.declarations[0] : statement).name.text;
}

const isComputed = (statement) => ts.isTypeAliasDeclaration(statement) && COMPUTED_TYPES.includes(nameOf(statement));

function descendantsOf(node: ts.Node): ts.Node[] {
  const children: ts.Node[] = [];
  if (!isComputed(node)) node.forEachChild((child) => void children.push(child));
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

/** The declarations of the package's types that a statement mentions. */
function typesUsedBy(statement): ts.Statement[] {
  return descendantsOf(statement).flatMap((node) => {
    if (!ts.isTypeReferenceNode(node) && !ts.isExpressionWithTypeArguments(node) && !ts.isImportTypeNode(node))
      return [];
    const symbol = checker.getSymbolAtLocation(node.typeName ?? node.expression ?? node.qualifier);
    return symbol ? statementsOf(symbol) : [];
  });
}

/** Whether a user can import the name only as a type. `Token` is such a one, although it is a class. */
function isTypeOnly(symbol): boolean {
  return symbol.declarations.some(ts.isTypeOnlyExportDeclaration) || !(original(symbol).flags & ts.SymbolFlags.Value);
}

/** Every name that an entry point exports. */
export const exported = entryFiles.flatMap(([entry, file]) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map((symbol) => ({
    entry,
    name: symbol.name,
    isType: isTypeOnly(symbol),
    statements: statementsOf(symbol),
  })),
);

function findReachable(): ts.Statement[] {
  // The set grows while it is walked.
  const found = new Set(exported.flatMap(({ statements }) => statements));
  for (const statement of found) {
    for (const used of typesUsedBy(statement)) found.add(used);
  }
  return [...found];
}

/** The exports' declarations, and those of all types that they lead to, such as their options. */
export const reachable = findReachable();

/** A class's `#private` mark and the container's brand exist only for the compiler. */
const isMark = (member) => ["#private", "[BY_NAME]"].includes(member.name?.getText());

/** The members of a declaration, those of nested object types included. */
export function membersOf(statement) {
  return descendantsOf(statement).filter(
    (node) => (ts.isTypeElement(node) || ts.isClassElement(node)) && !isMark(node),
  );
}

/** Whether an editor has something to show for a declaration or a member. */
export function hasHoverText(node): boolean {
  return (node.jsDoc ?? []).some((doc) => ts.getTextOfJSDocComment(doc.comment)?.trim());
}

export const fileOf = (node) => relative(join(root, "dist"), node.getSourceFile().fileName);

/** Whether the node is the type of an option. Options also take `undefined`, for `exactOptionalPropertyTypes`. */
const isTypeOfOption = (node) => node.parent?.questionToken !== undefined && node.parent.type === node;

function withoutUndefined(union: ts.UnionTypeNode): ts.TypeNode {
  const types = union.types.filter((type) => type.kind !== ts.SyntaxKind.UndefinedKeyword);
  if (types.length > 1) return ts.factory.createUnionTypeNode(types);
  return ts.isParenthesizedTypeNode(types[0]) ? types[0].type : types[0];
}

function simplify(node: ts.Node): ts.Node | undefined {
  if (ts.isClassElement(node) && isMark(node)) return undefined;
  const simplified = ts.visitEachChild(node, simplify, undefined);
  return ts.isUnionTypeNode(simplified) && isTypeOfOption(node) ? withoutUndefined(simplified) : simplified;
}

const printer = ts.createPrinter({ removeComments: true });

/** A declaration as the reference prints it: without comments and marks, and with no `| undefined` after an option. */
export function signatureOf(statement): string {
  const text = printer
    .printNode(ts.EmitHint.Unspecified, simplify(statement), statement.getSourceFile())
    .replace(/^(export )?(declare )?/, "")
    .replace("[DISPOSE]", "[Symbol.dispose]");
  return isComputed(statement) ? text.replace(/> = [\s\S]*/, "> = …;") : text;
}

/** A signature without its layout, which is the writer's choice: no spaces, and no separators that may be left out. */
export function withoutLayout(signature: string): string {
  return signature
    .replace(/\s+/g, "")
    .replace(/[;,](?=[})>\]])/g, "")
    .replace(/([=(:])\|/g, "$1");
}

/** The declarations in a block of the reference. Each starts at the left margin. */
export function signaturesIn(code: string): string[] {
  return code.split(/^(?=(?:function|class|interface|type|const) )/m).map((signature) => signature.trim());
}
