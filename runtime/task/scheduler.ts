import { clock, holdProcess, onMicrotask, onNextTurn } from "../support/platform.js";
import { shared } from "../support/shared.js";
import { type Link, TaskList, unlink } from "../support/list.js";

export interface Startable extends Link {
  /** The turn in which it was submitted, or `AWAITED`. */
  turn: number;
  start(): void;
}

/** The number of no turn, so an awaited task need not wait for its caller's turn to end. */
export const AWAITED = -1;

/** How long tasks may follow one another before timers and I/O get a turn. */
const SLICE_MS = 2;

/** A clock read costs as much as a tiny task, so while tasks are this quick only every `STRIDE`th start reads it. */
const QUICK_MS = 0.05;
const STRIDE = 8;

/** Decides when a task that has a slot starts: in order, never on the caller's stack, and in time slices. */
class Scheduler {
  readonly ready = new TaskList<Startable>();
  #turn = 0;
  #turnRequested = false;
  #flushRequested = false;
  #afterTurn: (() => void)[] = [];
  /** Zero until the slice's first start. */
  #sliceEnd = 0;
  #sliceSpent = false;
  #lastClockRead = 0;
  #startsUntilClockRead = 0;
  #pending = 0;
  #releaseProcess: (() => void) | undefined;

  /** Gives the current turn's number, and sees to it that the turn's end is noticed. */
  markTurn(): number {
    if (!this.#turnRequested) {
      this.#turnRequested = true;
      onNextTurn(this.#beginTurn);
    }
    return this.#turn;
  }

  schedule(task: Startable): void {
    this.ready.push(task);
    if (task.turn !== this.markTurn()) this.flushSoon();
  }

  flushSoon(): void {
    if (this.#flushRequested || this.#sliceSpent) return;
    this.#flushRequested = true;
    onMicrotask(this.#flush);
  }

  /** `callback` must not throw. */
  afterTurn(callback: () => void): void {
    this.#afterTurn.push(callback);
    this.markTurn();
  }

  /** Counts unsettled tasks. The process lives while there are any, even if they wait on nothing that Node knows of. */
  addPending(change: number): void {
    this.#pending += change;
    if (this.#pending || !this.#releaseProcess) return;
    this.#releaseProcess();
    this.#releaseProcess = undefined;
  }

  readonly #beginTurn = (): void => {
    this.#turnRequested = this.#sliceSpent = false;
    this.#sliceEnd = this.#startsUntilClockRead = 0;
    // Wraps, so that it fits the bits that a task has for it.
    this.#turn = (this.#turn + 1) % 2 ** 24;
    if (this.#afterTurn.length) for (const callback of this.#afterTurn.splice(0)) callback();
    this.#flush();
    if (this.#pending) this.#releaseProcess ??= holdProcess();
  };

  readonly #flush = (): void => {
    this.#flushRequested = true;
    // Stopping at the first task of this turn that nobody awaits keeps starts in call order.
    for (let task; (task = this.ready.first) && task.turn !== this.markTurn() && this.#hasTime();) {
      unlink(task);
      task.start();
    }
    this.#flushRequested = false;
  };

  #hasTime(): boolean {
    if (this.#startsUntilClockRead-- > 0) return true;
    const now = clock.now();
    this.#startsUntilClockRead = this.#sliceEnd && now - this.#lastClockRead < QUICK_MS ? STRIDE - 1 : 0;
    this.#lastClockRead = now;
    this.#sliceEnd ||= now + SLICE_MS;
    if (now <= this.#sliceEnd) return true;
    this.#startsUntilClockRead = 0;
    this.#sliceSpent = true;
    return false;
  }
}

export const scheduler: Scheduler = /* @__PURE__ */ shared("scheduler", () => new Scheduler());
