import { configuration } from "../../configuration.js";
import type { MethodInfo } from "../../method.js";
import { toErrorData } from "../error-data.js";
import type { PortableMethod } from "../portable.js";
import type { Connection } from "./connection.js";
import { kindsOf } from "./executor-kinds.js";
import * as failures from "./failures.js";
import type { Lane } from "./lane.js";
import { cloneFailure, unpack } from "./parcel.js";
import { AFTER_NOTICES, drainPort, FAILED, type InnerCalls, type Notice, type Order, RING } from "./protocol.js";
import { watchForReply } from "./reply-watch.js";
import { restartTimeout, START_ALLOWANCE_MS, type ThreadCall } from "./thread-call.js";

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

/** One worker, from the caller's side. It runs one call at a time. */
export class Thread {
  readonly replies: Lane;
  readonly exited: Promise<unknown>;
  call: ThreadCall | undefined;
  /** Calls that were made inside it, or reports of their failures, are unfinished. */
  isBusy = false;
  /** It takes no more calls. */
  state: "open" | "spoiled" | "retiring" | "exited" = "open";
  readonly #connection: Connection;
  readonly #owner: ThreadOwner;
  readonly #tags = new Map<PortableMethod, number>();
  #catalogue: object | undefined;
  /** The number of the `prepare` order that `call` waits on, or 0 once it has been sent. */
  #ticket = 0;
  #tickets = 0;
  #callsSent = 0;
  #lastMethod: MethodInfo | undefined;
  #innerCalls: readonly InnerCalls[] = [];
  #ending: failures.Ending | undefined;
  #deadline: ReturnType<typeof setTimeout> | undefined;

