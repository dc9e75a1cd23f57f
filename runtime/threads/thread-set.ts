import { availableParallelism } from "node:os";
import { withoutContext } from "../task/context.js";
import { clock } from "../support/platform.js";
import { connect } from "./connection.js";
import { type Ending, endingBySpawn, startError } from "./failures.js";
import { spinFor } from "./short-wait.js";
import type { ThreadCall } from "./thread-call.js";
import type { ThreadSettings } from "./thread-options.js";
import { Thread, type ThreadOwner } from "./thread.js";

/** After this many failures in a row to load a method, a thread is started for it at most once in `RETRY_MS`. */
const FREE_ATTEMPTS = 3;
const RETRY_MS = 1000;

const CORES = availableParallelism();

interface Seat {
  /** The slot that the thread serves. One that serves none is retired after its call. */
  slot: number | undefined;
  idleSince: number;
  timer?: ReturnType<typeof setTimeout> | undefined;
}

interface Pool {
  readonly name: string;
  readonly namePrefix: string;
  /** A thread has become quiet or has exited. */
  threadsChanged(): void;
}

function isFree(thread: Thread | undefined): thread is Thread {
  return thread?.state === "open" && !thread.call && !thread.isBusy;
}

/** The sets that have threads. */
const openSets = new Set<ThreadSet>();

/** A thread may still hold output, or an error that it has yet to raise, when the process runs out of work. */
function retireEverywhere(): void {
  for (const set of openSets) void set.retireAll();
}

/** An executor's threads: one for each slot, started on first need. */
export class ThreadSet implements ThreadOwner {
  readonly cancelGrace: number | undefined;
  readonly #pool: Pool;
  readonly #settings: ThreadSettings;
  readonly #seats = new Map<Thread, Seat>();
  readonly #bySlot: (Thread | undefined)[] = [];
  readonly #busy = new Set<Thread>();
  readonly #loadFailures = new Map<object, { readonly count: number; readonly at: number; readonly ending: Ending }>();
  readonly #latestReplies = spinFor(() => this.#latest!.course.replies.isFull);
  #latest: Thread | undefined;
  #tasksAreTiny = false;

  constructor(pool: Pool, settings: ThreadSettings) {
    this.#pool = pool;
    this.#settings = settings;
    this.cancelGrace = settings.cancelGrace;
  }

  get executor(): string {
    return this.#pool.name;
  }

  get size(): number {
    return this.#seats.size;
  }

  /** Whether calls that were made inside a thread are unfinished. */
  get isBusy(): boolean {
    return this.#busy.size > 0;
  }

  run(call: ThreadCall): void {
    const { task, method } = call;
    const slot = task.latestRun?.slot;
    // First, because it can run the uncaught handler, which may stop this task.
    if (slot) this.#preferLatest(slot, call);
    const { abortion } = task.latestRun!;
    if (abortion) return call.reject(abortion.reason);
    const failure = this.#loadFailures.get(method);
    if (failure && failure.count >= FREE_ATTEMPTS && clock.now() < failure.at + RETRY_MS) {
      return call.reject(startError(task, failure.ending));
    }
    let thread = slot ? this.#bySlot[slot] : undefined;
    if (thread && !thread.call && thread.course.isStaleFor(method)) thread.retire();
    try {
      if (thread?.call) thread = this.#start(slot, false);
      else if (thread?.state !== "open") thread = this.#start(slot, !!slot);
    } catch (error) {
      return call.reject(startError(task, endingBySpawn(error)));
    }
    (this.#latest = thread).run(call);
  }

  loaded({ method }: ThreadCall, ending?: Ending): void {
    const count = (this.#loadFailures.get(method)?.count ?? 0) + 1;
    if (ending) this.#loadFailures.set(method, { count, at: clock.now(), ending });
    else this.#loadFailures.delete(method);
  }

  changed(thread: Thread): void {
    const seat = this.#seats.get(thread);
    if (!seat) return;
    const hasExited = thread.state === "exited";
    const fellQuiet = (hasExited || !thread.isBusy) && this.#busy.delete(thread);
    if (thread.isBusy && !hasExited) this.#busy.add(thread);
    if (hasExited) this.#remove(thread, seat);
    else if (thread.call) return;
    else if (thread.state !== "open" || !seat.slot) thread.retire();
    else {
      seat.idleSince = clock.now();
      if (!seat.timer) this.#expireLater(thread, seat, this.#settings.keepAlive);
    }
    if (fellQuiet || hasExited) this.#pool.threadsChanged();
  }

  /** Resolves when every thread has exited. One that has a call exits after it. */
  retireAll(): Promise<unknown> {
    const threads = [...this.#seats.keys()];
    for (const thread of threads) {
      if (thread.call) thread.spoil();
      else thread.retire();
    }
    return Promise.all(threads.map(({ exited }) => exited));
  }

  /** Ends the threads that are busy or, with `all`, every one. Gives how many methods lost calls by it. */
  terminate(all: boolean, why = "the shutdown ran out of time", expected = false): number {
    const threads = [...(all ? this.#seats.keys() : this.#busy)];
    return threads.reduce((lost, thread) => lost + thread.terminate(why, expected), 0);
  }

  /**
   * With no core to spare, waking another thread takes longer than a tiny task does. So if the thread that got the last
   * call is done within moments, it changes places with this slot's thread. Each slot still has one of its own.
   */
  #preferLatest(slot: number, { method }: ThreadCall): void {
    const own = this.#bySlot[slot];
    const latest = this.#latest;
    if (!latest || latest === own || this.#seats.size < CORES || !isFree(own)) return;
    if (latest.call) {
      this.#tasksAreTiny = this.#latestReplies.attempt();
      latest.course.collect();
    }
    if (!this.#tasksAreTiny || !isFree(latest) || !latest.course.hasLoaded(method)) return;
    this.#seat(own, this.#seats.get(latest)!.slot!);
    this.#seat(latest, slot);
  }

  #seat(thread: Thread, slot: number): void {
    this.#seats.get(thread)!.slot = slot;
    this.#bySlot[slot] = thread;
  }

  #start(slot: number | undefined, keepsSlot: boolean): Thread {
    const { name: executor, namePrefix } = this.#pool;
    // Its listeners would otherwise keep the first caller's context alive.
    const thread = withoutContext(() => new Thread(connect({ executor, namePrefix }, slot, this.#settings), this));
    this.#seats.set(thread, { slot: undefined, idleSince: 0 });
    if (keepsSlot) this.#seat(thread, slot!);
    if (!openSets.size) process.on("beforeExit", retireEverywhere);
    openSets.add(this);
    return thread;
  }

  #remove(thread: Thread, { slot, timer }: Seat): void {
    clearTimeout(timer);
    this.#seats.delete(thread);
    if (slot && this.#bySlot[slot] === thread) this.#bySlot[slot] = undefined;
    if (!this.#seats.size) openSets.delete(this);
    if (!openSets.size) process.off("beforeExit", retireEverywhere);
  }

  /** The timer is not reset by each call. When it fires early, it is set again for what is left. */
  #expireLater(thread: Thread, seat: Seat, delay: number | undefined): void {
    if (delay === undefined) return;
    const expire = (): void => {
      seat.timer = undefined;
      if (thread.call || thread.isBusy) return;
      const left = seat.idleSince + this.#settings.keepAlive! - clock.now();
      if (left > 0) this.#expireLater(thread, seat, left);
      else thread.retire();
    };
    seat.timer = withoutContext(() => setTimeout(expire, delay).unref());
  }
}
