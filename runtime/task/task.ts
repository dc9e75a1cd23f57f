import { TaskCancelledError } from "../support/errors.js";
import type { Link } from "../support/list.js";
import type { Body, Task, TaskSite } from "./call.js";
import { appendCaller, type CallerStack } from "./caller-stack.js";
import { ContextSnapshot, runIn } from "./context.js";
import type { Tally, TaskOwner, TaskPolicy } from "./contracts.js";
import { endChannel, rejectChannel, startChannel } from "./events.js";
import { afterFutures, Future, type FutureSource, type FutureState, type Outlet } from "./future.js";
import { Invocation } from "./invocation.js";
import { ENDED, HELD, NEW, type Phase, QUEUED, RUNNING, SCHEDULED } from "./phase.js";
import { Run, type Runnable } from "./run.js";
import { scheduler } from "./scheduler.js";
import { scopes } from "./scope.js";
import type { Tracker } from "./tracker.js";
import { reportAfterTurn, reportUncaught } from "./uncaught.js";

export type TaskRun = Run<CallTask>;

/** What few tasks have. It is apart so that a backlog of plain ones stays small. */
export interface TaskExtras {
  readonly policy?: TaskPolicy<CallTask> | undefined;
  /** Counts the work that the call leads to: its bodies, the calls that they make and the handler. */
  readonly tracker?: Tracker | undefined;
  /** Tells the tracker that no body of the task is running, and none will. */
  readonly endTracking?: (() => void) | undefined;
  readonly caller?: CallerStack | undefined;
  /** Who takes itself for the waiter, where nothing tells whose wait it is. */
  readonly presumedWaiter?: TaskRun | undefined;
}

/** The run of a task's body under which this code is, until that body ends. */
export function currentRun(): TaskRun | undefined {
  const scope = scopes.getStore();
  return scope?.task ? (scope as TaskRun) : undefined;
}

/**
 * One call's life, from submission to the end of its body. Its state changes only through the methods here, which
 * are named for what happened.
 */
export class CallTask extends Invocation implements Task, FutureSource, Runnable<TaskRun> {
  previous: Link | undefined;
  next: Link | undefined;
  readonly outlet: Outlet | undefined;
  readonly sequence = scheduler.nextSequence();
  readonly #extras: TaskExtras | undefined;
  #owner: TaskOwner<CallTask, TaskRun> | undefined;
  #phase: Phase = NEW;
  #outcome: FutureState | undefined;
  #isAwaited = false;
  /** The latest. */
  #run: TaskRun | undefined;
  /** How many runs have not ended. More than one only if an attempt goes on after its timeout. */
  #liveRuns = 0;
  /** Those who called `run()` while the task had no run. */
  #requests: (() => void)[] | undefined;
  /** Present while a void call's caller is still in the call, and can be thrown a refusal. */
  #refusal: unknown[] | undefined;

  constructor(site: TaskSite, receiver: unknown, args: ArrayLike<unknown>, work: Body, extras?: TaskExtras) {
    super(site, receiver, args, work);
    this.#extras = extras;
    this.outlet = site.kind === "future" ? (extras?.policy?.outlet ?? Future.create(this)) : undefined;
  }

  get executor(): string {
    const requested = this.site.requestedExecutor;
    return this.#owner?.name ?? ((typeof requested === "string" && requested) || "default");
  }

  get state(): FutureState {
    return this.#outcome ?? (this.#phase === RUNNING && !this.#run!.waitsElsewhere ? "running" : "queued");
  }

  get policy(): TaskPolicy<CallTask> | undefined {
    return this.#extras?.policy;
  }

  get priority(): number | undefined {
    return this.policy?.priority;
  }

  get timeout(): number | undefined {
    return (this.policy ?? this.site).timeout;
  }

  get tracker(): Tracker | undefined {
    return this.#extras?.tracker;
  }

  get owner(): TaskOwner<CallTask, TaskRun> | undefined {
    return this.#owner;
  }

  get phase(): Phase {
    return this.#phase;
  }

  /** Fixed once, which for a stopped task is before its body ends. */
  get outcome(): FutureState | undefined {
    return this.#outcome;
  }