  constructor(connection: Connection, owner: ThreadOwner) {
    const { worker, control, replies } = (this.#connection = connection);
    this.#owner = owner;
    this.replies = replies;
    control.on("message", this.#hear).unref();
    worker.on("error", (error) => (this.#ending ??= failures.endingByError(error))).unref();
    this.exited = new Promise((resolve) => worker.on("exit", (code) => resolve(this.#onExit(code))));
  }

  /** Whether it has loaded a method that a reload of its module has since replaced with this one. */
  isStaleFor(method: PortableMethod): boolean {
    return !this.#tags.has(method) && [...this.#tags.keys()].some(({ id }) => id === method.id);
  }

  hasLoaded(method: PortableMethod): boolean {
    return this.#tags.has(method);
  }

  run(call: ThreadCall): void {
    const { task, method, source } = (this.call = call);
    const { catalogue } = configuration;
    const tag = this.#tags.get(method);
    this.#lastMethod = task.method;
    // A decorator may have the body running on another thread too.
    const earlier = task.activity!.onAbort;
    task.activity!.onAbort = () => {
      earlier?.();
      if (this.call === call) this.#stop(call);
    };
    if (tag !== undefined && !this.isBusy && catalogue === this.#catalogue) return this.#send(call, tag);
    this.#catalogue = catalogue;
    const ticket = (this.#ticket = ++this.#tickets);
    restartTimeout(task, START_ALLOWANCE_MS);
    this.#order({ type: "prepare", ticket, tag: tag ?? ticket, source, executors: kindsOf(catalogue) });
  }

  collect(): void {
    if (!this.replies.isFull) return;
    const { tag } = this.replies;
    const call = this.call!;
    try {
      const parcel = this.replies.take();
      if (tag & FAILED) call.reject(failures.unpackError(parcel));
      else call.resolve(unpack(parcel));
    } catch (error) {
      call.reject(cloneFailure(call.task, "result", error));
    }
    // The task goes on only in a microtask, by when a shutdown can see the work that the call left behind.
    if (tag & AFTER_NOTICES) drainPort(this.#connection.control, this.#hear);
    this.#endCall();
  }

  /** Has the thread exit once its own work is done and its output is written. It must have no call. */
  retire(): void {
    if (this.state === "retiring" || this.state === "exited") return;
    this.state = "retiring";
    this.#order({ type: "retire" });
    this.#noteBusy(this.isBusy);
  }

  /** Ends the thread now. Gives how many methods had calls inside it, which are reported as lost. */
  terminate(why: string, expected = false): number {
    drainPort(this.#connection.control, this.#hear);
    if (expected) this.#innerCalls = [];
    this.state = "retiring";
    this.#ending ??= { how: `was ended, because ${why}.` };
    void this.#connection.worker.terminate();
    return this.#reportLost(this.#ending);
  }

  #order(order: Order): void {
    this.#connection.control.postMessage(order);
  }

  #send(call: ThreadCall, tag: number): void {
    try {
      watchForReply(this);
      this.#connection.slot[0] = call.task.slot?.number ?? 0;
      if (this.#connection.calls.put(tag, call.parcel)) this.#order(RING);
      this.#callsSent = (this.#callsSent + 1) | 0;
    } catch (error) {
      this.#fail(cloneFailure(call.task, "args", error));
    }
  }

  #fail(error: unknown): void {
    this.call!.reject(error);
    this.#endCall();
  }

  #endCall(): void {
    this.call = undefined;
    this.#ticket = 0;
    if (this.#deadline) this.#deadline = void clearTimeout(this.#deadline);
    this.#owner.changed(this);
  }

  #stop(call: ThreadCall): void {
    const { reason } = call.task.activity!.abortion!;
    // It was only waiting for what an earlier call left behind, which must not be harmed.
    if (this.#ticket && this.isBusy) return this.#fail(reason);
    if (!this.#ticket) {
      this.#order({
        type: "stop",
        call: this.#callsSent,
        reason: toErrorData(reason, (value) => value !== Object(value)),
      });
      Atomics.store(this.#connection.stopped, 0, this.#callsSent);
    }
    const { cancelGrace } = this.#owner;
    if (cancelGrace === undefined) return;
    this.#deadline = setTimeout(() => {
      this.collect();
      if (this.call === call) this.terminate("a task on it was stopped and did not end");
    }, cancelGrace);
  }

  readonly #hear = (notice: Notice): void => {
    if (notice === RING) return this.collect();
    if (notice.type === "uncaught") return failures.reportForwarded(notice.report);
    if (notice.type === "prepared") return notice.ticket === this.#ticket ? this.#onPrepared(notice) : undefined;
    if (notice.type === "crashed") {
      const ending = failures.endingByError(failures.unpackError(notice.error));
      if (this.state === "open") this.state = "spoiled";
      if (notice.inCall) this.#ending ??= ending;
      else {
        failures.reportStray({ method: this.#lastMethod!, executor: this.#owner.executor }, ending);
        this.#moveWaitingCall();
      }
    } else {
      this.#innerCalls = notice.type === "busy" ? notice.calls : [];
      this.#noteBusy(notice.type === "busy");
    }
    this.#owner.changed(this);
  };

  /** The error may have left its import or its provider waiting for ever. On a new thread, that would fail the call. */
  #moveWaitingCall(): void {
    const { call } = this;
    if (this.#ticket < 2 || this.state !== "spoiled") return;
    this.#endCall();
    this.#owner.run(call!);
  }

  #onPrepared({ ticket, failure, refusal }: Extract<Notice, { type: "prepared" }>): void {
    const call = this.call!;
    const { abortion } = call.task.activity!;
    const ending = failure && failures.endingByLoad(failures.unpackError(failure));
    this.#owner.loaded(call, ending);
    if (ending) {
      // Node never tries a failed import again, so the next attempt needs another thread.
      if (this.state === "open") this.state = "spoiled";
      return this.#fail(failures.startError(call.task, ending));
    }
    if (refusal) return this.#fail(failures.unpackError(refusal));
    // It is already on its way out, and `#onExit` sees to the call.
    if (this.#ending) return;
    if (!this.#tags.has(call.method)) this.#tags.set(call.method, ticket);
    if (abortion) return this.#fail(abortion.reason);
    this.#ticket = 0;
    restartTimeout(call.task, 0);
    this.#send(call, this.#tags.get(call.method)!);
  }

  /** A running call holds the process as any task does. Beyond that, only work inside or an exit under way does. */
  #noteBusy(isBusy: boolean): void {
    this.isBusy = isBusy;
    const isRetiring = this.state === "retiring";
    this.#connection.worker[isBusy || isRetiring ? "ref" : "unref"]();
    if (!isRetiring) return;
    clearTimeout(this.#deadline);
    if (!isBusy) this.#deadline = setTimeout(() => this.terminate("it did not exit when asked"), EXIT_GRACE_MS);
  }

  #reportLost(ending: failures.Ending): number {
    // A future that is unfinished during a call is the call's own business.
    const lost = this.#innerCalls.filter(({ kind }) => kind === "void" || !this.call || this.#ticket);
    this.#innerCalls = [];
    for (const calls of lost) failures.reportLost(calls, this.#owner.executor, ending);
    return lost.length;
  }

  #onExit(code: number): void {
    const wasAsked = this.state === "retiring";
    const isExplained = !!this.#ending;
    const exit = { how: `exited with code ${code}. On a thread, process.exit() ends the thread.` };
    this.state = "exited";
    // What it said last comes first: that may be the reply, or the real cause.
    drainPort<Notice>(this.#connection.control, (notice) => {
      if (notice === RING || notice.type !== "prepared" || notice.failure) this.#hear(notice);
    });
    this.collect();
    const { call } = this;
    const ending = this.#ending ?? exit;
    const wasSent = !this.#ticket;
    const abortion = call?.task.activity!.abortion;
    const lost = this.#reportLost(ending);
    const isBystander = !call || (!wasSent && this.#tags.has(call.method));
    if (isBystander && !lost && !wasAsked) {
      failures.reportStray({ method: this.#lastMethod!, executor: this.#owner.executor }, ending);
    }
    this.isBusy = false;
    this.#endCall();
    if (!call) return;
    if (abortion && (wasAsked || !isExplained)) call.reject(abortion.reason);
    else if (wasSent) call.reject(failures.crashError(call.task, ending));
    else if (isBystander) this.#owner.run(call);
    else {
      this.#owner.loaded(call, ending);
      call.reject(failures.startError(call.task, ending));
    }
  }
}
