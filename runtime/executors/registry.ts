import { shared } from "../support/shared.js";
import type { ExecutorStats } from "./executor.js";

/** Whether new work is taken. While `draining`, only running tasks and the uncaught handler may submit. */
export interface Gate {
  state: "open" | "draining" | "closed";
}

/** What a shutdown needs of an executor. */
export interface Drainable {
  readonly stats: ExecutorStats;
  readonly isIdle: boolean;
  /** Threads or connections are open, so `shutdownAsync` must reach this executor even when it is idle. */
  readonly holdsResources: boolean;
  whenIdle(): Promise<void>;
  /** Lets go of whatever the executor is holding back. */
  prepareToDrain(): void;
  cancelAll(why?: string, expected?: boolean): number;
  /** Shuts down without draining. */
  close(timeout: number | undefined): Promise<unknown>;
}

interface Registry {
  /** Closed by `shutdownAsync`, and replaced by the next `enableAsync`. */
  gate: Gate;
  /** Every executor that has work or holds resources, configured or not, so that a shutdown misses none. */
  readonly executors: Set<Drainable>;
  sweepAt: number;
}

export const registry: Registry = /* @__PURE__ */ shared("registry", () => ({
  gate: { state: "open" },
  executors: new Set(),
  sweepAt: 0,
}));

/** Idle executors are swept out now and then, not as each falls idle, which would cost every call two set operations. */
export function register(executor: Drainable): void {
  const { executors } = registry;
  if (executors.has(executor)) return;
  if (executors.size > registry.sweepAt) {
    for (const other of executors) if (other.isIdle && !other.holdsResources) executors.delete(other);
    registry.sweepAt = 2 * executors.size + 32;
  }
  executors.add(executor);
}
