import { describeMethod } from "../support/method.js";
import { NativePromise, warn } from "../support/platform.js";
import { inOwnRequest, requests } from "../support/requests.js";
import { scopes } from "../task/scope.js";
import { currentRun } from "../task/task.js";
import { reporting } from "../task/uncaught.js";
import type { Drainable, Gate } from "./registry.js";

/** @param wasAccepted The task came through this gate before, and is only being passed on. */
export function isOpen({ state }: Gate, wasAccepted: boolean): boolean {
  if (state !== "draining") return state === "open";
  const scope = scopes.getStore();
  return wasAccepted || !!(scope?.task ?? scope?.endReport);
}

/** How long an `async` handler gets to deal with the tasks that a shutdown cancelled. */
const HANDLER_GRACE_MS = 1000;

/** A task that begins a shutdown, and is still running this much later, probably awaits it. */
const SELF_WAIT_MS = 1000;

/** Tells whether `work` finished within `timeout` milliseconds. */
export function finishesWithin(work: Promise<unknown>, timeout: number | undefined): Promise<boolean> {
  return new NativePromise(
    inOwnRequest<boolean>((resolve, reject) => {
      const timer = timeout === undefined ? undefined : setTimeout(resolve, timeout, false);
      work.finally(() => clearTimeout(timer)).then(() => resolve(true), reject);
    }),
  );
}

/** Looks again after each wait, because a task can submit to an executor that had become idle. */
async function untilQuiet(list: () => Drainable[]): Promise<void> {
  for (;;) {
    const busy = list().filter((executor) => !executor.isIdle);
    if (!busy.length && !reporting.unfinished.size) return;
    if (requests) await requests.pause();
    else await NativePromise.all([...busy.map((executor) => executor.whenIdle()), ...reporting.unfinished]);
  }
}

/**
 * Tells whether the executors' tasks, and the reports of their failures, were done in time.
 * @param what Names the wait in a warning.
 */
export async function becomesQuiet(what: string, list: () => Drainable[], timeout?: number): Promise<boolean> {
  // A handler that awaits this cannot also be waited for.
  scopes.getStore()?.endReport?.();
  const run = currentRun();
  const waiting = finishesWithin(untilQuiet(list), timeout);
  // The task cannot be left out as a handler is: its callers, and the tasks queued behind it, wait for it too.
  const isWaitedFor = run && (list() as unknown[]).includes(run.owner);
  if (isWaitedFor && !(await finishesWithin(waiting, SELF_WAIT_MS)) && run.task) {
    const method = describeMethod(run.task.method);
    warn("ASYNC_WEAVE_SHUTDOWN_IN_TASK", `${method} began a ${what} that waits for it, so it must not await that.`);
  }
  return waiting;
}

/** Closes `gate` once the executors are quiet. Gives how many tasks it cancelled. */
export async function drain(gate: Gate, list: () => Drainable[], timeout: number | undefined): Promise<number> {
  scopes.getStore()?.endReport?.();
  if (gate.state === "closed") return 0;
  gate.state = "draining";
  for (const executor of list()) executor.prepareToDrain();
  const drained = await becomesQuiet("shutdown", list, timeout);
  gate.state = "closed";
  if (drained) return 0;
  const cancelled = list().reduce((count, executor) => count + executor.cancelAll(), 0);
  await finishesWithin(
    untilQuiet(() => []),
    HANDLER_GRACE_MS,
  );
  return cancelled;
}
