import { Activity, enterActivity } from "./run.js";
import { TaskCancelledError, TaskTimeoutError } from "../support/errors.js";
import { endChannel, rejectChannel, startChannel } from "./events.js";
import type { Task } from "../executors/executor.js";
import { noteWait } from "../executors/lending.js";
import type { ManagedExecutor } from "../executors/managed-executor.js";
import { Future, type FutureSource, type FutureState } from "./future.js";
import type { CallKind, MethodInfo } from "../support/method.js";
import { applyPacked, packArguments, type PackedArguments, unpackArguments } from "./packed-arguments.js";
import { ENDED, QUEUED, RUNNING, SCHEDULED } from "./phase.js";
import { isThenable, LONGEST_DELAY } from "../support/platform.js";
import { AWAITED, scheduler, type Startable } from "./scheduler.js";
import type { Body, Site } from "../calls/site.js";
import type { Link } from "../support/list.js";
import { TaskState } from "./task-state.js";
import { reportAfterTurn, reportUncaught } from "./uncaught.js";

/** The count in an executor's `stats` that an ended task adds to. */
export type Tally = "completed" | "failed" | "rejected";

/** The task whose caller is still in the call. If it is void, a refusal can be thrown to that caller. */
export const dispatching: { task: CallTask | undefined } = { task: undefined };

/**
 * One call's life, from submission to the end of its body. It is also the snapshot of its caller's context.
 *
 * A backlog holds millions of these, so each field counts. Rare ones are only declared, and take no room until they are
 * set. Methods are `private` because `#` ones would add a field.
 */
export class CallTask extends TaskState implements Task, FutureSource, Startable {
  readonly site: Site;
  readonly receiver: unknown;
  readonly #arguments: PackedArguments;
  readonly future: Future<unknown> | undefined;
  /** The method's body. An executor that runs it elsewhere replaces this. */
  work: Body;
  previous: Link | undefined;
  next: Link | undefined;
  owner: ManagedExecutor | undefined;
  /** What the task calls in place of `work`, if task decorators have wrapped that. */
  declare body?: () => unknown;
  /** Left for `dispatch` to throw. */
  declare refusal?: { readonly error: unknown };
  declare private onEnd?: () => void;

  constructor(site: Site, receiver: unknown, args: ArrayLike<unknown>, body: Body) {
    super("AsyncWeaveTask");
    this.site = site;
    this.receiver = receiver;
    this.#arguments = packArguments(args);
    this.work = body;
    this.future = site.kind === "future" ? Future.create(this) : undefined;
  }

  get method(): MethodInfo {
    return this.site.method;
  }

  get kind(): CallKind {
    return this.site.kind;
  }

