import type { CustomExecutor } from "../executors/custom-executor.js";
import type { Executor, ExecutorStats } from "../executors/executor.js";
import type { PoolLimits } from "../executors/pool-options.js";
import { configuration } from "./configuration.js";

/** One of the package's executors has `stats`, and a pool has `limits`. */
export interface ConfiguredExecutor extends Executor {
  readonly stats?: ExecutorStats;
  readonly limits?: PoolLimits;
}

/**
 * The configured executors as they are now, by name. A default executor that has no name is under `"default"`. One that
 * was given as a function is missing until a task has needed it.
 */
export function getExecutors(): ReadonlyMap<string, ConfiguredExecutor> {
  const executors = new Map<string, ConfiguredExecutor>();
  const { entries, names } = configuration.catalogue;
  for (const name of [...names, ""]) {
    const entry = entries.get(name);
    if (typeof entry !== "object") continue;
    const executor = (entry as CustomExecutor).delegate ?? entry;
    if (name) executors.set(name, executor);
    else if (![...executors.values()].includes(executor))
      executors.set(names.includes("default") ? "" : "default", executor);
  }
  return executors;
}
