// A call, as users and the layers below see it.
import type { CallInfo } from "../support/errors.js";
import type { CallKind, MethodInfo } from "../support/method.js";
import type { FutureState } from "./future.js";

/** One call, as executors, task decorators and subscribers see it. */
export interface Task extends CallInfo {
  readonly args: readonly unknown[];
  readonly kind: CallKind;
  readonly state: FutureState;
  /** The call's own `priority`, if it has one. An executor of your own can order its tasks by this. */
  readonly priority?: number | undefined;
  /** Does the work, once, and never on the caller's stack. Resolves when the body has ended; never throws or rejects. */
  run(): Promise<void>;
  /** Refuses the task. `error` goes to its future; for a void call, to its caller if still in the call, else the handler. */
  reject(error: unknown): void;
}

/**
 * Wraps every task of an executor. The outer function runs at the call. The inner one runs in the task, where `run()`
 * gives the body's result (a promise, if the body is `async`) or throws its error; it should return that result.
 */
export type TaskDecorator = (run: () => unknown, task: Task) => () => unknown;

export type Body = (this: unknown, ...args: unknown[]) => unknown;

/** What the calls of one method have in common. */
export interface TaskSite {
  readonly method: MethodInfo;
  readonly kind: CallKind;
  /** What a task gives as its executor's name until one has taken it. */
  readonly requestedExecutor?: unknown;
  readonly timeout?: number | undefined;
  /** Its tasks start with no context. */
  readonly startsClean?: boolean;
}
