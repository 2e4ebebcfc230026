// `enumeration`, and the tables that let saves and logs name the values of enumerations and catalogs.

import { assertArgument, StateError } from "../shared/errors.js";
import { isObject, opaqueValues } from "../shared/kinds.js";
import { describe } from "../shared/paths.js";
import type { Schema } from "../shared/schema.js";

/** What `enumeration` is given for one member. */
interface MemberOptions {
  /** The text to show. The default is the name in words: "North east" for `NorthEast`. */
  readonly label?: string | undefined;
  /** Other texts that `parse` accepts. A save that has an earlier name loads through one too. */
  readonly aliases?: readonly string[] | undefined;
  /** Any other field is the member's data. */
  readonly [data: string]: unknown;
}

/** One constant of an enumeration, with the data that it was given. */
export type Member<Name extends string = string, Data = unknown> = Readonly<Omit<Data, "label" | "aliases">> & {
  /** Its key in the enumeration, by which saves and logs know it. */
  readonly name: Name;
  /** The text to show. */
  readonly label: string;
  /** Other texts that `parse` accepts for it. */
  readonly aliases: readonly string[];
};

/** The members by their names. */
type Constants<Spec> = { readonly [Name in keyof Spec & string]: Member<Name, Spec[Name]> };

/** The union of the members. */
/** Any one of the members. */
type MemberOf<Spec> = Constants<Spec>[keyof Spec & string];

/** What every enumeration has besides its constants. It is a Standard Schema, and so can be a field's `validate`. */
export interface Enumeration<M = Member> extends Schema<M> {
  /** All members, in the order in which they were given. */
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

const normalize = (text: string): string => text.trim().toLowerCase();

export function hasAlias(member: Member, text: string): boolean {
  return member.aliases.some((alias) => normalize(alias) === normalize(text));
}

/** The names that every enumeration has itself. */
const RESERVED_NAMES = ["members", "parse", "~standard"];

const isText = (value: unknown): boolean => typeof value === "string";

function createMember(enumerationName: string, name: string, data: MemberOptions): Member {
  const fullName = `${enumerationName}.${name}`;
  assertArgument(!RESERVED_NAMES.includes(name), `${fullName} is taken. Rename that member.`);
  assertArgument(isObject(data) && !("name" in data), `${fullName} must be an object without a name field.`);
  const label = data.label ?? inWords(name);
  const aliases = data.aliases ?? [];
  const hasTexts = isText(label) && Array.isArray(aliases) && aliases.every(isText);
  assertArgument(hasTexts, `${fullName} needs text as its label and aliases.`);
  const member = Object.assign(new Constant(), data, { name, label, aliases: Object.freeze([...aliases]) });
  opaqueValues.set(member, [enumerationName, name]);
  return Object.freeze(member);
}

/** The members by each text that `parse` accepts. */
function indexByText(enumerationName: string, members: readonly Member[]): Map<string, Member> {
  const byText = new Map<string, Member>();
  for (const member of members) {
    for (const text of [member.name, member.label, ...member.aliases]) {
      const other = byText.get(normalize(text)) ?? member;
      const both = `${enumerationName}.${other.name} and .${member.name}`;
      assertArgument(other === member, `${describe(text)} would mean both ${both}. Rename one.`);
      byText.set(normalize(text), member);
    }
  }
  return byText;
}

/** What an enumeration has besides its constants. */
function createShared(name: string, members: readonly Member[]): Enumeration {
  const byText = indexByText(name, members);
  const complaintAbout = (value: unknown): string =>
    `${describe(value)} is not a ${name}. Use one of: ${members.map((member) => member.name).join(", ")}.`;
  return {
    members: Object.freeze(members),
    parse(text) {
      const member = isText(text) ? byText.get(normalize(text)) : undefined;
      if (member) return member;
      const message = complaintAbout(text);
      throw new StateError("invalid", message, [], [{ message }]);
    },
    "~standard": {
      version: 1,
      vendor: "statetrail",
      validate(value) {
        const member = members.find((each) => each === value);
        return member ? { value: member } : { issues: [{ message: complaintAbout(value) }] };
      },
    },
  };
}

/**
 * Typed constants that carry data. A member stays the same instance through state, snapshots, saves and logs.
 * @example
 * const Direction = enumeration("Direction", { North: { dy: 1, aliases: ["n"] }, South: { dy: -1 } });
 * Direction.parse("N").dy; // 1
 */
export function enumeration<const Spec extends Record<string, MemberOptions>>(
  name: string,
  spec: Spec,
): Constants<Spec> & Enumeration<MemberOf<Spec>> {
  const isComplete = typeof name === "string" && name !== "" && isObject(spec);
  assertArgument(isComplete, "enumeration needs a name and an object of members.");
  const members = Object.entries(spec).map(([key, data]) => createMember(name, key, data));
  const shared = createShared(name, members);
  const result = Object.fromEntries(members.map((member) => [member.name, member]));
  const table: Table = { name, values: new Map(Object.entries(result)), isCatalog: false };
  // These are not enumerable, so that `Object.values` gives just the members.
  for (const [key, value] of Object.entries(shared)) Object.defineProperty(result, key, { value });
  tables.set(result, table);
  for (const member of members) tables.set(member, table);
  return Object.freeze(result) as Constants<Spec> & Enumeration<MemberOf<Spec>>;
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
