import { TaskRejectedError } from "../support/errors.js";
import { List, unlink } from "../support/list.js";
import { isThenable, warn } from "../support/platform.js";
import { checkKeys } from "../support/read-options.js";
import { HELD, NEW } from "../task/phase.js";
import { scheduler } from "../task/scheduler.js";
import type { CallTask, TaskRun } from "../task/task.js";
import { LOCAL_OPTION_NAMES } from "./executor.js";
import { ManagedExecutor } from "./managed-executor.js";
import { PoolLender } from "./pool-lender.js";
import {
  type PoolLimits,
  type PoolOptions,
  type PoolSizes,
  readLimits,
  readRejection,
  type RejectionHandler,
  type RejectionPolicy,
  SIZE_OPTION_NAMES,
} from "./pool-options.js";
import { readRate, Tokens } from "./rate.js";
import { RoomWaiters } from "./room.js";

const BACKLOG_WARNING_SIZE = 10_000;

/** A rejection function that retries can be asked again before its first answer settles. Only the latest answer counts. */
const latestRejections = /* @__PURE__ */ new WeakMap<CallTask, unknown>();

/** How a subclass differs from a plain pool. */
export interface PoolVariant {
  readonly type: string;
  readonly defaultSize: number;
}

export const POOL_OPTION_NAMES = [...SIZE_OPTION_NAMES, "rejection", "rate", ...LOCAL_OPTION_NAMES];

/**
 * Runs `coreSize` tasks at once, queues up to `queueCapacity`, then grows to `maxSize`, then applies `rejection`.
 * Its tasks overlap their waiting; they all run on the calling thread.
 */
export class PoolExecutor extends ManagedExecutor {
  readonly #rejection: RejectionPolicy | RejectionHandler;
  /** Runs that had a slot but had not started when the pool was paused. */
  readonly #parked = new List<TaskRun>();
  readonly #tokens: Tokens | undefined;
  readonly #lender = new PoolLender(this, this.slots);
  #limits: PoolLimits;
  /** How many slots may be in use now: from `coreSize` up to `maxSize`. */
  #width: number;
  #paused = false;
  #warnedOfBacklog = false;
  #roomWaiters: RoomWaiters | undefined;

  constructor(options?: PoolOptions);
  /** @internal */
  constructor(options: PoolOptions, variant: PoolVariant);
  constructor(
    options: PoolOptions = {},
    { type, defaultSize }: PoolVariant = { type: "PoolExecutor", defaultSize: 8 },
  ) {
    checkKeys(type, options, POOL_OPTION_NAMES);
    super(type, options);
    this.#limits = readLimits(type, options, { coreSize: defaultSize, maxSize: defaultSize, queueCapacity: Infinity });
    this.#width = this.#limits.coreSize;
    this.#rejection = readRejection(type, options.rejection);
    this.#tokens =
      options.rate === undefined ? undefined : new Tokens(readRate(type, options.rate), () => this.changed());
    this.lender = this.#lender;
  }

