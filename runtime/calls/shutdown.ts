import { configuration } from "./configuration.js";
import { becomesQuiet, drain, finishesWithin } from "../executors/drain.js";
import type { ShutdownOptions, ShutdownResult } from "../executors/executor.js";
import { reporting } from "../task/uncaught.js";
import { type Drainable, registry } from "../executors/registry.js";
import { NativePromise } from "../support/platform.js";
import { type NumberOption, readTimeoutOption } from "../support/read-options.js";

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
  if (await finishesWithin(NativePromise.allSettled(closings), left)) await NativePromise.all(closings);
  return { cancelled };
}

export interface FlushOptions {
  /** Milliseconds to wait for. Nothing is cancelled after them. Default: no limit. */
  readonly timeout?: NumberOption | undefined;
}

export interface FlushResult {
  /** How many tasks, and calls of the handler, were left at the timeout. */
  readonly pending: number;
}

/** Waits for every executor's tasks, the calls that they make and the uncaught handler. It closes and refuses nothing. */
export async function flushAsync(options?: FlushOptions): Promise<FlushResult> {
  const list = (): Drainable[] => [...registry.executors];
  if (await becomesQuiet("flush", list, readTimeoutOption("flushAsync", options))) return { pending: 0 };
  // An executor can be busy with calls that its counts do not show, such as those made on its threads.
  const counts = list().map(({ stats, isIdle }) => stats.active + stats.queued || Number(!isIdle));
  return { pending: counts.reduce((sum, count) => sum + count, reporting.unfinished.size) };
}
