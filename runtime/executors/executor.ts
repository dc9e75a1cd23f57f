import type { NumberOption } from "../support/read-options.js";
import type { Task, TaskDecorator } from "../task/call.js";

export interface ShutdownOptions {
  /** Milliseconds to drain for, after which the remaining tasks are cancelled. Default: no limit. */
  readonly timeout?: NumberOption | undefined;
}

export interface ShutdownResult {
  /** How many tasks were cancelled at the timeout. */
  readonly cancelled: number;
}

/** Anything that runs tasks. It must, sooner or later, call `run` or `reject` on each, or pass it to another executor. */
export interface Executor {
  execute(task: Task): void;
  /** `shutdownAsync` calls this once the executor's tasks have ended or been cancelled. */
  shutdown?(options?: ShutdownOptions): unknown;
}

export interface ExecutorOptions {
  /** What the names of its tasks start with. Default: the executor's name and a hyphen. */
  readonly namePrefix?: string | undefined;
  /** The first listed is outermost. */
  readonly decorators?: readonly TaskDecorator[] | undefined;
}

export const EXECUTOR_OPTION_NAMES = ["namePrefix", "decorators"];

export interface PriorityOption {
  /** That of calls which have none of their own; from 0, which runs first, to 2,097,151. Default: 0. */
  readonly priority?: NumberOption | undefined;
}

export const LOCAL_OPTION_NAMES = ["namePrefix", "decorators", "priority"];

/** Every task that an executor was given is in exactly one of these counts. */
export interface ExecutorStats {
  /** Cleared to run or running. Only a task that has lent its slot, or one run by `caller-runs`, passes the limit. */
  readonly active: number;
  /** Waiting for a slot, a delay, a backoff, a key or the rate. */
  readonly queued: number;
  readonly completed: number;
  /** Threw, timed out or was cancelled. */
  readonly failed: number;
  /** Refused or discarded. */
  readonly rejected: number;
}

export function isExecutor(value: unknown): value is Executor {
  return typeof (value as Executor | undefined)?.execute === "function";
}
