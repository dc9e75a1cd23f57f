// How policies plug in. Woven code imports those that a method may need, so that a program has no code for the rest.
import type { Executor } from "../executors/executor.js";
import type { Lender } from "../executors/lending.js";
import type { QueuePolicy } from "../executors/queue.js";
import type { Body, TaskSite } from "../task/call.js";
import type { Outlet } from "../task/future.js";
import type { CallTask } from "../task/task.js";
import type { PolicyOptions, PolicyValues } from "./options.js";

/** One call, as a policy sees it. */
export interface GovernedCall {
  readonly settings: CallSettings;
  /** @throws What the `key` function threw. */
  readonly key: unknown;
  /** A call that shares another's task has none. */
  readonly task: CallTask;
  /** Keeps the task from starting for a while. */
  holdFor(delay: number): void;
  /** Keeps the task from starting until `release`. */
  holdAt(lender: Lender): void;
  release(): void;
}

export interface KeyLimit {
  /** Gives the call a place under its key, or holds it. */
  enter(call: GovernedCall): void;
  waiting(call: GovernedCall): void;
  leave(call: GovernedCall): void;
}

/** Stands between one task and the callers that share it. */
export interface Sharing extends Outlet {
  created(task: CallTask): void;
  settled(): void;
}

/** The code that policies bring. */
export interface Rules {
  readonly retries?: (call: GovernedCall, error: unknown) => boolean;
  readonly keyLimit?: KeyLimit;
  /** Gives the caller's future, and calls `start` unless the call can share another's task. */
  readonly share?: (
    call: GovernedCall,
    executor: Executor,
    site: TaskSite,
    start: (sharing: Sharing) => void,
  ) => unknown;
  readonly queueFor?: QueuePolicy["queueFor"];
}

export interface CallSettings extends PolicyValues, Rules {
  /** In place of the method's. `Infinity` is none. */
  readonly timeout?: number | undefined;
  /** Listens for the abort of the call's signal, which may have come already. Gives the function that stops listening. */
  readonly onAbort?: ((listener: (reason: unknown) => void) => () => void) | undefined;
}

export interface Policy {
  /** The options that it serves. */
  readonly names: readonly (keyof PolicyOptions)[];
  /** Called once for each method. */
  rulesFor(values: PolicyValues): Rules | undefined;
}

/** A method's options, ready for its calls. */
export interface MethodPolicies {
  readonly settings: CallSettings;
  dispatch(executor: Executor, site: TaskSite, receiver: unknown, args: ArrayLike<unknown>, body: Body): unknown;
}

export interface PolicySet {
  readonly names: Policy["names"];
  /** Gives nothing if the options ask for no policy. */
  bind(owner: string, options: PolicyOptions): MethodPolicies | undefined;
}
