import { type Link, List, unlink } from "../support/list.js";
import { clock, ignore, isWorkerd, LONGEST_DELAY, onMicrotask, onNextTurn, repeat } from "../support/platform.js";
import { requests } from "../support/requests.js";
import { shared } from "../support/shared.js";

export interface Startable extends Link {
  /** An awaited task need not wait for its caller's turn to end. */
  readonly task: { readonly sequence: number; readonly isAwaited: boolean } | undefined;
  start(): void;
}

/** How long tasks may follow one another before timers and I/O get a turn. */
const SLICE_MS = 2;

/** A clock read costs as much as a tiny task, so while tasks are this quick only every `STRIDE`th start reads it. */
const QUICK_MS = 0.05;
const STRIDE = 8;

/** Decides when a task that has a slot starts: in order, never on the caller's stack, and in time slices. */
class Scheduler {
  readonly ready = new List<Startable>();
  #calls = 0;
  /** How many calls had been made when this turn began. */
  #callsBeforeTurn = 0;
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

  /** Numbers a new call. */
  nextSequence(): number {
    this.#requestTurn();
    return ++this.#calls;
  }

  schedule(run: Startable): void {
    this.ready.push(run);
    if (this.#isDue(run)) this.flushSoon();
  }

  flushSoon(): void {
    if (this.#flushRequested || this.#sliceSpent) return;
    this.#flushRequested = true;
    onMicrotask(this.#flush);
  }

  /** `callback` must not throw. */
  afterTurn(callback: () => void): void {
    if (isWorkerd) return void setTimeout(callback);
    this.#afterTurn.push(callback);
    this.#requestTurn();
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
    this.#callsBeforeTurn = this.#calls;
    if (this.#afterTurn.length) for (const callback of this.#afterTurn.splice(0)) callback();
    this.#flush();
    if (this.#pending) this.#releaseProcess ??= repeat(ignore, LONGEST_DELAY);
  };

  readonly #flush = (): void => {
    this.#flushRequested = true;
    // Stopping at the first task of this turn that nobody awaits keeps starts in call order.
    for (let run; (run = this.ready.first) && this.#isDue(run) && this.#hasTime();) {
      unlink(run);
      if (requests) requests.start(run);
      else run.start();
    }
    this.#flushRequested = false;
  };

  #requestTurn(): void {
    if (this.#turnRequested) return;
    this.#turnRequested = true;
    onNextTurn(this.#beginTurn);
  }

  #isDue({ task }: Startable): boolean {
    // The next turn starts what is not due, or does not fit in this slice.
    this.#requestTurn();
    return task!.isAwaited || task!.sequence <= this.#callsBeforeTurn;
  }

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
