import { TaskRejectedError } from "../support/errors.js";
import { checkKeys } from "../support/read-options.js";
import { NEW } from "../task/phase.js";
import { isThenable, warn } from "../support/platform.js";
import { AWAITED, scheduler } from "../task/scheduler.js";
import { TaskList, unlink } from "../support/list.js";
import type { CallTask } from "../task/task.js";
import { EXECUTOR_OPTION_NAMES } from "./executor.js";
import { requestStallCheck, watchQueued } from "./lending.js";
import { ManagedExecutor } from "./managed-executor.js";
import {
  type Limits,
  type PoolOptions,
  type PoolSizes,
  readLimits,
  readRejection,
  type RejectionHandler,
  type RejectionPolicy,
  SIZE_OPTION_NAMES,
} from "./pool-options.js";
import { RoomWaiters } from "./room.js";

const BACKLOG_WARNING_SIZE = 10_000;

/** A rejection function that retries can be asked again before its first answer settles. Only the latest answer counts. */
const latestRejections = /* @__PURE__ */ new WeakMap<CallTask, unknown>();

/** How a subclass differs from a plain pool. */
export interface PoolVariant {
  readonly type: string;
  readonly defaultSize: number;
}

export const POOL_OPTION_NAMES = [...SIZE_OPTION_NAMES, "rejection", ...EXECUTOR_OPTION_NAMES];

/**
 * Runs `coreSize` tasks at once, queues up to `queueCapacity`, then grows to `maxSize`, then applies `rejection`.
 * Its tasks overlap their waiting; they all run on the calling thread.
 */
export class PoolExecutor extends ManagedExecutor {
  readonly #rejection: RejectionPolicy | RejectionHandler;
  /** Tasks that had a slot but had not started when the pool was paused. */
  readonly #parked = new TaskList<CallTask>();
  #limits: Limits;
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
    this.lender = this;
  }

  /** Changes the given limits; a number sets both sizes. No task is stopped or dropped to meet a lower limit. */
  resize(sizes: PoolSizes | number | string): void {
    const owner = `Executor "${this.name}", resize`;
    const given = typeof sizes === "object" ? sizes : { poolSize: sizes ?? null };
    checkKeys(owner, given, SIZE_OPTION_NAMES);
    this.#limits = readLimits(owner, given, this.#limits);
    this.#width = this.#limits.coreSize;
    this.afterRelease();
  }

  /** Starts no more tasks until `resume`. Running ones go on, and new calls queue. A shutdown resumes the pool. */
  pause(): void {
    if (this.#paused || this.isDraining) return;
    this.#paused = true;
    for (const task of scheduler.ready.toArray() as CallTask[]) {
      if (task.owner !== this) continue;
      unlink(task);
      this.#parked.push(task);
    }
  }

  resume(): void {
    this.#paused = false;
    for (const task of this.#parked.toArray()) {
      unlink(task);
      scheduler.schedule(task);
    }
    this.afterRelease();
    requestStallCheck();
  }

  /** Resolves when there is room for one more call. Make that call before the next `await`. */
  whenReady(): Promise<void> {
    this.#roomWaiters ??= new RoomWaiters(() => {
      const { maxSize, queueCapacity } = this.#limits;
      if (this.queueLength > queueCapacity) return 0;
      return queueCapacity - this.queueLength + (this.#paused ? 0 : Math.max(0, maxSize - this.slots.used));
    });
    return this.#roomWaiters.wait();
  }

  /** @internal */
  holdersIfAll(test: (holder: CallTask) => boolean): CallTask[] | undefined {
    return this.#paused ? undefined : this.slots.holdersIfAll(test);
  }

  /** @internal */
  lend(holder: CallTask, borrower: CallTask): void {
    this.slots.lend(holder, borrower);
    this.schedule(borrower);
    this.#roomWaiters?.wake();
  }

  /** @internal */
  override prepareToDrain(): void {
    this.resume();
  }

  /** A task that is run on request passes the limit, so it takes no slot from the others. @internal */
  override runOnRequest(task: CallTask): void {
    this.overflow.add(task);
    this.schedule(task);
  }

  /** @internal */
  protected admit(task: CallTask): void {
    // A shutdown does not know of a pool that was idle when it began.
    if (this.#paused && this.isDraining) this.resume();
    const { maxSize, queueCapacity } = this.#limits;
    const { used } = this.slots;
    this.#roomWaiters?.noteAdmission();
    if (!this.#paused && used < this.#width) {
      this.slots.assign(task);
      this.schedule(task);
    } else if (this.queueLength < queueCapacity) {
      this.#queue(task);
    } else if (!this.#paused && used < maxSize) {
      // The new slot goes to the head of the queue, not to this task, so that tasks start in call order.
      this.#queue(task);
      this.#width = used + 1;
      this.#fillSlots();
    } else {
      this.#applyRejection(task);
    }
  }

  /** @internal */
  protected override afterRelease(): void {
    // A grown pool keeps its width while there is a backlog, and shrinks as it runs out of work.
    if (this.queueLength) this.#fillSlots();
    else this.#width = Math.max(this.#limits.coreSize, Math.min(this.#width, this.slots.used));
    this.#roomWaiters?.wake();
  }

  #fillSlots(): void {
    for (let task; !this.#paused && this.slots.used < this.#width && (task = this.queue.first);) {
      this.slots.assign(task);
      this.schedule(task);
    }
  }

  #queue(task: CallTask): void {
    this.enqueue(task);
    // A task that another executor passed on may be awaited already.
    if (task.turn === AWAITED) watchQueued(task);
    if (this.queueLength <= BACKLOG_WARNING_SIZE || this.#warnedOfBacklog) return;
    if (this.#limits.queueCapacity < Infinity) return;
    this.#warnedOfBacklog = true;
    warn(
      "ASYNC_WEAVE_BACKLOG",
      `Executor "${this.name}" has over ${BACKLOG_WARNING_SIZE} tasks queued. Bound it with a pool's queueCapacity.`,
    );
  }

  #applyRejection(task: CallTask): void {
    const policy = this.#rejection;
    const oldest = this.queue.first;
    if (typeof policy === "function") {
      this.#askHandler(policy, task);
    } else if (policy === "abort") {
      task.reject(this.#fullError(task, "refused"));
    } else if (policy === "caller-runs") {
      this.overflow.add(task);
      this.activate(task);
      task.start();
    } else if (policy === "discard-oldest" && oldest) {
      this.#queue(task);
      this.#discard(oldest);
    } else {
      this.#discard(task);
    }
  }

  #askHandler(handler: RejectionHandler, task: CallTask): void {
    const discardIfUntouched = (): void => {
      const isLatest = latestRejections.get(task) === discardIfUntouched;
      if (isLatest && task.owner === this && task.phase === NEW) this.#discard(task);
    };
    latestRejections.set(task, discardIfUntouched);
    this.overflow.add(task);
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
