// Every error that the core makes. Each `code` is stable, and a literal so that an unused class shakes out.
import { describeMethod, type MethodInfo } from "./method.js";

/** The call that an error is about. */
export interface CallInfo {
  readonly method: MethodInfo;
  /** The executor's name. */
  readonly executor: string;
}

/** The base of the package's errors. `instanceof` holds for an error made by another copy of the package. */
export abstract class AsyncWeaveError extends Error {
  /** @internal */
  static readonly code: string | undefined;
  readonly code = (this.constructor as typeof AsyncWeaveError).code as string;

  static override [Symbol.hasInstance](value: unknown): boolean {
    const sameCode = Object.hasOwn(this, "code") && this.code && (value as AsyncWeaveError)?.code === this.code;
    return !!sameCode || super[Symbol.hasInstance](value);
  }
}

/** An error about one call. Its message starts with the method and the executor. */
export abstract class TaskError extends AsyncWeaveError implements CallInfo {
  readonly method: MethodInfo;
  readonly executor: string;

  constructor({ method, executor }: CallInfo, problem: string, options?: { cause?: unknown }) {
    super(`${describeMethod(method)} on executor "${executor}" ${problem}`, options);
    this.method = method;
    this.executor = executor;
  }
}

/** The executor was full or shut down, or it discarded the task. The body did not run. */
export class TaskRejectedError extends TaskError {
  /** @internal */
  static override readonly code = "ERR_TASK_REJECTED";
  override readonly name = "TaskRejectedError";
}

/** The task was cancelled, by `cancel` or by a shutdown that ran out of time. `cause` is the reason given. */
export class TaskCancelledError extends TaskError {
  /** @internal */
  static override readonly code = "ERR_TASK_CANCELLED";
  override readonly name = "TaskCancelledError";
}

/** The task ran past its `timeout`, or `get` stopped waiting for it. */
export class TaskTimeoutError extends TaskError {
  /** @internal */
  static override readonly code = "ERR_TASK_TIMEOUT";
  override readonly name = "TaskTimeoutError";
}

/** The annotation names an executor that `enableAsync` was not given. */
export class UnknownExecutorError extends TaskError {
  /** @internal */
  static override readonly code = "ERR_UNKNOWN_EXECUTOR";
  override readonly name = "UnknownExecutorError";
}

/** An option is unknown, or its value is not one that it takes. */
export class InvalidOptionError extends AsyncWeaveError {
  /** @internal */
  static override readonly code = "ERR_INVALID_OPTION";
  override readonly name = "InvalidOptionError";
}

/** An annotation reached run time: the build skipped the plugin, or could not weave the method. */
export class NotWovenError extends AsyncWeaveError {
  /** @internal */
  static override readonly code = "ERR_NOT_WOVEN";
  override readonly name = "NotWovenError";
}