  get limits(): PoolLimits {
    return { ...this.#limits };
  }

  /** Changes the given limits; a number sets both sizes. No task is stopped or dropped to meet a lower limit. */
  resize(sizes: PoolSizes | number | string): void {
    const owner = `Executor "${this.name}", resize`;
    const given = typeof sizes === "object" ? sizes : { poolSize: sizes ?? null };
    checkKeys(owner, given, SIZE_OPTION_NAMES);
    this.#limits = readLimits(owner, given, this.#limits);
    this.#width = this.#limits.coreSize;
    this.changed();
  }

  /** Starts no more tasks until `resume`. Running ones go on, and new calls queue. A shutdown resumes the pool. */
  pause(): void {
    if (this.#paused || this.isDraining) return;
    this.#paused = true;
    for (const run of scheduler.ready.toArray() as TaskRun[]) {
      if (run.owner !== this) continue;
      unlink(run);
      this.#parked.push(run);
    }
  }

  resume(): void {
    this.#paused = false;
    for (const run of this.#parked.toArray()) {
      unlink(run);
      scheduler.schedule(run);
    }
    this.changed();
  }

  /** Resolves when there is room for one more call. Make that call before the next `await`. */
  whenReady(): Promise<void> {
    this.#roomWaiters ??= new RoomWaiters(() => {
      const { maxSize, queueCapacity } = this.#limits;
      if (this.queueLength > queueCapacity) return 0;
      // The next call may be held too, and then a free slot is no room for it.
      const slots = this.aside.first?.phase === HELD ? 0 : Math.min(this.#startsLeft(), maxSize - this.slots.used);
      return queueCapacity - this.queueLength + Math.max(0, slots);
    });
    return this.#roomWaiters.wait();
  }

  /** @internal */
  get isFull(): boolean {
    return !!this.queue.first && this.#startsLeft() > 0;
  }

  /** @internal */
  lend(slot: number, borrower: CallTask): void {
    this.schedule(borrower, slot);
    this.#roomWaiters?.wake();
  }

  /** @internal */
  override prepareToDrain(): void {
    this.resume();
  }

  /** An executor whose work begins later than its run calls this then instead, once for each run. @internal */
  override runStarted(_run: TaskRun): void {
    this.#tokens?.returnLater();
  }

  /** @internal */
  protected override accept(task: CallTask): void {
    // A shutdown does not know of a pool that was idle when it began.
    if (this.#paused && this.isDraining) this.resume();
    const { maxSize, queueCapacity } = this.#limits;
    const { used } = this.slots;
    const mayStart = this.#startsLeft() > 0 && !task.policy?.isHeld;
    this.#roomWaiters?.noteAdmission();
    if (mayStart && used < this.#width) {
      this.schedule(task);
    } else if (this.queueLength < queueCapacity) {
      this.wait(task);
    } else if (mayStart && used < maxSize) {
      // The new slot goes to the head of the queue, not to this task, so that tasks start in call order.
      this.#width = used + 1;
      this.admit(task);
    } else {
      this.#applyRejection(task);
    }
  }

  /** @internal */
  protected admit(task: CallTask): void {
    this.wait(task);
    this.#fillSlots();
    this.#roomWaiters?.wake();
  }

  /** A task that is run on request passes the limit, so it takes no slot from the others. It keeps to the rate. @internal */
  protected override runRequested(task: CallTask): void {
    if (this.#tokens?.left === 0) this.wait(task);
    else this.schedule(task, 0);
  }

  /** @internal */
  protected override activate(task: CallTask, slot?: number): TaskRun {
    this.#tokens?.take();
    return super.activate(task, slot);
  }

  /** @internal */
  protected override slotLeft(run: TaskRun, isFree: boolean): void {
    if (!run.hasStarted) this.#tokens?.returnUnused();
    this.#lender.runEnded(isFree);
  }

  /** @internal */
  protected override changed(): void {
    // A grown pool keeps its width while there is a backlog, and shrinks as it runs out of work.
    if (this.queue.first) this.#fillSlots();
    else this.#width = Math.max(this.#limits.coreSize, Math.min(this.#width, this.slots.used));
    this.#roomWaiters?.wake();
    super.changed();
  }

  /** @internal */
  protected override wait(task: CallTask): void {
    super.wait(task);
    if (this.isFull) this.#lender.startClock();
    if (this.queueLength > BACKLOG_WARNING_SIZE) this.#warnOfBacklog();
  }

  #warnOfBacklog(): void {
    if (this.#warnedOfBacklog || this.#limits.queueCapacity < Infinity) return;
    this.#warnedOfBacklog = true;
    warn(
      "ASYNC_WEAVE_BACKLOG",
      `Executor "${this.name}" has over ${BACKLOG_WARNING_SIZE} tasks queued. Bound it with a pool's queueCapacity.`,
    );
  }

  /** How many more may start now, slots aside. */
  #startsLeft(): number {
    return this.#paused ? 0 : (this.#tokens?.left ?? Infinity);
  }

  #fillSlots(): void {
    while (this.isFull) {
      if (this.slots.used >= this.#width) return this.#lender.startClock();
      this.schedule(this.queue.first!);
    }
  }

  #applyRejection(task: CallTask): void {
    const policy = this.#rejection;
    const oldest = policy === "discard-oldest" && this.#oldest();
    if (typeof policy === "function") {
      this.#askHandler(policy, task);
    } else if (policy === "abort") {
      task.reject(this.#fullError(task, "refused"));
    } else if (policy === "caller-runs") {
      if (task.policy?.isHeld || this.#tokens?.left === 0) void task.run();
      else this.activate(task, 0).start();
    } else if (oldest) {
      this.wait(task);
      this.#discard(oldest);
    } else {
      this.#discard(task);
    }
  }

  #oldest(): CallTask | undefined {
    const queued = this.queue.oldest ?? this.queue.first;
    const held = this.aside.first;
    return held?.phase === HELD && !(queued && queued.sequence < held.sequence) ? held : queued;
  }

  #askHandler(handler: RejectionHandler, task: CallTask): void {
    const discardIfUntouched = (): void => {
      const isLatest = latestRejections.get(task) === discardIfUntouched;
      if (isLatest && task.owner === this && task.phase === NEW) this.#discard(task);
    };
    latestRejections.set(task, discardIfUntouched);
    this.aside.push(task);
    try {
      const answer = handler(task);
      if (isThenable(answer)) answer.then(discardIfUntouched, (error) => task.reject(error));
      else discardIfUntouched();
    } catch (error) {
      task.reject(error);
    }
  }

  /** Unlike a refusal, a discard is never thrown to the caller. */
  #discard(task: CallTask): void {
    task.stop(this.#fullError(task, "discarded"), "rejected", "rejected");
  }

  #fullError(task: CallTask, verb: string): TaskRejectedError {
    return new TaskRejectedError(
      task,
      `was ${verb}: the pool is ${this.#paused ? "paused" : "full"} (${this.slots.used} running, queueCapacity ` +
        `${this.#limits.queueCapacity}). Raise its limits, change its rejection policy, or await whenReady() first.`,
    );
  }
}
