import type { CallInfo } from "../support/errors.js";
import type { FutureState } from "../task/future.js";
import type { CallKind } from "../support/method.js";
import type { NumberOption } from "../support/read-options.js";

/** One call, as executors, task decorators and subscribers see it. */
export interface Task extends CallInfo {
  readonly args: readonly unknown[];
  readonly kind: CallKind;
  readonly state: FutureState;
  /** Does the work, once, and never on the caller's stack. Resolves when the body has ended; never throws or rejects. */
  run(): Promise<void>;
  /** Refuses the task. `error` goes to its future; for a void call, to its caller if still in the call, else the handler. */
  reject(error: unknown): void;
}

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

/**
 * Wraps every task of an executor. The outer function runs at the call. The inner one runs in the task, where `run()`
 * gives the body's result (a promise, if the body is `async`) or throws its error; it should return that result.
 */
export type TaskDecorator = (run: () => unknown, task: Task) => () => unknown;

export interface ExecutorOptions {
  /** What the names of its tasks start with. Default: the executor's name and a hyphen. */
  readonly namePrefix?: string | undefined;
  /** The first listed is outermost. */
  readonly decorators?: readonly TaskDecorator[] | undefined;
}

export const EXECUTOR_OPTION_NAMES = ["namePrefix", "decorators"];

/** Every task that an executor was given is in exactly one of these counts. */
export interface ExecutorStats {
  /** Cleared to run or running. Only a task that has lent its slot, or one run by `caller-runs`, passes the limit. */
  readonly active: number;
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
