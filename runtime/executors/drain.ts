import { activities } from "../task/run.js";
import { describeMethod } from "../support/method.js";
import { warn } from "../support/platform.js";
import { reporting } from "../task/uncaught.js";
import type { ManagedExecutor } from "./managed-executor.js";

/** Whether new work is taken. While `draining`, only running tasks and the uncaught handler may submit. */
export interface Gate {
  state: "open" | "draining" | "closed";
}

/** @param wasAccepted The task came through this gate before, and is only being passed on. */
export function isOpen({ state }: Gate, wasAccepted: boolean): boolean {
  if (state !== "draining") return state === "open";
  const scope = activities.getStore();
  return wasAccepted || !!(scope?.task ?? scope?.endReport);
}

/** How long an `async` handler gets to deal with the tasks that a shutdown cancelled. */
const HANDLER_GRACE_MS = 1000;

/** A task that begins a shutdown, and is still running this much later, probably awaits it. */
const SELF_WAIT_MS = 1000;

/** Tells whether `work` finished within `timeout` milliseconds. */
export async function finishesWithin(work: Promise<unknown>, timeout: number | undefined): Promise<boolean> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const expiry = new Promise<boolean>((resolve) => {
    if (timeout !== undefined) timer = setTimeout(resolve, timeout, false);
  });
  try {
    return await Promise.race([work.then(() => true), expiry]);
  } finally {
    clearTimeout(timer);
  }
}

/** Looks again after each wait, because a task can submit to an executor that had become idle. */
async function untilQuiet(list: () => ManagedExecutor[]): Promise<void> {
  for (;;) {
    const busy = list().filter((executor) => !executor.isIdle);
    if (!busy.length && !reporting.unfinished.size) return;
    await Promise.all([...busy.map((executor) => executor.whenIdle()), ...reporting.unfinished]);
  }
}

/** Closes `gate` once the executors' tasks and the reports of their failures are done. Gives how many it cancelled. */
export async function drain(gate: Gate, list: () => ManagedExecutor[], timeout: number | undefined): Promise<number> {
  const scope = activities.getStore();
  // A handler that awaits the shutdown cannot also be waited for.
  scope?.endReport?.();
  if (gate.state === "closed") return 0;
  gate.state = "draining";
  for (const executor of list()) executor.prepareToDrain();
  const draining = finishesWithin(untilQuiet(list), timeout);
  // The task cannot be left out as a handler is: its callers, and the tasks queued behind it, wait for it too.
  const isWaitedFor = scope?.task && list().includes(scope.task.owner!);
  if (isWaitedFor && !(await finishesWithin(draining, SELF_WAIT_MS)) && scope.task) {
    const method = describeMethod(scope.task.method);
    warn("ASYNC_WEAVE_SHUTDOWN_IN_TASK", `${method} began a shutdown that waits for it, so it must not await that.`);
  }
  const drained = await draining;
  gate.state = "closed";
  if (drained) return 0;
  const cancelled = list().reduce((count, executor) => count + executor.cancelAll(), 0);
  await finishesWithin(
    untilQuiet(() => []),
    HANDLER_GRACE_MS,
  );
  return cancelled;
}
