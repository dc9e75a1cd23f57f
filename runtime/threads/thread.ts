import { describeMethod } from "../support/method.js";
import { clock } from "../support/platform.js";
import type { PortableMethod } from "../portable/portable.js";
import { Connection, type News, type ThreadIdentity } from "./connection.js";
import * as failures from "./failures.js";
import { cloneFailure, unpack } from "./parcel.js";
import { Preparations } from "./preparations.js";
import type { InnerCalls } from "./protocol.js";
import { Reports } from "./reports.js";
import { STALL_MS, watchForStall } from "./stall-watch.js";
import type { Target, ThreadCall } from "./thread-call.js";
import type { ThreadSettings } from "./thread-options.js";

/** What a thread tells the set that it belongs to. */
export interface ThreadOwner {
  /** It has finished with a call or a preparation, has become busy or quiet, or has ended. */
  changed(thread: Thread): void;
  loaded(target: Target, failure?: failures.Ending): void;
  /** The thread ended or crashed, maybe through no fault of this call's, before it took the call. */
  run(call: ThreadCall): void;
}

/** Only an open thread takes more calls. An ended one has been given up, though its worker may not have exited yet. */
type State = "open" | "spoiled" | "retiring" | "ended";

/** How long a thread may take to get ready for a task that has a `timeout`, on top of that. */
const START_ALLOWANCE_MS = 30_000;

/** How long a thread that has no work gets to exit when asked. */
const EXIT_GRACE_MS = 5000;

/** One worker, from the caller's side: its calls, one at a time, the work that it has of its own, and its end. */
export class Thread {
  /** Resolves when its state is `ended`, which may be before its worker has `exited`. */
  readonly ended: Promise<void>;
  readonly exited: Promise<unknown>;
  #markEnded!: () => void;
  readonly #connection: Connection;
  readonly #preparations: Preparations;
  readonly #owner: ThreadOwner;
  readonly #reports: Reports;
  readonly #cancelGrace: number | undefined;
  #state: State = "open";
  #call: ThreadCall | undefined;
  #isSent = false;
  #idleSince = 0;
  /** Present while calls that were made inside it, or reports of their failures, are unfinished. */
  #innerCalls: readonly InnerCalls[] | undefined;
  /** Those of them that have been there since before the latest call was sent, and so are not that call's. */
  #earlierCalls: readonly InnerCalls[] | undefined;
  #ending: failures.Ending | undefined;
  /** Ends the thread if a stopped body does not end, or if it does not exit when asked. */
  #deadline: ReturnType<typeof setTimeout> | undefined;
  #stopStallWatch: (() => void) | undefined;

