import { isFake, NativePromise, onNextTurn } from "../support/platform.js";
import { checkKeys } from "../support/read-options.js";
import type { Task } from "../task/call.js";
import type { CallTask } from "../task/task.js";
import { type ExecutorOptions, LOCAL_OPTION_NAMES, type PriorityOption } from "./executor.js";
import { isWaiting, requestStallCheck } from "./lending.js";
import { ManagedExecutor } from "./managed-executor.js";

/**
 * Holds every task until a test runs it. A nested call that a running task waits for is run with it, and a shutdown runs
 * all that is left. Its tasks do not keep the process alive.
 */
export class ManualExecutor extends ManagedExecutor {
  readonly #submitted: Task[] = [];
  /** Steps that wait for a held task. */
  readonly #sleepers: (() => void)[] = [];

  constructor(options: ExecutorOptions & PriorityOption = {}) {
    checkKeys("ManualExecutor", options, LOCAL_OPTION_NAMES);
    super("ManualExecutor", options);
    this.holdsProcess = false;
    this.lender = {
      needsWatching: () => this.queueLength > 0,
      lendsFreely: () => true,
      waitingHolders: () => this.slots.holders.filter(isWaiting),
      lend: (_holder, borrower) => {
        this.schedule(borrower);
        // The holder may be waiting for several.
        requestStallCheck();
      },
    };
  }

  /** Every task that it has taken, in call order, whatever has become of it. */
  get submitted(): Task[] {
    return [...this.#submitted];
  }

  /**
   * The tasks that wait to be run, in the order in which they would be, and then those that wait for a delay, a backoff
   * or a key. Call `run()` or `reject(error)` on one to take it out of turn.
   */
  get pending(): Task[] {
    return [...this.queue.toArray(), ...this.aside.toArray()];
  }

  /** Runs the next task that can start to its end and gives it, or `undefined` if there is none. It throws no failure. */
  async runNext(): Promise<Task | undefined> {
    const task = this.queue.first;
    await task?.run();
    return task;
  }

  /**
   * Runs tasks one after another, those submitted meanwhile included, until none is pending or running. It waits for
   * delays and backoffs, except under fake timers, where it leaves pending what is not yet due.
   */
  async runAll(): Promise<void> {
    while (!this.isIdle) {
      const [run] = this.slots.runs;
      if (this.queue.first) await this.queue.first.run();
      else if (run) await new NativePromise<void>((resolve) => run.onEnd(resolve));
      else if (!isFake(setTimeout)) await new NativePromise<void>((resolve) => this.#sleepers.push(resolve));
      else {
        // The test may advance its clock straight after this call.
        await new NativePromise<void>(onNextTurn);
        if (!this.queue.first) return;
      }
    }
  }

  /** @internal */
  override prepareToDrain(): void {
    for (const task of this.queue.toArray()) this.schedule(task);
  }

  /** @internal */
  protected override accept(task: CallTask): void {
    this.#submitted.push(task);
    super.accept(task);
  }

  /** @internal */
  protected admit(task: CallTask): void {
    if (this.isDraining) this.schedule(task);
    else this.wait(task);
    this.#wake();
  }

  /** @internal */
  protected override changed(): void {
    super.changed();
    this.#wake();
  }

  #wake(): void {
    for (const resolve of this.#sleepers.splice(0)) resolve();
  }
}