  get args(): readonly unknown[] {
    return unpackArguments(this.#arguments);
  }

  get executor(): string {
    const requested = this.site.requestedExecutor;
    return this.owner?.name ?? ((typeof requested === "string" && requested) || "default");
  }

  get state(): FutureState {
    return this.outcome ?? (this.phase === RUNNING && !this.activity?.waitsElsewhere ? "running" : "queued");
  }

  run(): Promise<void> {
    return new Promise<void>((resolve) => {
      if (this.phase === ENDED) return resolve();
      const earlier = this.onEnd;
      this.onEnd = () => {
        earlier?.();
        resolve();
      };
      if (this.phase <= QUEUED) this.owner?.runOnRequest(this);
    }).then();
  }

  reject(error: unknown): void {
    const canThrow = dispatching.task === this && !this.future && !this.activity;
    if (this.stop(error, "rejected", "rejected", canThrow) && canThrow) this.refusal = { error };
  }

  cancel(error: unknown): void {
    this.stop(error, "cancelled", "failed", true);
  }

  noteAwaited(): void {
    this.turn = AWAITED;
    if (this.phase === SCHEDULED) scheduler.flushSoon();
    noteWait(this);
  }

  report(error: unknown): void {
    this.runInAsyncScope(() => reportUncaught(error, this.method, this.args, this.activity?.view));
  }

  start(): void {
    this.phase = RUNNING;
    this.runInAsyncScope(this.enter, this);
  }

  /**
   * Fails the task from outside its body. A body that is running is signalled, and keeps its slot until it ends.
   * @param expected The user asked for this or will be thrown it, so the handler is not told.
   * @returns `false` if the task had already settled.
   */
  stop(error: unknown, outcome: FutureState, tally: Tally, expected = false): boolean {
    if (this.outcome) return false;
    const { activity } = this;
    const refused = tally === "rejected" && !activity;
    if (activity) activity.abortion = { reason: error };
    this.settle(outcome);
    if (this.future) this.future.fail(error, outcome, expected);
    // Not at once: a handler that submits to the executor that just discarded its task would recurse.
    else if (!expected) reportAfterTurn(() => this.report(error));
    if (!activity) this.end(tally);
    (refused ? rejectChannel : endChannel)?.publish({ task: this, error });
    activity?.abortSignal();
    return true;
  }

  /** Calls a function as the method was called. */
  call(work: Body): unknown {
    return applyPacked(work, this.receiver, this.#arguments);
  }

  private enter(): void {
    enterActivity((this.activity = new Activity(this)), CallTask.#perform, this);
  }

  static #perform(task: CallTask): void {
    const { timeout } = task.site;
    if (timeout) task.startTimer(timeout);
    if (startChannel?.hasSubscribers) startChannel.publish({ task });
    let result: unknown;
    try {
      result = task.body ? task.body() : task.call(task.work);
      if (isThenable(result)) return task.follow(result);
    } catch (error) {
      return task.threw(error);
    }
    task.returned(result);
  }

  /** Starts the running task's timeout, or starts it again. `extraDelay` is time that does not count against it. */
  startTimer(timeout: number, extraDelay = 0): void {
    clearTimeout(this.activity!.timer);
    this.activity!.timer = setTimeout(
      () => {
        this.stop(new TaskTimeoutError(this, `timed out after ${timeout} ms.`), "rejected", "failed");
      },
      Math.min(timeout + extraDelay, LONGEST_DELAY),
    );
  }

  private follow(result: PromiseLike<unknown>): void {
    Promise.resolve(result).then(
      (value) => this.returned(value),
      (error) => this.threw(error),
    );
  }

  private returned(value: unknown): void {
    if (this.outcome) return this.end("failed");
    this.settle("fulfilled");
    this.future?.fulfil(value);
    this.end("completed");
    if (endChannel?.hasSubscribers) endChannel.publish({ task: this });
  }

  private threw(error: unknown): void {
    const { abortion } = this.activity!;
    if (!abortion) {
      this.settle("rejected");
      this.future?.fail(error, "rejected");
    }
    // A stopped body that throws anything but an echo of being stopped has a second failure, which no caller can get.
    const unseen = abortion ? !isEcho(error, abortion.reason) : !this.future;
    if (unseen) this.report(error);
    this.end("failed");
    if (!abortion) endChannel?.publish({ task: this, error });
  }

  private settle(outcome: FutureState): void {
    this.outcome = outcome;
    if (this.activity?.timer) clearTimeout(this.activity.timer);
    if (this.owner?.holdsProcess) scheduler.addPending(-1);
  }

  private end(tally: Tally): void {
    const { activity, phase } = this;
    if (activity) activity.task = activity.awaited = undefined;
    this.phase = ENDED;
    this.owner?.release(this, phase, tally);
    this.onEnd?.();
  }
}

/** The signal's reason, an `AbortError` around it, or the cancellation of a nested call that was stopped along with it. */
function isEcho(error: unknown, reason: unknown): boolean {
  return error === reason || (error as Error | undefined)?.cause === reason || error instanceof TaskCancelledError;
}
