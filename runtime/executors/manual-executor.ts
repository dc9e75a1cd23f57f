import { checkKeys } from "../support/read-options.js";
import { AWAITED } from "../task/scheduler.js";
import type { CallTask } from "../task/task.js";
import { EXECUTOR_OPTION_NAMES, type ExecutorOptions, type Task } from "./executor.js";
import { requestStallCheck, watchQueued } from "./lending.js";
import { ManagedExecutor } from "./managed-executor.js";

/**
 * Holds every task until a test runs it. A nested call that a running task waits for is run with it, and a shutdown runs
 * all that is left. Its tasks do not keep the process alive.
 */
export class ManualExecutor extends ManagedExecutor {
  /** @internal */
  readonly lendsFreely = true;
  readonly #submitted: Task[] = [];

  constructor(options: ExecutorOptions = {}) {
    checkKeys("ManualExecutor", options, EXECUTOR_OPTION_NAMES);
    super("ManualExecutor", options);
    this.holdsProcess = false;
    this.lender = this;
  }

  /** Every task that it has taken, in call order, whatever has become of it. */
  get submitted(): Task[] {
    return [...this.#submitted];
  }

  /** The tasks that wait to be run, oldest first. Call `run()` or `reject(error)` on one to take it out of turn. */
  get pending(): Task[] {
    return this.queue.toArray();
  }

  /** Runs the oldest pending task to its end and gives it, or `undefined` if there is none. A failure is not thrown here. */
  async runNext(): Promise<Task | undefined> {
    const task = this.queue.first;
    await task?.run();
    return task;
  }

  /** Runs tasks one after another, those submitted meanwhile included, until none is pending or running. */
  async runAll(): Promise<void> {
    for (let task; (task = this.queue.first ?? this.slots.tasks()[0]);) await task.run();
  }

  /** @internal */
  holdersIfAll(test: (holder: CallTask) => boolean): CallTask[] {
    return this.slots.tasks().filter(test);
  }

  /** @internal */
  lend(_holder: CallTask, borrower: CallTask): void {
    this.runOnRequest(borrower);
    // The holder may be waiting for several.
    requestStallCheck();
  }

  /** @internal */
  override prepareToDrain(): void {
    for (const task of this.queue.toArray()) this.runOnRequest(task);
  }

  /** @internal */
  protected admit(task: CallTask): void {
    this.#submitted.push(task);
    this.enqueue(task);
    if (this.isDraining) this.runOnRequest(task);
    else if (task.turn === AWAITED) watchQueued(task);
  }
}
