import { asyncHooks, NativePromise } from "../support/platform.js";
import type { Body, TaskSite } from "../task/call.js";
import { captureCaller } from "../task/caller-stack.js";
import { contextFilters, withoutContext } from "../task/context.js";
import type { TaskPolicy } from "../task/contracts.js";
import { scopes } from "../task/scope.js";
import { taskSettings } from "../task/settings.js";
import { CallTask, currentRun, type TaskExtras } from "../task/task.js";
import { Tracker } from "../task/tracker.js";
import { reportUncaught } from "../task/uncaught.js";
import type { Executor } from "./executor.js";

interface Zone {
  run(action: () => unknown): unknown;
}

/** Makes the platform wait for a call's work. So does `parent`, for the call may have lost the request's context. */
export function keepAlive({ site, tracker }: CallTask, parent?: Tracker): void {
  if (!tracker) return;
  void tracker.done.then(parent?.begin());
  try {
    taskSettings.waitUntil?.(tracker.done);
  } catch (error) {
    // Not from within a task or the handler: their own promise covers this call.
    if (!parent) reportUncaught(error, site.method, [], undefined, tracker);
  }
}

function extrasFor(executor: Executor, policy: TaskPolicy<CallTask> | undefined): TaskExtras {
  const { waitUntil, callerStacks } = taskSettings;
  const tracker = waitUntil && new Tracker();
  return {
    policy,
    tracker,
    endTracking: tracker?.begin(),
    // On a worker, the stack here would be the package's own.
    caller: callerStacks && !("hasRemoteCallers" in executor) ? captureCaller(dispatch) : undefined,
    // Without `AsyncLocalStorage`, a future that an `async` body returns is followed outside any task.
    presumedWaiter: asyncHooks ? undefined : currentRun(),
  };
}

function inTaskContext(...call: ConstructorParameters<typeof CallTask>): CallTask {
  const create = (): CallTask => new CallTask(...call);
  if (call[0].startsClean) return withoutContext(create);
  return [...contextFilters.values()].reduce((inner, filter) => () => filter(inner), create)();
}

/** zone.js keeps a context of its own, and would give the body that of whoever woke the scheduler. */
function keepZone(task: CallTask): void {
  const zone = (globalThis as { Zone?: Record<string, Zone> }).Zone?.[task.site.startsClean ? "root" : "current"];
  if (zone) task.decorate((run) => () => zone.run(run));
}

/** Hands a call to an executor, and gives its future. A refusal is thrown from a void call, and fails any other. */
export function dispatch(
  executor: Executor,
  site: TaskSite,
  receiver: unknown,
  args: ArrayLike<unknown>,
  body: Body,
  policy?: TaskPolicy<CallTask>,
): unknown {
  const needsExtras = policy || taskSettings.waitUntil || taskSettings.callerStacks || !asyncHooks;
  const extras = needsExtras ? extrasFor(executor, policy) : undefined;
  const task =
    site.startsClean || contextFilters.size
      ? inTaskContext(site, receiver, args, body, extras)
      : new CallTask(site, receiver, args, body, extras);
  // zone.js replaces the global promise, which is far quicker to read than a global that is missing.
  if (Promise !== NativePromise) keepZone(task);
  policy?.created(task);
  if (extras) keepAlive(task, scopes.getStore()?.tracker);
  task.submitTo(executor);
  return task.outlet;
}