  constructor(identity: ThreadIdentity, settings: ThreadSettings, owner: ThreadOwner) {
    this.#reports = new Reports(identity.executor);
    this.#connection = new Connection(identity, settings, this.#reports, (news) => this.#hear(news));
    const { worker } = this.#connection;
    this.#preparations = new Preparations(this.#connection, (target, failure) => owner.loaded(target, failure));
    this.#owner = owner;
    this.#cancelGrace = settings.cancelGrace;
    worker.on("error", (error) => (this.#ending ??= failures.endingByError(error))).unref();
    this.ended = new Promise((resolve) => (this.#markEnded = resolve));
    this.exited = new Promise((resolve) => worker.on("exit", (code) => resolve(this.#onExit(code))));
  }

  get state(): State {
    return this.#state;
  }

  get hasCall(): boolean {
    return !!this.#call;
  }

  get isBusy(): boolean {
    return !!this.#innerCalls && this.#state !== "ended";
  }

  /** When it last had something to do, or `Infinity` if it has now. */
  get idleSince(): number {
    return this.#call || this.#innerCalls || this.#preparations.arePending ? Infinity : this.#idleSince;
  }

  isStaleFor(method: PortableMethod): boolean {
    return this.#preparations.isStaleFor(method);
  }

  catchUp(): void {
    this.#connection.catchUp();
  }

  prepare(target: Target): Promise<void> {
    this.#reports.began(target.task.method);
    return this.#preparations.begin(target);
  }

  run(call: ThreadCall): void {
    const { task, run, method } = (this.#call = call);
    this.#reports.began(task.method, run.tracker);
    run.onAbort(() => this.#call === call && this.#stop(call));
    if (!this.#innerCalls && this.#preparations.isReadyFor(method)) return this.#send(call);
    run.startTimer(START_ALLOWANCE_MS);
    this.#preparations.begin(call).then(
      () => {
        if (this.#call !== call || this.#ending) return;
        run.startTimer();
        this.#send(call);
      },
      (error) => this.#call === call && this.#release().reject(error),
    );
  }

  /** Has the thread take no more calls, and exit once its work is done. */
  retire(): void {
    if (this.#state === "open") this.#state = "spoiled";
    this.#changed();
  }

  /** Ends the thread now. Gives how many methods had calls inside it, which are reported as lost. */
  terminate(why: string, expected = false): number {
    // Its exit is not waited for: that cannot come until a native call has returned.
    void this.#connection.worker.terminate();
    this.#state = "ended";
    this.catchUp();
    if (expected) this.#innerCalls = undefined;
    return this.#end((this.#ending ??= failures.endingByForce(why)), true);
  }

  #send({ task, run, method, parcel, onStart }: ThreadCall): void {
    if (run.abortion) return this.#release().reject(run.abortion.reason);
    try {
      this.#connection.orderCall([parcel, method.id, run.slot, run.attempt, !!onStart]);
      this.#isSent = true;
      this.#earlierCalls = this.#innerCalls;
    } catch (error) {
      this.#release().reject(cloneFailure(task, "args", error));
    }
  }

  #stop(call: ThreadCall): void {
    const { reason } = call.run.abortion!;
    // It was only waiting for what an earlier call left behind, which must not be harmed.
    if (!this.#isSent && this.#innerCalls) return this.#release().reject(reason);
    const isWithdrawn = this.#isSent && !this.#connection.orderStop(reason);
    const giveUp = (): void => {
      this.catchUp();
      if (this.#call !== call) return;
      if (!isWithdrawn) return void this.terminate("a task on it was stopped and did not end");
      // The thread is still at something of an earlier call's, such as raising its forgotten rejection.
      this.retire();
      this.#release().reject(reason);
    };
    if (this.#cancelGrace !== undefined) this.#deadline = setTimeout(giveUp, this.#cancelGrace);
    // So that what the body has printed is out before its caller goes on.
    this.catchUp();
  }

  /** Lets go of the call, without settling it. */
  #release(): ThreadCall {
    const call = this.#call!;
    this.#call = undefined;
    this.#isSent = false;
    if (this.#deadline) this.#deadline = void clearTimeout(this.#deadline);
    this.#changed();
    return call;
  }

  #changed(): void {
    this.#idleSince = clock.now();
    if (!this.#call && !this.#innerCalls) this.#reports.fellIdle();
    if (this.#state === "spoiled" && !this.#call) {
      this.#state = "retiring";
      this.#connection.order({ type: "retire" });
      this.#noteInnerCalls(this.#innerCalls);
    }
    this.#owner.changed(this);
  }

  #hear(news: News): void {
    if (typeof news === "string") return this.#settle((call) => call.resolve(unpack(news)));
    switch (news.type) {
      case "started":
        return this.#call?.onStart?.();
      case "returned":
        return this.#settle((call) => call.resolve(unpack(news.result)));
      case "threw":
        return this.#settle((call) => call.reject(failures.unpackError(news.error)));
      case "stopped":
        return this.#settle((call) => call.reject(call.run.abortion!.reason));
      case "unreadable":
        return this.#settle((call) => call.reject(cloneFailure(call.task, news.what ?? "result", news.error)));
      case "crashed":
        return this.#onCrashed(failures.endingByError(failures.unpackError(news.error)), news.inCall);
      case "prepared":
        this.#preparations.finish(news);
        // Node never tries a failed import again, so the next attempt needs another thread.
        return news.failure ? this.retire() : this.#changed();
      case "busy":
        this.#noteInnerCalls(news.calls);
        return this.#changed();
    }
  }

  /** A thread that has been given up may still reply. */
  #settle(settle: (call: ThreadCall) => void): void {
    if (this.#isSent) settle(this.#release());
  }

  #onCrashed(ending: failures.Ending, inCall: boolean): void {
    if (inCall && !this.#ending) this.#ending = ending;
    else this.#reports.stray(ending);
    if (inCall && this.#state === "open") this.#state = "spoiled";
    if (inCall || this.#state === "ended") return;
    this.retire();
    // The error may have left a body waiting for ever, which looks no different from one that waits long.
    this.#stopStallWatch ??= watchForStall(this.#connection.worker, () => {
      const why = `it waited for ${STALL_MS / 1000} seconds after it ${ending.how}`;
      this.#ending ??= { ...failures.endingByForce(why), cause: ending.cause };
      this.terminate(why);
    });
    // So too a call's import or provider. On a new thread, that would fail the call.
    if (this.#call && !this.#isSent && this.#preparations.hasPast) this.#passOn(this.#release());
  }

  #passOn(call: ThreadCall): void {
    // The next thread may be ready, and then nothing else takes back the allowance for getting ready.
    call.run.startTimer();
    this.#owner.run(call);
  }

  /** A running call holds the process as any task does. Beyond that, only work inside or an exit under way does. */
  #noteInnerCalls(calls: readonly InnerCalls[] | undefined): void {
    const earlier = this.#earlierCalls?.map(({ method }) => describeMethod(method));
    this.#earlierCalls = calls?.filter(({ method }) => earlier?.includes(describeMethod(method)));
    this.#innerCalls = calls;
    if (this.#state === "ended") return;
    const isRetiring = this.#state === "retiring";
    this.#connection.worker[calls || isRetiring ? "ref" : "unref"]();
    if (!isRetiring) return;
    clearTimeout(this.#deadline);
    if (!calls) this.#deadline = setTimeout(() => this.terminate("it did not exit when asked"), EXIT_GRACE_MS);
  }

  #onExit(code: number): void {
    const wasAsked = this.#state === "retiring";
    const wasGivenUp = this.#state === "ended";
    this.#state = "ended";
    // What it said last comes first: that may be the reply, or the real cause.
    this.#connection.close();
    if (!wasGivenUp) this.#end(this.#ending ?? failures.endingByExit(code), wasAsked);
  }

  /** Settles or reports all that the thread had. Gives how many methods had calls inside it. */
  #end(ending: failures.Ending, wasAsked: boolean): number {
    const [call, isSent] = [this.#call, this.#isSent];
    this.#state = "ended";
    this.#markEnded();
    this.#stopStallWatch?.();
    // A future that the running call began is that call's own business.
    const isLost = (calls: InnerCalls): unknown =>
      calls.kind === "void" || !isSent || this.#earlierCalls?.includes(calls);
    const lost = this.#innerCalls?.filter(isLost) ?? [];
    this.#innerCalls = undefined;
    for (const { method } of lost) this.#reports.lost(method, ending);
    const isPlanned = wasAsked && !("cause" in ending);
    const isAccountedFor = this.#preparations.abandon(ending, isPlanned) || isPlanned || isSent || lost.length;
    if (!isAccountedFor) this.#reports.stray(ending);
    this.#release();
    if (!call) return lost.length;
    const { abortion } = call.run;
    if (abortion && !("cause" in ending)) call.reject(abortion.reason);
    else if (isSent) call.reject(failures.crashError(call.task, ending));
    else if (this.#preparations.hasPast && this.#preparations.hasLoaded(call.method)) this.#passOn(call);
    else call.reject(failures.startError(call.task, ending));
    return lost.length;
  }
}
