import { TaskCancelledError, TaskRejectedError } from "../support/errors.js";
import { List, unlink } from "../support/list.js";
import { checkType, readPriority, readTimeoutOption, rejectOption } from "../support/read-options.js";
import type { Task, TaskDecorator, TaskSite } from "../task/call.js";
import type { Tally } from "../task/contracts.js";
import { submitChannel } from "../task/events.js";
import { afterFutures, type Future } from "../task/future.js";
import { HELD, NEW, type Phase, QUEUED } from "../task/phase.js";
import { scheduler } from "../task/scheduler.js";
import { taskSettings } from "../task/settings.js";
import type { CallTask, TaskRun } from "../task/task.js";
import { decorate, readDecorators } from "./decorators.js";
import { dispatch } from "./dispatch.js";
import { drain, isOpen } from "./drain.js";
import type {
  Executor,
  ExecutorOptions,
  ExecutorStats,
  PriorityOption,
  ShutdownOptions,
  ShutdownResult,
} from "./executor.js";
import { type Lender, requestStallCheck, watchForStall } from "./lending.js";
import type { QueuePolicy, TaskQueue } from "./queue.js";
import { type Gate, register, registry } from "./registry.js";
import { Slots } from "./slots.js";

declare global {
  // For a program whose `lib` does not have it.
  interface SymbolConstructor {
    readonly asyncDispose: unique symbol;
  }
}

/** What the package's executors share: names, decorators, counts and shutdown. A subclass decides admission. */
export abstract class ManagedExecutor implements Executor {
  /** @internal */
  holdsProcess = true;
  /** @internal */
  holdsResources = false;
  /** Present if the executor has a limit that nested calls could deadlock on. @internal */
  lender: Lender | undefined;
  /** @internal */
  protected queue: TaskQueue = new List<CallTask>();
  /** Tasks that are held, or in the hands of a rejection function. @internal */
  protected readonly aside = new List<CallTask>();
  /** @internal */
  protected readonly slots = new Slots();
  /** @internal */
  protected readonly gate: Gate = { state: "open" };
  readonly #type: string;
  readonly #namePrefix: string | undefined;
  readonly #priority: number;
  readonly #decorators: readonly TaskDecorator[];
  readonly #submitSite: TaskSite;
  readonly #tallies = { completed: 0, failed: 0, rejected: 0 };
  readonly #idleWaiters: (() => void)[] = [];
  #name: string | undefined;
  /** Tasks that have no run. */
  #waiting = 0;
  #queueLength = 0;
  #active = 0;

  /** @internal */
  constructor(type: string, { namePrefix, decorators, priority }: ExecutorOptions & PriorityOption) {
    checkType(type, "namePrefix", namePrefix, "string");
    this.#type = type;
    this.#namePrefix = namePrefix;
    this.#priority = readPriority(type, priority) ?? 0;
    this.#decorators = readDecorators(type, decorators);
    this.#submitSite = { method: Object.freeze({ className: type, name: "submit" }), kind: "future" };
  }

  /** The first name that `enableAsync` was given it under; until then, the name of its class. */
  get name(): string {
    return this.#name ?? this.#type;
  }

  get namePrefix(): string {
    return this.#namePrefix ?? `${this.name}-`;
  }

