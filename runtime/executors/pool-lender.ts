import { describeMethod } from "../support/method.js";
import { repeat, warn } from "../support/platform.js";
import { withoutContext } from "../task/context.js";
import type { CallTask, TaskRun } from "../task/task.js";
import { type Holder, isWaiting, type Lender, watchForStall } from "./lending.js";
import type { Slots } from "./slots.js";

const TICK_MS = 100;

/** The first tick may come at once, so two make one whole interval. */
const TICKS_TO_STALL = 2;

const STUCK_SECONDS = 30;

export interface LendingPool {
  readonly name: string;
  readonly queueLength: number;
  /** Tasks wait for a slot, and for nothing else. */
  readonly isFull: boolean;
  lend(slot: number, borrower: CallTask): void;
}

/**
 * Says when a pool's holders lend: at once if all of them wait, and otherwise when the pool has freed no slot for a
 * while. The others may then be waiting on something unseen, such as a cached promise.
 */
export class PoolLender implements Lender {
  readonly #pool: LendingPool;
  readonly #slots: Slots;
  #ticksSinceFreed = 0;
  #ticksSinceEnded = 0;
  #hasWarned = false;
  #stopTicking: (() => void) | undefined;

  constructor(pool: LendingPool, slots: Slots) {
    this.#pool = pool;
    this.#slots = slots;
  }

  needsWatching(): boolean {
    return this.#pool.queueLength > 0;
  }

  lendsFreely(): boolean {
    return this.#ticksSinceFreed >= TICKS_TO_STALL;
  }

  waitingHolders(): Holder[] {
    const slots = this.#slots;
    if (!this.#pool.isFull || !(this.lendsFreely() || slots.everyHolder(isWaiting))) return [];
    // Slots take turns, which keeps every holder near the end of a deep chain of calls, and so its search short.
    return slots.holders.filter(isWaiting).sort((one, other) => slots.depthOf(one) - slots.depthOf(other));
  }

  lend(holder: TaskRun, borrower: CallTask): void {
    if (this.#pool.isFull) this.#pool.lend(holder.slot, borrower);
  }

  /** The pool may be full. */
  startClock(): void {
    this.#stopTicking ??= withoutContext(() => repeat(() => this.#tick(), TICK_MS, false));
  }

  /** The end of a borrower frees no slot, and leaves the holders that stalled the pool. */
  runEnded(freedSlot: boolean): void {
    this.#ticksSinceEnded = 0;
    if (freedSlot) this.#ticksSinceFreed = 0;
  }

  #tick(): void {
    if (!this.#pool.isFull) {
      this.runEnded(true);
      this.#stopTicking = void this.#stopTicking!();
      return;
    }
    if (++this.#ticksSinceFreed === TICKS_TO_STALL) watchForStall(this);
    if (++this.#ticksSinceEnded < (STUCK_SECONDS * 1000) / TICK_MS || this.#hasWarned) return;
    this.#hasWarned = true;
    const holders = new Set(this.#slots.holders.map((run) => describeMethod(run.task!.method)));
    warn(
      "ASYNC_WEAVE_STUCK",
      `Executor "${this.#pool.name}" is full, and no task has ended in ${STUCK_SECONDS} s. Its slots are held by ` +
        `${[...holders].join(", ")}. If they wait for queued work, give that another executor.`,
    );
  }
}
