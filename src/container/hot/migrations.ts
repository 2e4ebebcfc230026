// Runs `migrate` on live data, when a hot reload has raised the version of its class or token.

import { contentOf, withContent } from "../../engine/graph/known.js";
import { bestPathTo } from "../../engine/graph/locate.js";
import { Node } from "../../engine/graph/node.js";
import { copyRawContent, inspect } from "../../engine/graph/original.js";
import { resetRaw, revertRawWrites } from "../../engine/graph/revert.js";
import { optionsOf, shapeOf } from "../../engine/graph/shape.js";
import { reachable } from "../../engine/graph/walk.js";
import { scanNodes, scanQuietly } from "../../engine/scan/scan.js";
import { createEmpty, fill } from "../../engine/values/copy.js";
import { createMode } from "../../engine/write/mode.js";
import { errorAt, StateError } from "../../shared/errors.js";
import { type Fields, isObject } from "../../shared/kinds.js";
import type { Options } from "../../shared/options.js";
import { describe } from "../../shared/paths.js";
import { optionsOfKey, Token } from "../keys.js";
import type { Update } from "./successors.js";

export interface Migration {
  /** The node with the data, or the one that holds it. */
  readonly node: Node;
  readonly from: number;
  readonly migrate: NonNullable<Options["migrate"]>;
}

/** The migration that data of version `from` needs under these options, if it needs one. */
export function migrationFor(node: Node, from: number, { version = 1, migrate }: Options): Migration | undefined {
  return migrate && from < version ? { node, from, migrate } : undefined;
}

/** An object has two versions: that of its class, and that of its token. */
interface VersionStep {
  readonly of: "class" | "token";
  readonly from: number;
  readonly options: Options;
}

/** Knows which version each object's data has. That is the version of its code, unless a reload has lowered the latter. */
export class DataVersions {
  /** The versions of the data that is newer than its code. Raising the version again must not migrate that twice. */
  readonly #newerData = new WeakMap<Node, { class?: number; token?: number }>();

  #stepsOf({ node, type, takeover }: Update): VersionStep[] {
    const newer = this.#newerData.get(node);
    const steps: VersionStep[] = [];
    if (type)
      steps.push({ of: "class", from: newer?.class ?? node.shape.options.version ?? 1, options: optionsOf(type) });
    if (takeover?.key instanceof Token) {
      const from = newer?.token ?? optionsOfKey(takeover.oldKey).version ?? 1;
      steps.push({ of: "token", from, options: takeover.key.options });
    }
    return steps;
  }

  migrationsFor(update: Update): Migration[] {
    return this.#stepsOf(update).flatMap(({ from, options }) => migrationFor(update.node, from, options) ?? []);
  }

  /** Must be called for each update, before the node gets its new code. */
  note(update: Update): void {
    const newer = { ...this.#newerData.get(update.node) };
    for (const { of, from, options } of this.#stepsOf(update)) {
      newer[of] = from > (options.version ?? 1) ? from : undefined;
    }
    this.#newerData.set(update.node, newer);
  }
}

/** The data after a migration, which may edit it in place or return new data. */
export function migrated(data: unknown, migration: Migration | undefined): unknown {
  if (migration === undefined) return data;
  const { node, from, migrate } = migration;
  try {
    return migrate(data as Fields, from) ?? data;
  } catch (cause) {
    if (cause instanceof StateError) throw cause;
    const problem = `could not be migrated from version ${from}: ${cause}. Check migrate.`;
    throw Object.assign(errorAt("version", bestPathTo(node), problem), { cause });
  }
}

const PLAIN_PROTOTYPES: Partial<Record<Node["kind"], object>> = {
  array: Array.prototype,
  map: Map.prototype,
  set: Set.prototype,
};

/** Writes the migrated data straight to the original. As in a load, `migrate` gets plain data that holds originals. */
function migrateOriginal(migration: Migration): void {
  const { node } = migration;
  const { kind } = node;
  const data = createEmpty({ kind, prototype: PLAIN_PROTOTYPES[kind] ?? Object.prototype });
  fill(data, copyRawContent(node), (value) => value);
  const result = migrated(data, migration);
  if (!isObject(result) || shapeOf(result).kind !== kind) {
    const problem = `was migrated to ${describe(result)}. Return data of the same kind from migrate.`;
    throw errorAt("version", bestPathTo(node), problem);
  }
  resetRaw(withContent(new Node(node.raw, node.shape), contentOf(inspect(result))));
}

/** Like a scan's find, but with the origin of the transaction. */
const MIGRATED = createMode({ isFound: true });

/**
 * Runs the migrations in their order, or none of them. A migration may edit anything that its data reaches, so a scan finds
 * what they have written. It must run inside a transaction.
 */
export function migrateAll(root: Node, migrations: readonly Migration[]): void {
  if (migrations.length === 0) return;
  // The user's own raw writes are taken first, or a migration that fails would take them back with its own.
  scanQuietly(root, reachable(root));
  const nodes = reachable(root);
  try {
    for (const migration of migrations) migrateOriginal(migration);
  } catch (error) {
    for (const node of nodes) revertRawWrites(node);
    throw error;
  }
  scanNodes(root, nodes, MIGRATED);
}
