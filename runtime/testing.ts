import { configuration, enableAsync } from "./calls/configuration.js";
import { manage } from "./executors/custom-executor.js";
import { type Executor, isExecutor } from "./executors/executor.js";
import { vacateKeys } from "./policies/limit.js";
import { rejectOption } from "./support/read-options.js";
import { registry } from "./executors/registry.js";
import { reporting } from "./task/uncaught.js";

export { ManualExecutor } from "./executors/manual-executor.js";

/**
 * Puts the runtime back as it was before any `enableAsync`, `overrideExecutors` or `shutdownAsync`, and cancels every unsettled task without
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
    registry.executors.delete(executor);
  }
  vacateKeys();
  reporting.unfinished.clear();
  configuration.override = undefined;
  enableAsync();
  return cancelled;
}

/** Sends every call to `executor`, whatever executor it names and whatever `enableAsync` sets, until `resetAsync()`. */
export function overrideExecutors(executor: Executor): void {
  if (!isExecutor(executor)) rejectOption("overrideExecutors", "its argument", "an executor", executor);
  configuration.override = manage(executor);
}
