import { dispatch } from "../calls/dispatch.js";
import { TaskCancelledError, TaskRejectedError } from "../support/errors.js";
import { submitChannel } from "../task/events.js";
import type { Future } from "../task/future.js";
import { checkType, readTimeoutOption, rejectOption } from "../support/read-options.js";
import { ENDED, NEW, type Phase, QUEUED, SCHEDULED } from "../task/phase.js";
import { scheduler } from "../task/scheduler.js";
import { Site } from "../calls/site.js";
import { TaskList, unlink } from "../support/list.js";
import type { CallTask, Tally } from "../task/task.js";
import { decorate, readDecorators } from "./decorators.js";
import { drain, type Gate, isOpen } from "./drain.js";
import type {
  Executor,
  ExecutorOptions,
  ExecutorStats,
  ShutdownOptions,
  ShutdownResult,
  Task,
  TaskDecorator,
} from "./executor.js";
import { type Lender, requestStallCheck } from "./lending.js";
import { register, registry } from "./registry.js";
import { Slots } from "./slots.js";

const NO_ARGUMENTS: readonly unknown[] = [];

/** What the package's executors share: names, decorators, counts and shutdown. A subclass decides admission. */
export abstract class ManagedExecutor implements Executor {
  /** @internal */
  isRegistered = false;
  /** @internal */
  holdsProcess = true;
  /** Threads or connections are open, so `shutdownAsync` must reach this executor even when it is idle. @internal */
  holdsResources = false;
  /** Present if the executor has a limit that nested calls could deadlock on. @internal */
  lender: Lender | undefined;
  /** @internal */
  queueLength = 0;
  /** @internal */
  protected readonly queue = new TaskList<CallTask>();
  /** @internal */
  protected readonly slots = new Slots();
  /** Tasks that have neither a slot nor a place in the queue. @internal */
  protected readonly overflow = new Set<CallTask>();
  /** @internal */
  protected readonly gate: Gate = { state: "open" };
  readonly #type: string;
  readonly #namePrefix: string | undefined;
  readonly #decorators: readonly TaskDecorator[];
  readonly #tallies = { completed: 0, failed: 0, rejected: 0 };
  #name: string | undefined;
  #unfinished = 0;
  #active = 0;
  #idleWaiters: (() => void)[] = [];
  #submitSite: Site | undefined;

  /** @internal */
  constructor(type: string, { namePrefix, decorators }: ExecutorOptions) {
    checkType(type, "namePrefix", namePrefix, "string");
    this.#type = type;
    this.#namePrefix = namePrefix;
    this.#decorators = readDecorators(type, decorators);
  }

  /** The first name that `enableAsync` was given it under; until then, the name of its class. */
  get name(): string {
    return this.#name ?? this.#type;
  }

  get namePrefix(): string {
    return this.#namePrefix ?? `${this.name}-`;
  }

