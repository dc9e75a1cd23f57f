import { configuration } from "./configuration.js";
import { drain, finishesWithin } from "../executors/drain.js";
import type { ShutdownOptions, ShutdownResult } from "../executors/executor.js";
import { registry } from "../executors/registry.js";
import { readTimeoutOption } from "../support/read-options.js";

/** However little of the timeout is left, executors get this long to close their threads and connections. */
const CLOSING_GRACE_MS = 1000;

/**
 * Refuses new calls, except from running tasks, and waits for every executor and for the uncaught handler. At the
 * timeout it cancels what is left. Then it shuts the configured executors down.
 */
export async function shutdownAsync(options?: ShutdownOptions): Promise<ShutdownResult> {
  const timeout = readTimeoutOption("shutdownAsync", options);
  const began = Date.now();
  const { catalogue } = configuration;
  const cancelled = await drain(registry.gate, () => [...registry.executors], timeout);

  const holdingResources = [...registry.executors].filter((executor) => executor.holdsResources);
  const left = timeout === undefined ? undefined : Math.max(timeout - (Date.now() - began), CLOSING_GRACE_MS);
  const closings = [...new Set([...catalogue.built, ...holdingResources])].map((executor) => executor.close(left));
  // One executor's failure to close is thrown only after the others have had their time.
  if (await finishesWithin(Promise.allSettled(closings), left)) await Promise.all(closings);
  return { cancelled };
}
