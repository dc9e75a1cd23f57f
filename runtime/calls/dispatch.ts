import { activities } from "../task/run.js";
import { withoutContext } from "../task/context.js";
import type { Executor } from "../executors/executor.js";
import { callers } from "../executors/lending.js";
import type { Future } from "../task/future.js";
import type { Body, Site } from "./site.js";
import { CallTask, dispatching } from "../task/task.js";

function createCleanTask(site: Site, receiver: unknown, args: ArrayLike<unknown>, body: Body): CallTask {
  return withoutContext(() => new CallTask(site, receiver, args, body));
}

/** Hands a call to an executor. A refusal is thrown from a void call, and rejects the future of any other. */
export function dispatch(
  executor: Executor,
  site: Site,
  receiver: unknown,
  args: ArrayLike<unknown>,
  body: Body,
): Future<unknown> | undefined {
  const task = site.keepsContext
    ? new CallTask(site, receiver, args, body)
    : createCleanTask(site, receiver, args, body);
  callers?.set(task, activities.getStore());
  const outer = dispatching.task;
  dispatching.task = task;
  try {
    executor.execute(task);
  } catch (error) {
    task.reject(error);
  } finally {
    dispatching.task = outer;
  }
  if (task.refusal) throw task.refusal.error;
  return task.future;
}
