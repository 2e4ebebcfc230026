import type { Node } from "./node.js";

/**
 * Work that the core does only for some optional export. That export fills it in, so a bundle without it lacks the code.
 */
export const hooks: {
  /** For timelines: an object's keys are about to change. It tells whether they may still have a layout. */
  onKeys?(node: Node, before: readonly string[], keys: string[]): boolean;
  /** For timelines: a node is new in a container, or back. */
  onWake?(node: Node): void;
  /** For timelines: an edit is final; a number is about to be replaced. */
  onRecord?(edit: object): void;
  onNumber?(node: Node, slot: number): void;
  /** For `Tracked` and drafts, whose objects are tracked before they enter a container: one is to be read anew. */
  reopen?(node: Node): void;
  /** For `subscribe`: adds the subscribers at and above a node to the groups of its readers. */
  addSubscribers?(node: Node, groups: object | undefined): unknown;
  /** For `subscribe`, which remembers what is above a node: a link was made; a node is dead, or has another home. */
  onLink?(holder: Node, child: Node): void;
  onLeave?(node: Node): void;
  /** For `raw` and scanning timelines: takes a node whose changes are simple, and tells whether it did. */
  takeQuickly?(node: Node, mode: object): boolean;
} = {};
