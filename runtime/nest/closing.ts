// What an application waits for as it closes. Other applications' work, and calls that keep coming, must not hold it up.
import { inspect } from "node:util";
import type { LoggerService } from "@nestjs/common";
import { configuration } from "../calls/configuration.js";
import { flushAsync } from "../calls/shutdown.js";
import { manage } from "../executors/custom-executor.js";
import { drain, finishesWithin } from "../executors/drain.js";
import type { ManagedExecutor } from "../executors/managed-executor.js";
import { clock, NativePromise, onMicrotask } from "../support/platform.js";
import type { ExecutorShares } from "./executors.js";
import type { ModuleOptions } from "./options.js";
import { Requests } from "./requests.js";
import { isRouting } from "./routing.js";

/** However little of the timeout is left, the handler and each executor's closing get this long. */
const LAST_GRACE_MS = 1000;

const countTasks = (count: number): string => `${count} ${count === 1 ? "task" : "tasks"}`;

const asTimeout = (limit: number): number | undefined => (limit < Infinity ? limit : undefined);

export class Closing {
  readonly requests = new Requests();
  /** For each call: its body, the calls that it makes and the handler. */
  readonly #work = new Set<Promise<void>>();
  readonly #options: ModuleOptions;
  readonly #executors: ExecutorShares;
  readonly #logger: LoggerService;
  #deadline: number | undefined;
  #hasTimedOut = false;
  #isReleased = false;
  #ending: Promise<void> | undefined;

  constructor(options: ModuleOptions, executors: ExecutorShares, logger: LoggerService) {
    this.#options = options;
    this.#executors = executors;
    this.#logger = logger;
  }

  track(work: Promise<void>): void {
    this.#work.add(work);
    void work.then(() => this.#work.delete(work));
    if (this.#deadline !== undefined) onMicrotask(() => this.#letGo());
  }

  /** The first step: requests are answered, tasks end, and `workers` shut down. */
  async begin(workers: readonly ManagedExecutor[]): Promise<void> {
    this.#deadline ??= clock.now() + this.#options.shutdownTimeout;
    this.#letGo();
    await finishesWithin(this.requests.whenAnswered(), this.#timeLeft(this.#options.requestGrace));
    if (workers.length) {
      // Until then they go on taking jobs, since a task may be waiting for one that no other worker would run.
      await finishesWithin(NativePromise.all(this.#work), this.#timeLeft());
      const timeout = this.#timeLeft();
      await NativePromise.all(workers.map((worker) => worker.shutdown({ timeout }).catch(this.#logFailure)));
    }
    await this.finishWork();
  }

  /** Waits for the calls made so far and then, for a while, for newer ones: the server is still taking requests. */
  async finishWork(): Promise<void> {
    if (this.#isReleased) return;
    if (this.#work.size && !this.#hasTimedOut) this.#logger.log(`Waiting for ${countTasks(this.#work.size)}`);
    // Under a configuration that the program set itself, no call is tracked.
    const accepted = NativePromise.all([...this.#work, isRouting() || flushAsync()]);
    if (await finishesWithin(accepted, this.#timeLeft())) {
      return void (await finishesWithin(this.#untilQuiet(), this.#timeLeft(this.#options.requestGrace)));
    }
    this.#warnOfCancelled(this.#executors.exclusive.reduce((count, executor) => count + executor.cancelAll(), 0));
    if (this.#hasTimedOut) return;
    this.#hasTimedOut = true;
    if (await finishesWithin(accepted, LAST_GRACE_MS)) return;
    // These ignore their signals, or are on an executor that is not this application's alone.
    this.#logger.warn(`Closing with ${countTasks(this.#work.size)} still running`);
  }

  /** The last step, after every provider's hooks. */
  end(): Promise<void> {
    return (this.#ending ??= this.#shutDown());
  }

  async #shutDown(): Promise<void> {
    await this.finishWork();
    const executors = this.#executors.exclusive;
    // Only calls from outside are refused so far. What the tasks themselves call is still taken.
    const drains = executors.map((executor) => drain(executor["gate"], () => executors, this.#timeLeft()));
    this.#warnOfCancelled((await NativePromise.all(drains)).reduce((sum, count) => sum + count, 0));
    this.#isReleased = true;
    await this.#close(this.#executors.release());
  }

  /** One executor's failure to close must keep neither the others nor the application open. */
  async #close(executors: readonly ManagedExecutor[]): Promise<void> {
    const timeout = asTimeout(Math.max(this.#timeLeft() ?? Infinity, LAST_GRACE_MS));
    await finishesWithin(
      NativePromise.all(executors.map((one) => one.close(timeout).catch(this.#logFailure))),
      timeout,
    );
  }

  /** A thread can be busy with calls that were made inside it. */
  async #untilQuiet(): Promise<void> {
    do await NativePromise.all([...this.#work, ...this.#executors.exclusive.map((executor) => executor.whenIdle())]);
    while (this.#work.size);
  }

  /** A paused pool or a test's `ManualExecutor` would otherwise hold its tasks for ever. */
  #letGo(): void {
    if (this.#isReleased) return;
    const { override } = configuration;
    for (const executor of [...this.#executors.exclusive, ...(override ? [manage(override)] : [])]) {
      executor.prepareToDrain();
    }
  }

  #timeLeft(most = Infinity): number | undefined {
    return asTimeout(Math.min(Math.max(this.#deadline! - clock.now(), 0), most));
  }

  readonly #logFailure = (error: unknown): void => this.#logger.error("An executor failed to close", inspect(error));

  #warnOfCancelled(count: number): void {
    if (count) this.#logger.warn(`Cancelled ${countTasks(count)} at the shutdownTimeout`);
  }
}
