// One attempt at one job: from its stored data to what BullMQ is told.
import { inspect, types } from "node:util";
import { type Job, UnrecoverableError, WaitingError } from "bullmq";
import { type CallInfo, TaskCancelledError, TaskTimeoutError } from "../support/errors.js";
import { ignore } from "../support/platform.js";
import type { CallTask } from "../task/task.js";
import { reportUncaught } from "../task/uncaught.js";
import { withCarriedContext } from "../portable/carried-context.js";
import { portableMethods } from "../portable/portable.js";
import { runRemoteCall } from "../portable/remote-call.js";
import { describeFailure } from "./errors.js";
import { decodeCall, encodeFailure, encodeResult, type JobData, readNote, type StoredCall } from "./format.js";
import type { JobExecutor } from "./job-executor.js";
import type { LastFailures } from "./last-failures.js";
import type { NoteReader, NoteWatch } from "./note-watch.js";

export interface WorkerParts {
  readonly executor: JobExecutor;
  readonly notes: NoteWatch;
  readonly lastFailures: LastFailures;
  readonly maxBytes: number;
}

type AnyJob = Job<unknown, unknown>;

/** BullMQ reads orders out of an error's name and message, and cannot take a thrown value that is not an error. */
function forBullMQ(thrown: unknown, isFinal: boolean): Error {
  const isError = types.isNativeError(thrown) || thrown instanceof Error;
  const message = isError ? `${thrown.name}: ${thrown.message}` : `Thrown: ${inspect(thrown)}`;
  const error = isFinal ? new UnrecoverableError(message) : new Error(message);
  error.stack = isError && typeof thrown.stack === "string" ? thrown.stack : message;
  return error;
}

export class JobAttempt implements NoteReader {
  readonly jobKey: string;
  readonly #parts: WorkerParts;
  readonly #job: AnyJob;
  readonly #call: CallInfo;
  #stored: StoredCall | undefined;
  #task: CallTask | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isCancelled = false;

  constructor(parts: WorkerParts, job: AnyJob) {
    this.jobKey = `${job.queueQualifiedName}:${job.id}`;
    this.#parts = parts;
    this.#job = job;
    const given = (job.data as JobData | null)?.id;
    const id = typeof given === "string" ? given : job.name;
    const method = portableMethods.get(id)?.site.method ?? { className: "", name: id };
    this.#call = { method, executor: parts.executor.name };
  }

  /** Gives the job's return value, or throws what BullMQ should record. */
  async run(): Promise<unknown> {
    const { executor, notes, maxBytes } = this.#parts;
    if (readNote(this.#job.progress).cancelled) this.#discard();
    if (!executor.takesJobs) return this.#handBack();
    let hasReturned = false;
    try {
      const stored = this.#decode();
      const future = runRemoteCall(executor, stored, () => this.#startTimer(stored.timeout));
      this.#task = executor.takeAdmitted();
      notes.readers.add(this);
      const result = await future;
      hasReturned = true;
      return stored.kind === "future" ? encodeResult(this.#call, result, maxBytes) : undefined;
    } catch (error) {
      if (this.#isCancelled) this.#discard();
      if (this.#task && executor.wasInterrupted(this.#task)) return this.#handBack();
      // A result that cannot be stored would be no better next time, and the body has had its effect.
      return this.#fail(error, hasReturned);
    } finally {
      clearTimeout(this.#timer);
      notes.readers.delete(this);
    }
  }

  onNote({ cancelled }: { readonly cancelled?: true }): void {
    if (!cancelled || this.#task!.outcome) return;
    this.#isCancelled = true;
    this.#parts.executor.stop(this.#task!, new TaskCancelledError(this.#call, "was cancelled."), "cancelled");
  }

  /** BullMQ has failed the job without running it, because it stalled too often. */
  reportAbandoned(): void {
    if (readNote(this.#job.progress).cancelled) return;
    try {
      this.#decode();
    } catch {
      // The report then has no arguments.
    }
    this.#report(describeFailure(this.#call, this.#job.id!, this.#job.failedReason));
  }

  #decode(): StoredCall {
    return (this.#stored = decodeCall(this.#call, this.#job.id!, this.#job.data, this.#parts.maxBytes));
  }

  #startTimer(timeout: number | undefined): void {
    if (!timeout || this.#timer || this.#task?.outcome) return;
    this.#timer = setTimeout(() => {
      const error = new TaskTimeoutError(this.#call, `timed out after ${timeout} ms.`);
      this.#parts.executor.stop(this.#task!, error, "rejected");
    }, timeout);
  }

  /** Ends a cancelled job with no retry, and leaves nothing of it, as cancelling a waiting one does. */
  #discard(): never {
    this.#job.opts.removeOnFail = true;
    throw new UnrecoverableError("The caller cancelled the job.");
  }

  /** Returns the job to the head of the queue, with no attempt used. */
  async #handBack(): Promise<never> {
    // If this fails, the job stalls, which also returns it.
    await this.#job.moveToWait(this.#job.token).catch(ignore);
    throw new WaitingError();
  }

  async #fail(error: unknown, isHopeless: boolean): Promise<never> {
    const job = this.#job;
    const isUnrecoverable = isHopeless || (error as Error | null)?.name === "UnrecoverableError";
    const isFinal = isUnrecoverable || job.attemptsMade + 1 >= (job.opts.attempts ?? 1);
    if (isFinal) {
      this.#report(error);
      if (this.#isFuture) await this.#storeFailure(error).catch(ignore);
    }
    throw forBullMQ(error, isFinal);
  }

  /** If this fails, the caller still gets the name and message that BullMQ records. */
  async #storeFailure(error: unknown): Promise<void> {
    await this.#job.updateProgress(encodeFailure(error));
  }

  get #isFuture(): boolean {
    return (this.#job.data as JobData | null)?.kind === "future";
  }

  #report(error: unknown): void {
    const { context, args = [] } = this.#stored ?? {};
    const report = (): void => withCarriedContext(context, () => reportUncaught(error, this.#call.method, args));
    if (this.#isFuture) this.#parts.lastFailures.reportUnlessReceived(this.jobKey, report);
    else report();
  }
}
