import { type Executor, isExecutor } from "../executors/executor.js";
import { POLICY_OPTION_NAMES, type PolicyOptions } from "../policies/options.js";
import { checkKeys, checkType, isRecord, type NumberOption, readDelay, rejectOption } from "../support/read-options.js";

export interface AsyncOptions extends PolicyOptions {
  /** An executor's name as given to `enableAsync`, or an executor. Default, and if empty: the default executor. */
  readonly executor?: string | Executor | undefined;
  /** Milliseconds from the body's start after which the attempt fails and its `signal` aborts. Default: none. */
  readonly timeout?: NumberOption | undefined;
  /** `false` starts the task with every `AsyncLocalStorage` empty. Default: `true`, the caller's values. */
  readonly context?: boolean | undefined;
  /** Where the submission stands among the method's other decorators. A literal. Default: `"outermost"`. */
  readonly order?: "outermost" | "as-written" | undefined;
  /** `true` lets the method run on a thread or another machine. A literal. Default: `false`. */
  readonly portable?: boolean | undefined;
  /** The name by which workers know a portable method. A literal. Default: `Class.method`. */
  readonly id?: string | undefined;
  /** `true` weaves every override, and every implementation, with these options. A literal. Default: `false`. */
  readonly inherited?: boolean | undefined;
}

const ASYNC_OPTION_NAMES = ["executor", "timeout", "context", "order", "portable", "id", "inherited"];

/** Checks an annotation's argument, but for the values of policies' options. The build calls this too, on the values that it can see. */
export function readAsyncOptions(owner: string, given: unknown = {}): AsyncOptions {
  if (typeof given === "string" || isExecutor(given)) return { executor: given };
  if (!isRecord(given)) rejectOption(owner, "the argument", "an executor's name or an object of options", given);
  checkKeys(owner, given, [...ASYNC_OPTION_NAMES, ...POLICY_OPTION_NAMES]);
  const { executor, timeout, order, id } = given;
  if (!isExecutor(executor)) checkType(owner, "executor", executor, "string");
  readDelay(owner, "timeout", timeout, 1);
  for (const flag of ["context", "portable", "inherited"]) checkType(owner, flag, given[flag], "boolean");
  if (id !== undefined && (typeof id !== "string" || !id)) rejectOption(owner, "id", "a string that is not empty", id);
  if (order !== undefined && order !== "outermost" && order !== "as-written") {
    rejectOption(owner, "order", '"outermost" or "as-written"', order);
  }
  return given;
}
