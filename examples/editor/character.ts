// The editor's view model and its field rules. Nothing here knows of React.
import { define, enumeration } from "statetrail";
import { z } from "zod";

export const Calling = enumeration("Calling", {
  Ranger: { bonus: 2, colour: "#5fd39a", motto: "Knows every trail." },
  BattleMage: { bonus: 4, colour: "#b18cff", motto: "Argues with fire." },
  Knight: { bonus: 3, colour: "#f5c45e", motto: "Holds the line." },
});

export const STATS = ["strength", "agility", "wisdom"] as const;

/** The whole view model: an ordinary class. */
export class Character {
  id?: string;
  name = "Wren Ashdown";
  calling: (typeof Calling.members)[number] = Calling.Ranger;
  strength = 9;
  agility = 15;
  wisdom = 12;
  gear = ["Longbow", "Rope", "Lantern"];

  get total(): number {
    return STATS.reduce<number>((sum, stat) => sum + (this[stat] || 0), this.calling.bonus);
  }
}

/** What the page has to tell, which is neither stored nor undone. */
export class Notice {
  text = "";
}
define(Notice, { name: "notice", fields: { text: { volatile: true } } });

// What is typed gets advice, and what is submitted whole is validated.
const stat = { advise: z.int("Enter a whole number").min(1, "At least 1").max(20, "At most 20") };

define(Character, {
  name: "character",
  fields: {
    id: {
      once: true,
      validate: z
        .string()
        .regex(/^[a-z\d-]{3,16}$/, "Use 3 to 16 small letters, digits or dashes")
        .optional(),
    },
    name: { advise: z.string().trim().min(1, "A character needs a name").max(24, "At most 24 characters") },
    calling: { validate: Calling },
    strength: stat,
    agility: stat,
    wisdom: stat,
    gear: {
      validate: z.array(z.string().trim().min(1, "Every item needs a name")).max(6, "Six items is all that fits"),
    },
    total: { computed: true },
  },
});
