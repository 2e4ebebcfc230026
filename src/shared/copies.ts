// Notices when two copies of the package are in use. Each copy has its own class definitions and identity marks, so the
// rules given to one do not hold in the other's containers.

import { logToConsole } from "./console.js";

/** The global that the first copy leaves for later ones to find. */
const REGISTRY = Symbol.for("statetrail.copies");

interface Registry {
  hasWarned: boolean;
}

let isRegistered = false;

/** Registers this copy at its first use, so that a mere import changes no global. The second copy prints a warning. */
export function registerCopy(): void {
  if (isRegistered) return;
  isRegistered = true;
  const registry: Registry | undefined = Reflect.get(globalThis, REGISTRY);
  if (registry === undefined) {
    Reflect.defineProperty(globalThis, REGISTRY, { value: { hasWarned: false }, configurable: true });
    return;
  }
  if (registry.hasWarned) return;
  registry.hasWarned = true;
  logToConsole(
    "warn",
    "Two copies of statetrail are loaded. Rules from one copy's define() do not hold in the other's containers, " +
      "so transient fields may be saved. Run `npm ls statetrail`, and make all imports resolve to one copy.",
  );
}
