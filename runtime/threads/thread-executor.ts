import { availableParallelism } from "node:os";
import { type CallInfo, TaskRejectedError } from "../support/errors.js";
import { clock, ignore, NativePromise } from "../support/platform.js";
import { readTimeoutOption, rejectOption } from "../support/read-options.js";
import { ENDED, NEW, RUNNING } from "../task/phase.js";
import { scheduler } from "../task/scheduler.js";
import { type CallTask, currentRun, type TaskRun } from "../task/task.js";
import { reporting } from "../task/uncaught.js";
import { finishesWithin } from "../executors/drain.js";
import type { ShutdownOptions, ShutdownResult } from "../executors/executor.js";
import { PoolExecutor } from "../executors/pool-executor.js";
import { register, registry } from "../executors/registry.js";
import { type PortableMethod, portableMethods } from "../portable/portable.js";
import { portableMethodOf } from "../portable/remote-call.js";
import { Luggage } from "./luggage.js";
import { here, type Source } from "./protocol.js";
import { sourceOf } from "./source.js";
import { configuredAs } from "./surroundings.js";
import { readThreadOptions, type ThreadOptions } from "./thread-options.js";
import { ThreadSet } from "./thread-set.js";

/** However little of a shutdown's timeout is left, threads get this long to exit. */
const CLOSING_GRACE_MS = 500;

function holdingProcess<Result>(work: Promise<Result>): Promise<Result> {
  scheduler.addPending(1);
  // The scheduler takes hold of the process at the end of a turn.
  scheduler.afterTurn(ignore);
  return work.finally(() => scheduler.addPending(-1));
}

/**
 * A pool whose tasks run on worker threads, one task to a thread. It takes only portable methods. Threads start on
 * first need, and never keep an idle process alive. On one of those threads, it is a plain pool.
 */
export class ThreadExecutor extends PoolExecutor {
  readonly #threads: ThreadSet;
  readonly #entry: string | undefined;
  readonly #sources = new WeakMap<PortableMethod, Source>();
  /** Of new tasks that transfer buffers. One that the pool does not accept leaves them with its caller. */
  readonly #untaken = new WeakMap<CallTask, Luggage>();
  /** What `caller-runs` started, which means on the caller's thread. */
  readonly #runByCaller = new WeakSet<TaskRun>();
  /** With a `rate`: the runs whose bodies have yet to start on their threads. */
  readonly #unstarted: Set<TaskRun> | undefined;
  #scheduling = false;

  constructor(options: ThreadOptions = {}) {
    const { pool, settings } = readThreadOptions(options);
    super(pool, { type: "ThreadExecutor", defaultSize: availableParallelism() });
    this.#threads = new ThreadSet(this, settings);
    this.#entry = settings.entry;
    this.#unstarted = pool.rate && !here.isPoolThread ? new Set() : undefined;
  }

  /** How many threads exist now, idle ones included. */
  get threadCount(): number {
    return this.#threads.size;
  }

