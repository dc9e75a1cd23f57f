import { configuration } from "../calls/configuration.js";
import { toErrorData } from "../portable/error-data.js";
import type { PortableMethod } from "../portable/portable.js";
import type { Connection } from "./connection.js";
import { kindsOf } from "./executor-kinds.js";
import { type Ending, endingByLoad, startError, unpackError } from "./failures.js";
import type { Lane } from "./lane.js";
import { cloneFailure, unpack } from "./parcel.js";
import { AFTER_NOTICES, FAILED, type Notice, RING } from "./protocol.js";
import { watchForReply } from "./reply-watch.js";
import { restartTimeout, START_ALLOWANCE_MS, type ThreadCall } from "./thread-call.js";

/** What a call needs of the thread that it runs on. */
export interface CallHost {
  readonly isBusy: boolean;
  /** It is on its way out, and its exit will see to the call. */
  readonly isEnding: boolean;
  readonly cancelGrace: number | undefined;
  hearNotices(): void;
  loaded(call: ThreadCall, failure: Ending | undefined): void;
  callEnded(): void;
  terminate(why: string): void;
}

/** Takes a thread's calls, one at a time, through preparing, sending, stopping and the reply. */
export class CallCourse {
  readonly replies: Lane;
  call: ThreadCall | undefined;
  readonly #connection: Connection;
  readonly #host: CallHost;
  readonly #tags = new Map<PortableMethod, number>();
  #catalogue: object | undefined;
  /** The number of the `prepare` order that `call` waits on, or 0 once it has been sent. */
  #ticket = 0;
  #tickets = 0;
  #callsSent = 0;
  #graceTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(connection: Connection, host: CallHost) {
    this.#connection = connection;
    this.#host = host;
    this.replies = connection.replies;
  }

  /** There is a call, and it has been sent. */
  get isSent(): boolean {
    return !!this.call && !this.#ticket;
  }

  /** There is a call that has not been sent, and it is not the thread's first. */
  get waitsOnUsedThread(): boolean {
    return this.#ticket > 1;
  }

  /** Whether the thread has loaded a method that a reload of its module has since replaced with this one. */
  isStaleFor(method: PortableMethod): boolean {
    return !this.#tags.has(method) && [...this.#tags.keys()].some(({ id }) => id === method.id);
  }

  hasLoaded(method: PortableMethod): boolean {
    return this.#tags.has(method);
  }

  begin(call: ThreadCall): void {
    const { task, method, source } = (this.call = call);
    const { catalogue } = configuration;
    const tag = this.#tags.get(method);
    task.latestRun!.onAbort(() => {
      if (this.call === call) this.#stop(call);
    });
    if (tag !== undefined && !this.#host.isBusy && catalogue === this.#catalogue) return this.#send(call, tag);
    this.#catalogue = catalogue;
    const ticket = (this.#ticket = ++this.#tickets);
    restartTimeout(task, START_ALLOWANCE_MS);
    this.#connection.order({ type: "prepare", ticket, tag: tag ?? ticket, source, executors: kindsOf(catalogue) });
  }

  onPrepared({ ticket, failure, refusal }: Extract<Notice, { type: "prepared" }>): void {
    if (ticket !== this.#ticket) return;
    const call = this.call!;
    const { abortion } = call.task.latestRun!;
    const ending = failure && endingByLoad(unpackError(failure));
    this.#host.loaded(call, ending);
    if (ending) return this.#fail(startError(call.task, ending));
    if (refusal) return this.#fail(unpackError(refusal));
    if (this.#host.isEnding) return;
    if (!this.#tags.has(call.method)) this.#tags.set(call.method, ticket);
    if (abortion) return this.#fail(abortion.reason);
    this.#ticket = 0;
    restartTimeout(call.task, 0);
    this.#send(call, this.#tags.get(call.method)!);
  }

  /** Handles the reply, if there is one. */
  collect(): void {
    if (!this.replies.isFull) return;
    const { tag } = this.replies;
    const call = this.call!;
    try {
      const parcel = this.replies.take();
      if (tag & FAILED) call.reject(unpackError(parcel));
      else call.resolve(unpack(parcel));
    } catch (error) {
      call.reject(cloneFailure(call.task, "result", error));
    }
    // The task goes on only in a microtask, by when a shutdown can see the work that the call left behind.
    if (tag & AFTER_NOTICES) this.#host.hearNotices();
    this.end();
  }

  /** Lets go of the call, without settling it. */
  end(): void {
    this.call = undefined;
    this.#ticket = 0;
    if (this.#graceTimer) this.#graceTimer = void clearTimeout(this.#graceTimer);
    this.#host.callEnded();
  }

  #send(call: ThreadCall, tag: number): void {
    try {
      watchForReply(this);
      this.#connection.slot[0] = call.task.latestRun?.slot ?? 0;
      if (this.#connection.calls.put(tag, call.parcel)) this.#connection.order(RING);
      this.#callsSent = (this.#callsSent + 1) | 0;
    } catch (error) {
      this.#fail(cloneFailure(call.task, "args", error));
    }
  }

  #fail(error: unknown): void {
    this.call!.reject(error);
    this.end();
  }

  #stop(call: ThreadCall): void {
    const { reason } = call.task.latestRun!.abortion!;
    // It was only waiting for what an earlier call left behind, which must not be harmed.
    if (this.#ticket && this.#host.isBusy) return this.#fail(reason);
    if (!this.#ticket) {
      const data = toErrorData(reason, (value) => value !== Object(value));
      this.#connection.order({ type: "stop", call: this.#callsSent, reason: data });
      Atomics.store(this.#connection.stopped, 0, this.#callsSent);
    }
    const { cancelGrace } = this.#host;
    if (cancelGrace === undefined) return;
    this.#graceTimer = setTimeout(() => {
      this.collect();
      if (this.call === call) this.#host.terminate("a task on it was stopped and did not end");
    }, cancelGrace);
  }
}