  get stats(): ExecutorStats {
    return { active: this.#active, queued: this.#unfinished - this.#active, ...this.#tallies };
  }

  execute(given: Task): void {
    const task = given as CallTask;
    // A copy of a task has its fields, but not its methods.
    if (!task?.noteAwaited) {
      rejectOption(this.#type, "execute", "a task that an executor was given (for a function, use submit)", given);
    }
    if (task.phase > QUEUED) return;
    const { owner } = task;
    const isRetry = owner === this;
    this.#adopt(task);
    // Only now does the task know its executor's name.
    if (!owner && submitChannel?.hasSubscribers) submitChannel.publish({ task });
    if (!isOpen(this.gate, isRetry) || !isOpen(registry.gate, !!owner)) {
      return task.reject(new TaskRejectedError(task, "was refused: the executor has been shut down."));
    }
    if (!isRetry) this.prepare(task);
    if (task.phase === NEW) this.admit(task);
  }

  /** Runs a plain function as a task. */
  submit<T>(work: () => T): Future<Awaited<T>> {
    checkType(`${this.#type}.submit`, "its argument", work ?? null, "function");
    this.#submitSite ??= new Site({ className: this.#type, name: "submit", kind: "future" });
    return dispatch(this, this.#submitSite, undefined, NO_ARGUMENTS, work) as Future<Awaited<T>>;
  }

  /** Resolves when no task is queued or active. */
  whenIdle(): Promise<void> {
    // The extra microtask lets the callbacks of a future that has just failed run first.
    return new Promise<void>((resolve) => (this.isIdle ? resolve() : this.#idleWaiters.push(resolve))).then();
  }

  /** Refuses new work, except from running tasks, and waits for the rest. At the timeout it cancels what is left. */
  async shutdown(options?: ShutdownOptions): Promise<ShutdownResult> {
    return { cancelled: await drain(this.gate, () => [this], readTimeoutOption(`${this.#type}.shutdown`, options)) };
  }

  /** @internal */
  get isIdle(): boolean {
    return !this.#unfinished;
  }

  /** @internal */
  nameOnce(name: string): void {
    this.#name ??= name;
  }

  /** Shuts down without draining, for `shutdownAsync`, which has drained. @internal */
  close(timeout: number | undefined): Promise<unknown> {
    this.gate.state = "closed";
    this.prepareToDrain();
    return this.shutdown({ timeout });
  }

  /** Lets go of whatever the executor is holding back. @internal */
  prepareToDrain(): void {}

  /** Queued tasks go first, so that none of them takes a slot that another has just freed. @internal */
  cancelAll(why = "the shutdown ran out of time", expected = false): number {
    return [...this.queue.toArray(), ...this.overflow, ...this.slots.tasks()].filter((task) =>
      task.stop(new TaskCancelledError(task, `was cancelled: ${why}.`), "cancelled", "failed", expected),
    ).length;
  }

  /** Someone called `task.run()`. @internal */
  runOnRequest(task: CallTask): void {
    this.slots.assign(task);
    this.schedule(task);
  }

  /** The task has ended, or (with no `tally`) gone to another executor. `phase` is the one that it left. @internal */
  release(task: CallTask, phase: Phase, tally?: Tally): void {
    if (phase === QUEUED) this.queueLength--;
    else if (phase > QUEUED) this.#active--;
    unlink(task);
    if (task.slot) this.slots.release(task, task.slot);
    else if (this.overflow.size) this.overflow.delete(task);
    if (tally) this.#tallies[tally]++;
    this.#unfinished--;
    if (task.phase === ENDED) this.afterRelease();
    requestStallCheck();
    if (this.isIdle && this.#idleWaiters.length) for (const resolve of this.#idleWaiters.splice(0)) resolve();
  }

  /** Queues, schedules or rejects a new task. @internal */
  protected abstract admit(task: CallTask): void;

  /** Wraps a new task's body, at the call. @internal */
  protected prepare(task: CallTask): void {
    if (this.#decorators.length) decorate(task, this.#decorators);
  }

  /** @internal */
  protected get isDraining(): boolean {
    return this.gate.state === "draining" || registry.gate.state === "draining";
  }

  /** @internal */
  protected afterRelease(): void {}

  /** @internal */
  protected enqueue(task: CallTask): void {
    task.phase = QUEUED;
    this.queue.push(task);
    this.queueLength++;
  }

  /** Counts the task as active. The caller then starts it, or has the scheduler do so. @internal */
  protected activate(task: CallTask): void {
    if (task.phase === QUEUED) {
      unlink(task);
      this.queueLength--;
    }
    task.phase = SCHEDULED;
    this.#active++;
  }

  /** @internal */
  protected schedule(task: CallTask): void {
    this.activate(task);
    scheduler.schedule(task);
  }

  /** Takes the task over, from the caller or from an executor that passes it on. */
  #adopt(task: CallTask): void {
    const { owner } = task;
    if (!this.isRegistered) register(this);
    this.#unfinished++;
    if (this.holdsProcess) scheduler.addPending(1);
    if (owner) {
      owner.release(task, task.phase);
      if (owner.holdsProcess) scheduler.addPending(-1);
    }
    task.owner = this;
    task.phase = NEW;
  }
}

/** Tells the package's own executors, from any copy of it, from a user's. */
export function isManaged(executor: Executor): executor is ManagedExecutor {
  return "runOnRequest" in executor;
}
