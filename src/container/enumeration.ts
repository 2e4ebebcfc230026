import { assertArgument, StateError } from "../shared/errors.js";
import { isObject, opaqueValues } from "../shared/kinds.js";
import { describe } from "../shared/paths.js";
import type { Schema } from "../shared/schema.js";

interface MemberOptions {
  readonly label?: string;
  readonly aliases?: readonly string[];
  readonly [data: string]: unknown;
}

/** One constant of an enumeration, with the data that it was given. */
export type Member<Name extends string = string, Data = unknown> = Readonly<Omit<Data, "label" | "aliases">> & {
  readonly name: Name;
  readonly label: string;
  readonly aliases: readonly string[];
};

type MemberOf<Spec> = { [Name in keyof Spec & string]: Member<Name, Spec[Name]> }[keyof Spec & string];

/** What every enumeration has besides its constants. */
export interface Enumeration<M = Member> extends Schema<M> {
  readonly members: readonly M[];
  /** The member with this name, label or alias, in any case. Throws `invalid`, listing the choices. */
  parse(text: string): M;
}

/** "NorthEast" and "NORTH_EAST" both give "North east". */
function inWords(name: string): string {
  const spaced = name.replace(/([\p{Ll}\d])(\p{Lu})/gu, "$1 $2").replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, "$1 $2");
  const words = spaced.replace(/[_-]+/g, " ").trim();
  return words.charAt(0).toUpperCase() + words.slice(1).toLowerCase();
}

/** Libraries that wrap plain objects, such as immer, leave instances alone, so a member keeps its identity in them. */
class Constant {
  declare name: string;

  toString(): string {
    return this.name;
  }
}

const fold = (text: string): string => text.trim().toLowerCase();

export const hasAlias = (member: Member, text: string): boolean => member.aliases.map(fold).includes(fold(text));

/**
 * Typed constants that carry data. A member stays the same instance through state, snapshots, saves and logs.
 * @example
 * const Direction = enumeration("Direction", { North: { dy: 1, aliases: ["n"] }, South: { dy: -1 } });
 * Direction.parse("N").dy; // 1
 */
export function enumeration<const Spec extends Record<string, MemberOptions>>(
  name: string,
  spec: Spec,
): { readonly [Name in keyof Spec & string]: Member<Name, Spec[Name]> } & Enumeration<MemberOf<Spec>> {
  assertArgument(
    typeof name === "string" && name && isObject(spec),
    "enumeration needs a name and an object of members.",
  );
  const byText = new Map<string, Member>();
  const members = Object.entries(spec).map(([key, data]): Member => {
    assertArgument(!["members", "parse", "~standard"].includes(key), `${name}.${key} is taken. Rename that member.`);
    assertArgument(isObject(data) && !("name" in data), `${name}.${key} must be an object without a name field.`);
    const texts = [data.label ?? "", data.aliases ?? []];
    assertArgument(
      Array.isArray(texts[1]) && texts.flat().every((text) => typeof text === "string"),
      `${name}.${key} needs text as its label and aliases.`,
    );
    const aliases = Object.freeze([...(data.aliases ?? [])]);
    const member = Object.assign(new Constant(), data, { name: key, label: data.label ?? inWords(key), aliases });
    opaqueValues.set(Object.freeze(member), [name, key]);
    for (const text of [key, member.label, ...aliases]) {
      const other = byText.get(fold(text)) ?? member;
      assertArgument(
        other === member,
        `${describe(text)} would mean both ${name}.${other.name} and .${key}. Rename one.`,
      );
      byText.set(fold(text), member);
    }
    return member;
  });
  const complaint = (value: unknown): string =>
    `${describe(value)} is not a ${name}. Use one of: ${members.map((member) => member.name).join(", ")}.`;
  const common: Enumeration = {
    members: Object.freeze(members),
    parse(text) {
      const member = typeof text === "string" && byText.get(fold(text));
      if (member) return member;
      throw new StateError("invalid", complaint(text), [], [{ message: complaint(text) }]);
    },
    "~standard": {
      version: 1,
      vendor: "statetrail",
      validate: (value) =>
        members.includes(value as Member) ? { value: value as Member } : { issues: [{ message: complaint(value) }] },
    },
  };
  const result = Object.fromEntries(members.map((member) => [member.name, member]));
  for (const [key, value] of Object.entries(common)) Object.defineProperty(result, key, { value });
  const table = { name, values: new Map(Object.entries(result)), isCatalog: false };
  for (const part of [result, ...members]) tables.set(part, table);
  return Object.freeze(result) as never;
}

/** Values by their names, under the name of their enumeration or catalog. */
export interface Table {
  readonly name: string;
  readonly values: ReadonlyMap<string, object>;
  readonly isCatalog: boolean;
  /** The catalog was made from an array, so its names are positions. `blindSpots` warns of that. */
  readonly isArray?: boolean;
}

/** The table of an enumeration, of a catalog, and of each of their values: meeting one lets a save name any of them. */
export const tables = /* @__PURE__ */ new WeakMap<object, Table>();