  get latestRun(): TaskRun | undefined {
    return this.#run;
  }

  get isAwaited(): boolean {
    return this.#isAwaited;
  }

  /** Someone has called `run()`, and the task has no run yet. */
  get isRequested(): boolean {
    return !!this.#requests;
  }

  /** @throws The reason for which a void call was refused. */
  submitTo(executor: { execute(task: Task): void }): void {
    const refusal = (this.#refusal = this.outlet ? undefined : []);
    try {
      executor.execute(this);
    } catch (error) {
      this.reject(error);
    }
    this.#refusal = undefined;
    if (refusal?.length) throw refusal[0];
  }

  run(): Promise<void> {
    return afterFutures((resolve) => {
      if (this.#phase === ENDED) return resolve();
      if (this.#phase > QUEUED) return this.#run!.onEnd(resolve);
      (this.#requests ??= []).push(resolve);
      this.#owner?.readmit(this);
    });
  }

  reject(error: unknown): void {
    const refusal = this.#run?.hasStarted ? undefined : this.#refusal;
    if (this.stop(error, "rejected", "rejected", !!refusal)) refusal?.push(error);
  }

  cancel(error: unknown): void {
    this.stop(error, "cancelled", "failed", true);
  }

  /**
   * Fails the task from outside its body. A body that is running is signalled, and keeps its slot until it ends.
   * @param expected The user asked for this or will be thrown it, so the handler is not told.
   * @returns `false` if the task had already settled.
   */
  stop(error: unknown, outcome: FutureState, tally: Tally, expected = false): boolean {
    if (this.#outcome) return false;
    const phase = this.#phase;
    this.#failed(error, outcome, expected);
    // Not at once: a handler that submits to the executor that just discarded its task would recurse.
    if (!this.outlet && !expected) reportAfterTurn(() => this.report(error), this.tracker);
    if (phase !== RUNNING) this.#ended(tally, phase === SCHEDULED ? this.#run : undefined);
    (tally === "rejected" && phase !== RUNNING ? rejectChannel : endChannel)?.publish({ task: this, error });
    if (phase === RUNNING) this.#run!.stopped(error);
    return true;
  }

  report(error: unknown): void {
    const view = this.#run?.hasStarted ? this.#run.view : undefined;
    runIn(this, () => reportUncaught(error, this.method, this.args, view, this.tracker));
  }

  /** An executor has taken the task, from the caller or from an executor that passes it on. */
  adopted(owner: TaskOwner<CallTask, TaskRun>): void {
    const earlier = this.#owner;
    const phase = this.#phase;
    scheduler.addPending(+owner.holdsProcess - +!!earlier?.holdsProcess);
    this.#owner = owner;
    this.#phase = NEW;
    owner.taskMoved(this, ENDED, NEW);
    earlier?.taskMoved(this, phase, ENDED);
    earlier?.taskLeft(this);
  }

  held(): void {
    this.#moveTo(HELD);
  }

  /** Its policy no longer holds it. */
  released(): void {
    if (this.#phase === HELD && !this.policy!.isHeld) this.#owner!.readmit(this);
  }

  queued(): void {
    this.#moveTo(QUEUED);
  }

  /** It is cleared to run. The caller starts the run, or has the scheduler do so. */
  admitted(slot: number): TaskRun {
    const run: TaskRun = (this.#run = new Run<CallTask>(this, this.#owner!, slot, (this.#run?.attempt ?? 0) + 1));
    this.#liveRuns++;
    this.#requests = void this.#requests?.forEach((request) => run.onEnd(request));
    this.#moveTo(SCHEDULED);
    return run;
  }

  awaited(): void {
    this.#isAwaited = true;
    if (this.#phase === SCHEDULED) scheduler.flushSoon();
    const waiter = currentRun() ?? this.#extras?.presumedWaiter;
    if (waiter?.task) this.#awaitedBy(waiter);
  }

  enter(action: () => void, run: TaskRun): void {
    this.#moveTo(RUNNING);
    // What one attempt enters into its context must not reach the next.
    runIn(this.policy ? runIn(this, createSnapshot) : this, action, run);
  }

  started(): unknown {
    if (startChannel?.hasSubscribers) startChannel.publish({ task: this });
    return this.invoke();
  }

  returned(run: TaskRun, value: unknown, isCarried?: boolean): void {
    if (run.abortion) return this.#stoppedRunEnded(run);
    this.#settled("fulfilled");
    this.outlet?.fulfil(value, isCarried);
    this.#ended("completed", run);
    if (endChannel?.hasSubscribers) endChannel.publish({ task: this });
  }

  threw(run: TaskRun, thrown: unknown): void {
    if (run.abortion) {
      // Anything but an echo of being stopped is a second failure, which no caller can get.
      if (!isEcho(thrown, run.abortion.reason)) this.report(this.#withCaller(thrown));
      return this.#stoppedRunEnded(run);
    }
    const last = this.#retry(thrown, run);
    if (!last) return this.#stoppedRunEnded(run);
    this.#failed(last.error, "rejected");
    if (!this.outlet) this.report(last.error);
    this.#ended("failed", run);
    endChannel?.publish({ task: this, error: last.error });
  }

  timedOut(run: TaskRun, error: Error): void {
    const last = this.#retry(error, run);
    if (last) this.stop(last.error, "rejected", "failed");
    else if (!run.abortion) run.stopped(error);
  }

  /** Gives the task's last failure, or nothing if the task has gone on without this run. */
  #retry(error: unknown, run: TaskRun): { readonly error: unknown } | undefined {
    try {
      if (!this.policy?.retries(error)) return run.abortion ? undefined : { error };
    } catch (thrown) {
      if (thrown !== error) this.report(this.#withCaller(error));
      return run.abortion ? undefined : { error: thrown };
    }
    // The policy has run the user's code, which may have cancelled the call.
    if (run.abortion) return undefined;
    this.held();
    this.released();
    return undefined;
  }

  #awaitedBy(waiter: TaskRun): void {
    waiter.waitedFor(this);
    waiter.task!.policy?.waiting();
    this.#owner?.taskAwaited(this);
  }

  #moveTo(phase: Phase): void {
    const from = this.#phase;
    this.#phase = phase;
    this.#owner?.taskMoved(this, from, phase);
  }

  #withCaller(error: unknown): unknown {
    if (this.#extras?.caller) appendCaller(error, this.#extras.caller);
    return error;
  }

  #settled(outcome: FutureState): void {
    this.#outcome = outcome;
    if (this.#owner?.holdsProcess) scheduler.addPending(-1);
    this.policy?.settled();
  }

  #failed(error: unknown, outcome: FutureState, expected = false): void {
    this.#withCaller(error);
    this.#settled(outcome);
    this.outlet?.fail(error, outcome, expected);
  }

  /** A body whose outcome is not the task's has ended. */
  #stoppedRunEnded(run: TaskRun): void {
    if (run === this.#run && this.#phase === RUNNING) return this.#ended("failed", run);
    this.#runEnded(run, false);
    this.#finishIfOver();
  }

  #runEnded(run: TaskRun, endsTask: boolean): void {
    this.#liveRuns--;
    run.ended(endsTask);
  }

  #ended(tally: Tally, run: TaskRun | undefined): void {
    this.#moveTo(ENDED);
    if (run) this.#runEnded(run, true);
    this.#owner?.taskLeft(this, tally);
    this.#requests = void this.#requests?.forEach((request) => request());
    this.#finishIfOver();
  }

  #finishIfOver(): void {
    if (this.#phase !== ENDED || this.#liveRuns) return;
    this.policy?.ended();
    this.#extras?.endTracking?.();
  }
}

function createSnapshot(): ContextSnapshot {
  return new ContextSnapshot("AsyncWeaveAttempt");
}

/** The signal's reason, an `AbortError` around it, or the cancellation of a nested call that was stopped along with it. */
function isEcho(error: unknown, reason: unknown): boolean {
  return error === reason || (error as Error | undefined)?.cause === reason || error instanceof TaskCancelledError;
}