  get stats(): ExecutorStats {
    return { active: this.#active, queued: this.#waiting, ...this.#tallies };
  }

  /** Vue's `reactive` leaves a tagged object alone. Its proxy could not reach private fields. @internal */
  get [Symbol.toStringTag](): string {
    return this.#type;
  }

  execute(given: Task): void {
    const task = given as CallTask;
    // A copy of a task has its fields, but not its methods.
    if (!task?.adopted) {
      rejectOption(this.#type, "execute", "a task that an executor was given (for a function, use submit)", given);
    }
    if (task.phase > QUEUED) return;
    const { owner } = task;
    const isRetry = owner === this;
    register(this);
    task.adopted(this);
    // Only now does the task know its executor's name.
    if (!owner && submitChannel?.hasSubscribers) submitChannel.publish({ task });
    if (!isOpen(this.gate, isRetry) || !isOpen(registry.gate, !!owner)) {
      return task.reject(new TaskRejectedError(task, "was refused: the executor has been shut down."));
    }
    if (!isRetry) this.#equip(task, !owner);
    if (task.phase === NEW) this.accept(task);
  }

  /** Runs a plain function as a task. */
  submit<T>(work: () => T): Future<Awaited<T>> {
    checkType(`${this.#type}.submit`, "its argument", work ?? null, "function");
    return dispatch(this, this.#submitSite, undefined, [], work) as Future<Awaited<T>>;
  }

  /** Resolves when no task is queued or active. */
  whenIdle(): Promise<void> {
    return afterFutures((resolve) => (this.isIdle ? resolve() : this.#idleWaiters.push(resolve)));
  }

  /** Refuses new work, except from running tasks, and waits for the rest. At the timeout it cancels what is left. */
  async shutdown(options?: ShutdownOptions): Promise<ShutdownResult> {
    return { cancelled: await drain(this.gate, () => [this], readTimeoutOption(`${this.#type}.shutdown`, options)) };
  }

  /** Shuts down, with no timeout. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.shutdown();
  }

  /** @internal */
  get isIdle(): boolean {
    return !this.#waiting && !this.#active;
  }

  /** Queued or held. @internal */
  get queueLength(): number {
    return this.#queueLength;
  }

  /** @internal */
  nameOnce(name: string): void {
    this.#name ??= name;
  }

  /** @internal */
  close(timeout: number | undefined): Promise<unknown> {
    this.gate.state = "closed";
    this.prepareToDrain();
    return this.shutdown({ timeout });
  }

  /** @internal */
  prepareToDrain(): void {}

  /** Waiting tasks go first, so that none of them takes a place that another has just freed. @internal */
  cancelAll(why = "the shutdown ran out of time", expected = false): number {
    return [...this.aside.toArray(), ...this.queue.toArray(), ...this.slots.runs.map((run) => run.task!)].filter(
      (task) => task.stop(new TaskCancelledError(task, `was cancelled: ${why}.`), "cancelled", "failed", expected),
    ).length;
  }

  /** @internal */
  taskMoved(task: CallTask, from: Phase, to: Phase): void {
    if (from <= QUEUED) {
      unlink(task);
      this.#waiting--;
      if (from >= HELD) this.#queueLength--;
    }
    if (to <= QUEUED) {
      this.#waiting++;
      if (to >= HELD) this.#queueLength++;
      if (to === HELD) this.aside.push(task);
    }
  }

  /** @internal */
  taskLeft(_task: CallTask, tally?: Tally): void {
    if (tally) this.#tallies[tally]++;
    this.changed();
  }

  /** @internal */
  taskAwaited(): void {
    watchForStall(this.lender);
  }

  /** @internal */
  readmit(task: CallTask): void {
    if (task.policy?.isHeld) this.wait(task);
    else if (task.isRequested) this.runRequested(task);
    else this.admit(task);
  }

  /** @internal */
  runStarted(_run: TaskRun): void {}

  /** @internal */
  runEnded(run: TaskRun, endsTask: boolean): void {
    this.#active--;
    this.slotLeft(run, this.slots.leave(run));
    if (!endsTask) this.changed();
  }

  /** Changes a new task's work, or refuses the task, before decorators wrap it. @internal */
  protected prepare(_task: CallTask): void {}

  /** Finds a new task a place, or refuses it. @internal */
  protected accept(task: CallTask): void {
    this.readmit(task);
  }

  /** Queues or starts a task that has been accepted, and that nothing holds. @internal */
  protected abstract admit(task: CallTask): void;

  /** Someone called `task.run()`. @internal */
  protected runRequested(task: CallTask): void {
    this.schedule(task);
  }

  /** @internal */
  protected slotLeft(_run: TaskRun, _isFree: boolean): void {}

  /** There may be room now, or nothing left to do. @internal */
  protected changed(): void {
    requestStallCheck();
    if (this.#idleWaiters.length && this.isIdle) for (const resolve of this.#idleWaiters.splice(0)) resolve();
  }

  /** @internal */
  protected get isDraining(): boolean {
    return this.gate.state === "draining" || registry.gate.state === "draining";
  }

  /** Holds or queues the task. @internal */
  protected wait(task: CallTask): void {
    const policy = task.policy as QueuePolicy | undefined;
    if (policy?.isHeld) task.held();
    else if (task.phase !== QUEUED) {
      task.queued();
      if (policy) this.queue = policy.queueFor(this.queue, this.#priority);
      this.queue.push(task);
    }
    // A task that was held, or that another executor passed on, may be awaited already.
    if (task.isAwaited) this.taskAwaited();
    // Or it may hold a key that an awaited task needs.
    else if (policy) requestStallCheck();
  }

  /** Gives the task a run, which the caller starts. Slot 0 passes the limit. @internal */
  protected activate(task: CallTask, slot = this.slots.take()): TaskRun {
    const run = task.admitted(slot);
    this.#active++;
    this.slots.enter(run);
    return run;
  }

  /** @internal */
  protected schedule(task: CallTask, slot?: number): void {
    scheduler.schedule(this.activate(task, slot));
  }

  /** This runs the user's code, so it may fail the task. */
  #equip(task: CallTask, isFirstExecutor: boolean): void {
    try {
      this.prepare(task);
      if (this.#decorators.length) decorate(task, this.#decorators);
      if (!isFirstExecutor) return;
      if (taskSettings.decorators.length) decorate(task, taskSettings.decorators);
      if (!task.outcome) task.policy?.accepted();
    } catch (error) {
      task.stop(error, "rejected", "failed");
    }
  }
}

/** Tells the package's own executors, from any copy of this version, from a user's. */
export function isManaged(executor: Executor): executor is ManagedExecutor {
  return "taskMoved" in executor;
}
