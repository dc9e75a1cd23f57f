import { type Executor, isExecutor } from "../executors/executor.js";
import { checkKeys, checkType, isRecord, type NumberOption, readDelay, rejectOption } from "../support/read-options.js";

export interface AsyncOptions {
  /** An executor's name as given to `enableAsync`, or an executor. Default, and if empty: the default executor. */
  readonly executor?: string | Executor | undefined;
  /** Milliseconds from the body's start after which the task fails and its `signal` aborts. Default: none. */
  readonly timeout?: NumberOption | undefined;
  /** `false` starts the task with every `AsyncLocalStorage` empty. Default: `true`, the caller's values. */
  readonly context?: boolean | undefined;
  /** Where the submission stands among the method's other decorators. A literal. Default: `"outermost"`. */
  readonly order?: "outermost" | "as-written" | undefined;
  /** `true` lets the method run on a thread or another machine. A literal. Default: `false`. */
  readonly portable?: boolean | undefined;
  /** The name by which workers know a portable method. A literal. Default: `Class.method`. */
  readonly id?: string | undefined;
}

const ASYNC_OPTION_NAMES = ["executor", "timeout", "context", "order", "portable", "id"] as const;

/** Checks an annotation's argument. The build calls this too, on the values that it can see. */
export function readAsyncOptions(owner: string, given: unknown = {}): AsyncOptions {
  if (typeof given === "string" || isExecutor(given)) return { executor: given };
  if (!isRecord(given)) rejectOption(owner, "the argument", "an executor's name or an object of options", given);
  checkKeys(owner, given, ASYNC_OPTION_NAMES);
  const { executor, timeout, context, order, portable, id } = given;
  if (!isExecutor(executor)) checkType(owner, "executor", executor, "string");
  readDelay(owner, "timeout", timeout, 1);
  checkType(owner, "context", context, "boolean");
  checkType(owner, "portable", portable, "boolean");
  if (id !== undefined && (typeof id !== "string" || !id)) rejectOption(owner, "id", "a string that is not empty", id);
  if (order !== undefined && order !== "outermost" && order !== "as-written") {
    rejectOption(owner, "order", '"outermost" or "as-written"', order);
  }
  return given;
}
