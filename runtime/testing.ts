import { enableAsync } from "./calls/configuration.js";
import { registry } from "./executors/registry.js";
import { reporting } from "./task/uncaught.js";

export { ManualExecutor } from "./executors/manual-executor.js";

/**
 * Puts the runtime back as it was before any `enableAsync` or `shutdownAsync`, and cancels every unsettled task without
 * telling the handler. It closes no thread or connection: `shutdownAsync` does that.
 * @returns How many tasks it cancelled.
 */
export function resetAsync(): number {
  // Closed, so that what an abort listener submits is refused and does not reach the next test.
  registry.gate = { state: "closed" };
  let cancelled = 0;
  for (const executor of registry.executors) {
    cancelled += executor.cancelAll("resetAsync was called", true);
    if (executor.holdsResources) continue;
    // A body that ignores its signal may never end, and a later test's shutdown must not wait for it.
    executor.isRegistered = false;
    registry.executors.delete(executor);
  }
  reporting.unfinished.clear();
  enableAsync();
  return cancelled;
}
