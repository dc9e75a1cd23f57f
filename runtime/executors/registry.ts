import { shared } from "../support/shared.js";
import type { Gate } from "./drain.js";
import type { ManagedExecutor } from "./managed-executor.js";

interface Registry {
  /** Closed by `shutdownAsync`, and replaced by the next `enableAsync`. */
  gate: Gate;
  /** Every executor that has work or holds resources, configured or not, so that a shutdown misses none. */
  readonly executors: Set<ManagedExecutor>;
  sweepAt: number;
}

export const registry: Registry = /* @__PURE__ */ shared("registry", () => ({
  gate: { state: "open" },
  executors: new Set(),
  sweepAt: 0,
}));

/** Idle executors are swept out now and then, not as each falls idle, which would cost every call two set operations. */
export function register(executor: ManagedExecutor): void {
  const { executors } = registry;
  if (executors.size > registry.sweepAt) {
    for (const other of executors) {
      if (!other.isIdle || other.holdsResources) continue;
      other.isRegistered = false;
      executors.delete(other);
    }
    registry.sweepAt = 2 * executors.size + 32;
  }
  executor.isRegistered = true;
  executors.add(executor);
}
