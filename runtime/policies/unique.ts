import { keepAlive } from "../executors/dispatch.js";
import { type CallInfo, TaskRejectedError } from "../support/errors.js";
import type { TaskSite } from "../task/call.js";
import { cancellation, Future, type FutureSource, type FutureState } from "../task/future.js";
import { type CallTask, currentRun } from "../task/task.js";
import type { Tracker } from "../task/tracker.js";
import type { CallSettings, Policy, Rules, Sharing } from "./policy.js";

/** Whether `task` is `target`, or waits for it through any number of others. */
function leadsTo(task: CallTask, target: CallTask | undefined): boolean {
  const reached = new Set([task]);
  for (const waiter of target ? reached : []) for (const next of waiter.latestRun?.waits ?? []) reached.add(next);
  return reached.has(target!);
}

/** One caller of a shared task. */
class Sharer implements FutureSource {
  readonly method: CallInfo["method"];
  readonly executor: string;
  readonly future: Future<unknown> | undefined;
  readonly #shared: SharedCall;
  #stopListening: (() => void) | undefined;

  constructor(shared: SharedCall, { method, kind }: TaskSite, executor: string) {
    this.method = method;
    this.executor = executor;
    this.#shared = shared;
    this.future = kind === "future" ? Future.create(this) : undefined;
  }

  get state(): FutureState {
    return this.#shared.task?.state ?? "queued";
  }

  get tracker(): Tracker | undefined {
    return this.#shared.task?.tracker;
  }

  listen({ onAbort }: CallSettings): void {
    this.#stopListening = onAbort?.((reason) => this.cancel(cancellation(this, reason)));
  }

  stopListening(): void {
    this.#stopListening?.();
  }

  cancel(error: unknown): void {
    this.future?.fail(error, "cancelled", true);
    this.#shared.leave(this, error);
  }

  awaited(): void {
    const task = this.#shared.task!;
    if (!leadsTo(task, currentRun()?.task)) return task.awaited();
    const problem = "was refused: it has the key of a unique call that waits for it. Give the nested call another key.";
    const error = new TaskRejectedError(this, problem);
    this.future!.fail(error, "rejected");
    this.#shared.leave(this, error);
  }

  report(error: unknown): void {
    this.#shared.report(error);
  }
}

/** One task, and the callers that have not given it up. */
class SharedCall implements Sharing {
  readonly sharers = new Set<Sharer>();
  readonly #forget: () => void;
  #task: CallTask | undefined;
  #hasReported = false;

  constructor(forget: () => void) {
    this.#forget = forget;
  }

  get task(): CallTask | undefined {
    return this.#task;
  }

  created(task: CallTask): void {
    this.#task = task;
  }

  leave(sharer: Sharer, error: unknown): void {
    sharer.stopListening();
    if (this.sharers.delete(sharer) && !this.sharers.size) this.#task?.cancel(error);
  }

  settled(): void {
    this.#forget();
    for (const sharer of this.sharers) sharer.stopListening();
  }

  fulfil(value: unknown): void {
    for (const { future } of this.sharers) future!.fulfil(value);
  }

  /** The handler hears of a failure only if no sharer observes it. */
  fail(error: unknown, outcome: FutureState, expected?: boolean): void {
    let mayObserve = this.sharers.size;
    const unobserved = (): void => void (--mayObserve || this.report(error));
    for (const { future } of this.sharers) future!.fail(error, outcome, expected, unobserved);
  }

  report(error: unknown): void {
    if (!this.#hasReported) this.#task!.report(error);
    this.#hasReported = true;
  }
}

function createRules(): Rules {
  const unsettled = new Map<unknown, SharedCall>();
  return {
    share({ key, settings }, executor, site, start) {
      const earlier = unsettled.get(key);
      const shared = earlier ?? new SharedCall(() => unsettled.delete(key));
      const sharer = new Sharer(shared, site, (executor as { name?: string }).name ?? "default");
      shared.sharers.add(sharer);
      sharer.listen(settings);
      if (earlier) keepAlive(earlier.task!);
      else if (shared.sharers.size) {
        unsettled.set(key, shared);
        start(shared);
      }
      return sharer.future;
    },
  };
}

export const uniquePolicy: Policy = {
  names: ["unique", "key"],
  rulesFor: ({ unique }) => (unique ? createRules() : undefined),
};
