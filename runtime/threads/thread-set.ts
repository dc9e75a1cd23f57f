import { withoutContext } from "../task/context.js";
import { clock } from "../support/platform.js";
import type { PortableMethod } from "../portable/portable.js";
import { type Ending, endingBySpawn, startError } from "./failures.js";
import type { Target, ThreadCall } from "./thread-call.js";
import type { ThreadSettings } from "./thread-options.js";
import { Thread, type ThreadOwner } from "./thread.js";

/** After this many failures in a row to load a method, a thread is started for it at most once in `RETRY_MS`. */
const FREE_ATTEMPTS = 3;
const RETRY_MS = 1000;

interface Pool {
  readonly name: string;
  readonly namePrefix: string;
  readonly limits: { readonly coreSize: number; readonly maxSize: number };
  /** A thread has started, has become quiet or has ended. */
  threadsChanged(): void;
}

/** An executor's threads. Any free one serves any task. */
export class ThreadSet implements ThreadOwner {
  /** The sets that have threads. */
  static readonly #all = new Set<ThreadSet>();
  readonly #pool: Pool;
  readonly #settings: ThreadSettings;
  readonly #threads = new Set<Thread>();
  readonly #busy = new Set<Thread>();
  readonly #exits = new Set<Promise<unknown>>();
  readonly #loadFailures = new Map<unknown, { readonly count: number; readonly at: number; readonly ending: Ending }>();
  #latest: Thread | undefined;
  #started = 0;
  #expiryTimer: ReturnType<typeof setTimeout> | undefined;

  /** A thread may still hold an error that it has yet to raise when the process runs out of work. */
  static #retireEverywhere(): void {
    for (const set of ThreadSet.#all) void set.retireAll();
  }

  constructor(pool: Pool, settings: ThreadSettings) {
    this.#pool = pool;
    this.#settings = settings;
  }

  get size(): number {
    return this.#threads.size;
  }

  /** Whether calls that were made inside a thread are unfinished. */
  get isBusy(): boolean {
    return this.#busy.size > 0;
  }

  /** Resolves when every worker has exited, those that were given up too. */
  get exited(): Promise<unknown> {
    return Promise.all(this.#exits);
  }

  run(call: ThreadCall): void {
    const { task, run, method } = call;
    // If it has just replied, it is the one whose caches are warm. First, because what it said may stop this task.
    if (this.#latest?.hasCall) this.#latest.catchUp();
    if (run.abortion) return call.reject(run.abortion.reason);
    const failure = this.#loadFailures.get(method);
    if (failure && failure.count >= FREE_ATTEMPTS && clock.now() < failure.at + RETRY_MS) {
      return call.reject(startError(task, failure.ending));
    }
    const free = this.#findFree(method);
    try {
      this.#latest = free ?? this.#start(call);
    } catch (error) {
      return call.reject(error);
    }
    const thread = this.#latest;
    thread.run(call);
    // One that was started for a call past the pool's limit is not kept.
    if (!free && this.#open().length > this.#pool.limits.maxSize) thread.retire();
  }

  /** Has `coreSize` threads load the targets, in order. */
  async prestart(targets: readonly [Target, ...Target[]]): Promise<void> {
    while (this.#open().length < this.#pool.limits.coreSize) this.#start(targets[0]);
    const preparations = this.#open().map(async (thread) => {
      for (const target of targets) if (thread.state === "open") await thread.prepare(target);
    });
    await Promise.all(preparations);
  }

  loaded({ method }: Target, ending?: Ending): void {
    const count = (this.#loadFailures.get(method)?.count ?? 0) + 1;
    if (ending) this.#loadFailures.set(method, { count, at: clock.now(), ending });
    else this.#loadFailures.delete(method);
  }

  changed(thread: Thread): void {
    if (thread.isBusy) this.#busy.add(thread);
    else if (this.#busy.delete(thread)) this.#pool.threadsChanged();
    if (thread.state === "ended") this.#remove(thread);
    else if (!this.#expiryTimer) this.#expireAfter(this.#settings.keepAlive);
  }

  /** Resolves when every thread has ended. One that has a call ends after it. */
  retireAll(): Promise<unknown> {
    for (const thread of this.#threads) thread.retire();
    return Promise.all([...this.#threads].map(({ ended }) => ended));
  }

  /** Ends the threads that are busy or, with `all`, every one. Gives how many methods lost calls by it. */
  terminate(all: boolean, why = "the shutdown ran out of time", expected = false): number {
    const threads = [...(all ? this.#threads : this.#busy)];
    return threads.reduce((lost, thread) => lost + thread.terminate(why, expected), 0);
  }

  #open(): Thread[] {
    return [...this.#threads].filter(({ state }) => state === "open");
  }

  /** The one that was at work last, so that those that are not needed expire. */
  #findFree(method: PortableMethod): Thread | undefined {
    let idle: Thread | undefined;
    let occupied: Thread | undefined;
    for (const thread of this.#threads) {
      if (thread.state !== "open" || thread.hasCall) continue;
      if (thread.isStaleFor(method)) thread.retire();
      else if (thread.isBusy) occupied = thread;
      else if (!idle || thread.idleSince > idle.idleSince) idle = thread;
    }
    return idle ?? (occupied && this.#open().length >= this.#pool.limits.coreSize ? occupied : undefined);
  }

  /** @throws ThreadStartError */
  #start({ task }: Target): Thread {
    const { name: executor, namePrefix } = this.#pool;
    const identity = { executor, namePrefix, name: `${namePrefix}thread-${++this.#started}` };
    let thread: Thread;
    try {
      // Its listeners would otherwise keep the first caller's context alive.
      thread = withoutContext(() => new Thread(identity, this.#settings, this));
    } catch (error) {
      throw startError(task, endingBySpawn(error));
    }
    this.#threads.add(thread);
    this.#exits.add(thread.exited);
    void thread.exited.then(() => this.#exits.delete(thread.exited));
    if (!ThreadSet.#all.size) process.on("beforeExit", ThreadSet.#retireEverywhere);
    ThreadSet.#all.add(this);
    this.#pool.threadsChanged();
    return thread;
  }

  #remove(thread: Thread): void {
    this.#threads.delete(thread);
    if (!this.#threads.size) {
      this.#expiryTimer = this.#latest = void clearTimeout(this.#expiryTimer);
      ThreadSet.#all.delete(this);
    }
    if (!ThreadSet.#all.size) process.off("beforeExit", ThreadSet.#retireEverywhere);
    this.#pool.threadsChanged();
  }

  /** The timer is not reset by each call. When it fires early, it is set again for what is left. */
  #expireAfter(delay: number | undefined): void {
    if (delay === undefined || delay === Infinity) return;
    const expire = (): void => {
      const left = (thread: Thread): number => thread.idleSince + this.#settings.keepAlive! - clock.now();
      for (const thread of this.#open()) if (left(thread) <= 0) thread.retire();
      this.#expiryTimer = undefined;
      this.#expireAfter(Math.max(Math.min(...this.#open().map(left)), 0));
    };
    this.#expiryTimer = withoutContext(() => setTimeout(expire, delay).unref());
  }
}