  /**
   * Starts `coreSize` threads ahead of the first call. Each loads `entry`, and the portable methods that have been
   * imported so far and whose annotations name this executor, with their instances. Rejects as a call would have.
   */
  async prestart(): Promise<void> {
    if (here.isPoolThread) return;
    const executor = this.name;
    const task = { method: { className: "ThreadExecutor", name: "prestart" }, executor };
    if (this.gate.state !== "open" || registry.gate.state !== "open") {
      throw new TaskRejectedError(task, "was refused: the executor has been shut down.");
    }
    const { coreSize } = this.limits;
    if (coreSize === Infinity) rejectOption("ThreadExecutor.prestart", "coreSize", "a finite number", coreSize);
    const targets = [...portableMethods.values()]
      .filter(({ site }) => configuredAs(site.requestedExecutor) === this)
      .map((method) => {
        const call = { method: method.site.method, executor };
        return { task: call, method, source: this.#sourceOf(call, method) };
      });
    register(this);
    const entry = { task, method: undefined, source: sourceOf(task, undefined, this.#entry) };
    await holdingProcess(this.#threads.prestart([entry, ...targets]));
  }

  /** Resolves when no task is queued or active, and the calls that tasks made on their threads have ended too. */
  override whenIdle(): Promise<void> {
    // Nothing else keeps the process alive for a body that has been stopped.
    return holdingProcess(super.whenIdle());
  }

  /** Drains as a pool does, then ends the threads. */
  override async shutdown(options?: ShutdownOptions): Promise<ShutdownResult> {
    const timeout = readTimeoutOption("ThreadExecutor.shutdown", options);
    const began = clock.now();
    let { cancelled } = await super.shutdown(options);
    const left = timeout === undefined ? undefined : Math.max(timeout - (clock.now() - began), CLOSING_GRACE_MS);
    // A body that its decorator stopped waiting for has no task to keep the process alive.
    const retired = holdingProcess(this.#threads.retireAll());
    if (!(await finishesWithin(retired, left))) cancelled += this.#threads.terminate(true);
    // A thread that is in a native call cannot exit until that returns.
    await finishesWithin(this.#threads.exited, CLOSING_GRACE_MS);
    await finishesWithin(NativePromise.all(reporting.unfinished), left);
    return { cancelled };
  }

  /** `shutdownAsync` stops waiting at `timeout`, so threads that are late must be ended before then. @internal */
  override close(timeout: number | undefined): Promise<unknown> {
    return super.close(timeout && Math.max(timeout - CLOSING_GRACE_MS, 0));
  }

  /** @internal */
  override get isIdle(): boolean {
    return super.isIdle && !this.#threads.isBusy;
  }

  /** @internal */
  override cancelAll(why?: string, expected?: boolean): number {
    return super.cancelAll(why, expected) + this.#threads.terminate(false, why, expected);
  }

  /** @internal */
  threadsChanged(): void {
    this.holdsResources = this.#threads.size > 0;
    this.changed();
  }

  /** Counted from here, starts that waited for a thread would bunch up and pass the rate. @internal */
  override runStarted(run: TaskRun): void {
    if (!this.#unstarted || !run.task || this.#runByCaller.has(run)) return super.runStarted(run);
    this.#unstarted.add(run);
    run.onEnd(() => this.#bodyStarted(run));
  }

  /** Swaps the task's body for one that runs it on a thread, with its arguments as they are now. @internal */
  protected override prepare(task: CallTask): void {
    try {
      if (!here.isPoolThread) this.#relocate(task);
    } catch (error) {
      task.reject(error);
    }
  }

  /** @internal */
  protected override accept(task: CallTask): void {
    super.accept(task);
    if (task.owner !== this || task.phase === NEW || task.phase === RUNNING || task.phase === ENDED) return;
    try {
      this.#untaken.get(task)?.take();
    } catch (error) {
      task.reject(error);
    }
  }

  /** @internal */
  protected override schedule(task: CallTask, slot?: number): void {
    this.#scheduling = true;
    super.schedule(task, slot);
    this.#scheduling = false;
  }

  /** Only `caller-runs` activates a task without scheduling it. @internal */
  protected override activate(task: CallTask, slot?: number): TaskRun {
    const run = super.activate(task, slot);
    if (!this.#scheduling) this.#runByCaller.add(run);
    return run;
  }

  #bodyStarted(run: TaskRun): void {
    if (this.#unstarted!.delete(run)) super.runStarted(run);
  }

  #sourceOf(call: CallInfo, method: PortableMethod): Source {
    let source = this.#sources.get(method);
    if (!source) this.#sources.set(method, (source = sourceOf(call, method, this.#entry)));
    return source;
  }

  #relocate(task: CallTask): void {
    const method = portableMethodOf(task);
    const source = this.#sourceOf(task, method);
    const luggage = new Luggage(task, method);
    if (luggage.transfers) this.#untaken.set(task, luggage);
    task.relocate((work) => () => {
      // A task decorator may call this late, after the next attempt has begun, or from another context.
      const current = currentRun();
      const run = current?.task === task ? current : task.latestRun!;
      // A rejection function may have passed the task on to another executor.
      if (run.owner !== this || this.#runByCaller.has(run)) return task.call(work);
      const parcel = luggage.parcelFor(run.attempt);
      const onStart = this.#unstarted && ((): void => this.#bodyStarted(run));
      return new NativePromise((resolve, reject) => {
        this.#threads.run({ task, run, method, source, parcel, onStart, resolve, reject });
      });
    });
  }
}
