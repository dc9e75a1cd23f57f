import type { CallInfo } from "../support/errors.js";
import type { Slot } from "../executors/slots.js";
import type { MethodInfo } from "../support/method.js";
import { asyncHooks } from "../support/platform.js";
import { shared } from "../support/shared.js";
import type { CallTask } from "./task.js";

export interface CurrentTask extends CallInfo {
  /** The executor's `namePrefix` and the number of the task's slot, from 1. */
  readonly name: string;
  /** Aborts when the task is cancelled or times out. Its `reason` is the error that the caller got. */
  readonly signal: AbortSignal;
}

/**
 * The state of a task whose body has started. It is apart from the task so that a queued task stays small, and so that
 * a context that outlives the task keeps neither the task's arguments nor its ancestors alive.
 */
export class Activity {
  /** Cleared when the body ends. */
  task: CallTask | undefined;
  slot: Slot | undefined;
  /** The tasks whose futures the body has waited for. */
  awaited: CallTask[] | undefined;
  /** The length at which settled tasks are swept out of `awaited`. */
  sweepAt = 0;
  /** How many at the front of `awaited` are known to have settled. */
  settledCount = 0;
  timer: ReturnType<typeof setTimeout> | undefined;
  /** Why the task was stopped while its body ran. */
  abortion: { readonly reason: unknown } | undefined;
  /** For an executor that only forwards the abort, and so need not pay for an `AbortController`. */
  onAbort: (() => void) | undefined;
  /** The body has only handed the work to another queue, where it has not started. */
  waitsElsewhere = false;
  readonly #method: MethodInfo;
  readonly #executor: { readonly name: string; readonly namePrefix: string };
  readonly #slotNumber: number | undefined;
  #controller: AbortController | undefined;
  #view: CurrentTask | undefined;

  constructor(task: CallTask) {
    this.task = task;
    this.#method = task.method;
    this.#executor = task.owner!;
    this.slot = task.slot;
    this.#slotNumber = this.slot?.number;
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.abortion) this.#controller.abort(this.abortion.reason);
    }
    return this.#controller.signal;
  }

  get view(): CurrentTask {
    const signal = (): AbortSignal => this.signal;
    return (this.#view ??= {
      name: this.#executor.namePrefix + (this.#slotNumber ?? "caller"),
      executor: this.#executor.name,
      method: this.#method,
      get signal() {
        return signal();
      },
    });
  }

  abortSignal(): void {
    this.#controller?.abort(this.abortion?.reason);
    this.onAbort?.();
  }
}

/** Stands in for an activity while the uncaught handler runs, so that a shutdown knows the handler's calls. */
export interface Reporter {
  readonly task?: undefined;
  /** The task that failed, if its body had started. */
  readonly view: CurrentTask | undefined;
  /** Stops shutdowns from waiting for this report. Cleared once called. */
  endReport: (() => void) | undefined;
}

export type Scope = (Activity & { readonly endReport?: undefined }) | Reporter;

/** The part of `AsyncLocalStorage` that is used. Naming that class would make users' builds need Node's types. */
interface ActivityStorage {
  getStore(): Scope | undefined;
  run<Argument>(activity: Scope, action: (argument: Argument) => void, argument: Argument): void;
  enterWith?(activity: Scope): void;
}

/** Without `AsyncLocalStorage`, a task is known only until its first `await`. */
function createStackStorage(): ActivityStorage {
  let current: Scope | undefined;
  return {
    getStore: () => current,
    run(activity, action, argument) {
      const outer = current;
      current = activity;
      try {
        action(argument);
      } finally {
        current = outer;
      }
    },
  };
}

/** Node tracks contexts only from the first `run`, so a process pays nothing until a task starts. */
export const activities: ActivityStorage = /* @__PURE__ */ shared("activities", () =>
  asyncHooks ? new asyncHooks.AsyncLocalStorage<Scope>() : createStackStorage(),
);

/** For use inside a context snapshot, whose end undoes it. Since Node 24, `run` copies the whole context twice. */
export function enterActivity(activity: Activity, action: (task: CallTask) => void, task: CallTask): void {
  if (!activities.enterWith) return activities.run(activity, action, task);
  activities.enterWith(activity);
  action(task);
}

/** The task under which this code runs, however many calls and `await`s below its body; `undefined` outside one. */
export function currentTask(): CurrentTask | undefined {
  return activities.getStore()?.view;
}
