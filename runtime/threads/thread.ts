import type { MethodInfo } from "../support/method.js";
import { CallCourse, type CallHost } from "./call-course.js";
import type { Connection } from "./connection.js";
import * as failures from "./failures.js";
import { drainPort, type InnerCalls, type Notice, RING } from "./protocol.js";
import { STALL_MS, watchForStall } from "./stall-watch.js";
import type { ThreadCall } from "./thread-call.js";

/** What a thread tells the set that it belongs to. */
export interface ThreadOwner {
  readonly executor: string;
  readonly cancelGrace: number | undefined;
  /** Its call has ended, it has become busy or quiet, or it has exited. */
  changed(thread: Thread): void;
  loaded(call: ThreadCall, failure?: failures.Ending): void;
  /** The thread ended or crashed, maybe through no fault of this call's, before it took the call. */
  run(call: ThreadCall): void;
}

/** How long a thread that has no work gets to exit when asked. */
const EXIT_GRACE_MS = 5000;

/** One worker's life, from the caller's side: the work that it has of its own, its crashes and its exit. */
export class Thread implements CallHost {
  readonly course: CallCourse;
  readonly cancelGrace: number | undefined;
  readonly exited: Promise<unknown>;
  /** Calls that were made inside it, or reports of their failures, are unfinished. */
  isBusy = false;
  /** Only an open one takes more calls. */
  state: "open" | "spoiled" | "retiring" | "exited" = "open";
  readonly #connection: Connection;
  readonly #owner: ThreadOwner;
  #lastMethod: MethodInfo | undefined;
  #innerCalls: readonly InnerCalls[] = [];
  #ending: failures.Ending | undefined;
  #exitTimer: ReturnType<typeof setTimeout> | undefined;
  #stopStallWatch: (() => void) | undefined;

  constructor(connection: Connection, owner: ThreadOwner) {
    const { worker, control } = (this.#connection = connection);
    this.#owner = owner;
    this.cancelGrace = owner.cancelGrace;
    this.course = new CallCourse(connection, this);
    control.on("message", this.#hear).unref();
    worker.on("error", (error) => (this.#ending ??= failures.endingByError(error))).unref();
    this.exited = new Promise((resolve) => worker.on("exit", (code) => resolve(this.#onExit(code))));
  }

  get call(): ThreadCall | undefined {
    return this.course.call;
  }

  get isEnding(): boolean {
    return !!this.#ending;
  }

  run(call: ThreadCall): void {
    this.#lastMethod = call.task.method;
    this.course.begin(call);
  }

  hearNotices(): void {
    drainPort(this.#connection.control, this.#hear);
  }

  loaded(call: ThreadCall, failure: failures.Ending | undefined): void {
    this.#owner.loaded(call, failure);
    // Node never tries a failed import again, so the next attempt needs another thread.
    if (failure) this.spoil();
  }

  callEnded(): void {
    this.#owner.changed(this);
  }

  /** Has the thread take no call after the one that it has. */
  spoil(): void {
    if (this.state === "open") this.state = "spoiled";
  }

  /** Has the thread exit once its own work is done and its output is written. It must have no call. */
  retire(): void {
    if (this.state === "retiring" || this.state === "exited") return;
    this.state = "retiring";
    this.#connection.order({ type: "retire" });
    this.#noteBusy(this.isBusy);
  }

  /** Ends the thread now. Gives how many methods had calls inside it, which are reported as lost. */
  terminate(why: string, expected = false): number {
    this.hearNotices();
    if (expected) this.#innerCalls = [];
    this.state = "retiring";
    this.#ending ??= failures.endingByForce(why);
    void this.#connection.worker.terminate();
    return this.#reportLost(this.#ending);
  }

  readonly #hear = (notice: Notice): void => {
    if (notice === RING) return this.course.collect();
    if (notice.type === "uncaught") return failures.reportForwarded(notice.report);
    if (notice.type === "prepared") return this.course.onPrepared(notice);
    if (notice.type === "crashed") this.#onCrashed(notice);
    else {
      this.#innerCalls = notice.type === "busy" ? notice.calls : [];
      this.#noteBusy(notice.type === "busy");
    }
    this.#owner.changed(this);
  };

  #onCrashed({ error, inCall }: Extract<Notice, { type: "crashed" }>): void {
    const ending = failures.endingByError(failures.unpackError(error));
    this.spoil();
    if (inCall) return void (this.#ending ??= ending);
    this.#reportStray(ending);
    // The error may have left a body waiting for ever, which looks no different from one that waits long.
    this.#stopStallWatch ??= watchForStall(this.#connection.worker, () => {
      const why = `it waited for ${STALL_MS / 1000} seconds after it ${ending.how}`;
      this.#ending ??= { ...failures.endingByForce(why), cause: ending.cause };
      this.terminate(why);
    });
    // So too a call's import or provider. On a new thread, that would fail the call.
    if (!this.course.waitsOnUsedThread || this.state !== "spoiled") return;
    const call = this.call!;
    this.course.end();
    this.#owner.run(call);
  }

  /** A running call holds the process as any task does. Beyond that, only work inside or an exit under way does. */
  #noteBusy(isBusy: boolean): void {
    this.isBusy = isBusy;
    const isRetiring = this.state === "retiring";
    this.#connection.worker[isBusy || isRetiring ? "ref" : "unref"]();
    if (!isRetiring) return;
    clearTimeout(this.#exitTimer);
    if (!isBusy) this.#exitTimer = setTimeout(() => this.terminate("it did not exit when asked"), EXIT_GRACE_MS);
  }

  #reportStray(ending: failures.Ending): void {
    failures.reportStray({ method: this.#lastMethod!, executor: this.#owner.executor }, ending);
  }

  #reportLost(ending: failures.Ending): number {
    // A future that is unfinished during a call is the call's own business.
    const lost = this.#innerCalls.filter(({ kind }) => kind === "void" || !this.course.isSent);
    this.#innerCalls = [];
    for (const calls of lost) failures.reportLost(calls, this.#owner.executor, ending);
    return lost.length;
  }

  #onExit(code: number): void {
    const wasAsked = this.state === "retiring";
    const isExplained = this.isEnding;
    const exit = { how: `exited with code ${code}. On a thread, process.exit() ends the thread.` };
    this.state = "exited";
    clearTimeout(this.#exitTimer);
    // What it said last comes first: that may be the reply, or the real cause.
    drainPort<Notice>(this.#connection.control, (notice) => {
      if (notice === RING || notice.type !== "prepared" || notice.failure) this.#hear(notice);
    });
    this.#stopStallWatch?.();
    this.course.collect();
    const { call, isSent } = this.course;
    const ending = this.#ending ?? exit;
    const abortion = call?.task.latestRun!.abortion;
    const lost = this.#reportLost(ending);
    const isBystander = !call || (!isSent && this.course.hasLoaded(call.method));
    if (isBystander && !lost && !wasAsked) this.#reportStray(ending);
    this.isBusy = false;
    this.course.end();
    if (!call) return;
    if (abortion && (wasAsked || !isExplained)) call.reject(abortion.reason);
    else if (isSent) call.reject(failures.crashError(call.task, ending));
    else if (isBystander) this.#owner.run(call);
    else {
      this.#owner.loaded(call, ending);
      call.reject(failures.startError(call.task, ending));
    }
  }
}
