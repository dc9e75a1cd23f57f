import type { TaskPolicy } from "../task/contracts.js";
import type { CallTask } from "../task/task.js";
import type { Lender } from "./lending.js";

/** The tasks that wait for a slot. A task leaves by `unlink`. */
export interface TaskQueue {
  /** The next to run. */
  readonly first: CallTask | undefined;
  /** The earliest call, if that can be another than `first`. */
  readonly oldest?: CallTask | undefined;
  push(task: CallTask): void;
  toArray(): CallTask[];
}

/** What a policy brings to an executor, so that the core need not have the code for it. */
export interface QueuePolicy extends TaskPolicy<CallTask> {
  /** The limit at which the task is held, if it is held at one. */
  readonly lender: Lender | undefined;
  /** Gives a queue that can order this task: the one given, or one that has taken over its tasks. */
  queueFor(queue: TaskQueue, defaultPriority: number): TaskQueue;
}
