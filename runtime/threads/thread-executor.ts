import { availableParallelism } from "node:os";
import { finishesWithin } from "../executors/drain.js";
import type { ShutdownOptions, ShutdownResult } from "../executors/executor.js";
import { PoolExecutor } from "../executors/pool-executor.js";
import { readTimeoutOption } from "../support/read-options.js";
import { ENDED, NEW, RUNNING } from "../task/phase.js";
import { clock } from "../support/platform.js";
import type { CallTask, TaskRun } from "../task/task.js";
import { reporting } from "../task/uncaught.js";
import type { PortableMethod } from "../portable/portable.js";
import { describeCall, portableMethodOf } from "../portable/remote-call.js";
import { type Crate, pack, seal } from "./parcel.js";
import { type CallData, here, type Source } from "./protocol.js";
import { sourceOf } from "./source.js";
import { readThreadOptions, type ThreadOptions } from "./thread-options.js";
import { ThreadSet } from "./thread-set.js";

/** However little of a shutdown's timeout is left, threads get this long to write their output and exit. */
const CLOSING_GRACE_MS = 500;

/**
 * A pool whose tasks run on worker threads, one task to a thread. It takes only portable methods. Threads start on
 * first need, and never keep an idle process alive. On one of those threads, it is a plain pool.
 */
export class ThreadExecutor extends PoolExecutor {
  readonly #threads: ThreadSet;
  readonly #entry: string | undefined;
  readonly #sources = new WeakMap<PortableMethod, Source>();
  /** Takes the buffers that a new task transfers. A task that the pool does not admit leaves them with its caller. */
  readonly #takeBuffers = new WeakMap<CallTask, () => unknown>();
  /** Tasks that `caller-runs` started, which means on the caller's thread. */
  readonly #runByCaller = new WeakSet<CallTask>();
  #scheduling = false;
  #idleWaiters: (() => void)[] = [];

  constructor(options: ThreadOptions = {}) {
    const { pool, settings } = readThreadOptions(options);
    super(pool, { type: "ThreadExecutor", defaultSize: availableParallelism() });
    this.#threads = new ThreadSet(this, settings);
    this.#entry = settings.entry;
  }

  /** How many threads exist now, idle ones included. */
  get threadCount(): number {
    return this.#threads.size;
  }

  /** Resolves when no task is queued or active, and the calls that tasks made on their threads have ended too. */
  override whenIdle(): Promise<void> {
    // The extra microtask lets the callbacks of a future that has just failed run first.
    return new Promise<void>((resolve) => (this.isIdle ? resolve() : this.#idleWaiters.push(resolve))).then();
  }

  /** Drains as a pool does, then ends the threads. */
  override async shutdown(options?: ShutdownOptions): Promise<ShutdownResult> {
    const timeout = readTimeoutOption("ThreadExecutor.shutdown", options);
    const began = clock.now();
    let { cancelled } = await super.shutdown(options);
    const left = timeout === undefined ? undefined : Math.max(timeout - (clock.now() - began), CLOSING_GRACE_MS);
    const exits = this.#threads.retireAll();
    if (!(await finishesWithin(exits, left))) {
      cancelled += this.#threads.terminate(true);
      // A thread that is blocked in a system call cannot be ended until that returns.
      await finishesWithin(exits, CLOSING_GRACE_MS);
    }
    await finishesWithin(Promise.all(reporting.unfinished), left);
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
    return this.#threads.terminate(false, why, expected) + super.cancelAll(why, expected);
  }

  /** @internal */
  protected override changed(): void {
    super.changed();
    this.threadsChanged();
  }

  /** @internal */
  threadsChanged(): void {
    this.holdsResources = this.#threads.size > 0;
    if (this.#idleWaiters.length && this.isIdle) for (const resolve of this.#idleWaiters.splice(0)) resolve();
  }

  /** @internal */
  protected override prepare(task: CallTask): void {
    try {
      if (!here.isPoolThread) this.#sendToThread(task);
    } catch (error) {
      return task.reject(error);
    }
  }

  /** @internal */
  protected override accept(task: CallTask): void {
    super.accept(task);
    if (task.owner !== this || task.phase === NEW || task.phase === RUNNING || task.phase === ENDED) return;
    try {
      this.#takeBuffers.get(task)?.();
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
    if (!this.#scheduling) this.#runByCaller.add(task);
    return super.activate(task, slot);
  }

  /** Swaps the task's body for one that runs it on a thread, with its arguments as they are now. */
  #sendToThread(task: CallTask): void {
    const method = portableMethodOf(task);
    let source = this.#sources.get(method);
    if (!source) this.#sources.set(method, (source = sourceOf(task, method, this.#entry)));
    const { args, context } = describeCall(task, method);
    const data: CallData = context ? [args, context] : [args];
    const packed = pack(task, data, () => ({ args, context }));
    const parcel = typeof packed === "string" ? packed : undefined;
    let crate: Crate | undefined;
    // A decorator may run the body more than once.
    const sealed = (): Crate =>
      (crate ??= seal(task, packed as Crate, !this.hasDecorators && !task.isDecorated && !task.policy));
    if (typeof packed === "object" && packed.moving.length) this.#takeBuffers.set(task, sealed);
    else if (parcel === undefined) sealed();

    task.relocate((work) => () => {
      // A rejection handler may have passed it on to another executor.
      if (task.owner !== this || this.#runByCaller.has(task)) return task.call(work);
      return new Promise((resolve, reject) => {
        this.holdsResources = true;
        this.#threads.run({ task, method, source, parcel: parcel ?? sealed(), resolve, reject });
      });
    });
  }
}
