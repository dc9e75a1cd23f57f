// One attempt at one job: from its stored data to what BullMQ is told.
import type { Job } from "bullmq";
import { type CallInfo, TaskCancelledError, TaskTimeoutError } from "../../support/errors.js";
import { ignore } from "../../support/platform.js";
import { retryChannel } from "../../policies/attempts.js";
import { appendCaller } from "../../task/caller-stack.js";
import type { CallTask } from "../../task/task.js";
import { reportUncaught } from "../../task/uncaught.js";
import { withCarriedContext } from "../../portable/carried-context.js";
import { type PortableMethod, portableMethods } from "../../portable/portable.js";
import { runRemoteCall } from "../../portable/remote-call.js";
import { describeFailure, EnqueueFailedError } from "../errors.js";
import {
  APART,
  decodeCall,
  encodeFailure,
  encodeResult,
  FUTURE_ID_PREFIX,
  type JobData,
  type JobResult,
  LONGEST_INLINE_RESULT,
  readNote,
  type StoredCall,
} from "../format.js";
import type { JobExecutor } from "./job-executor.js";
import type { LastFailures } from "./last-failures.js";
import { sayLockLost } from "./lost-lock.js";
import type { NoteReader, NoteWatch } from "./note-watch.js";
import type { WorkerSettings } from "../options.js";
import { bullmq } from "../peers.js";
import type { JobStore } from "../redis/job-store.js";
import { capBackoff, hasAttemptsLeft, passesRetryIf } from "./retries.js";
import { StoreScope } from "../store-scope.js";
import { describeThrown, forBullMQ } from "./thrown.js";
import { offerToOthers, whatIsUnknown } from "./unknown-jobs.js";

export interface WorkerParts {
  readonly executor: JobExecutor;
  readonly notes: NoteWatch;
  readonly lastFailures: LastFailures;
  readonly store: JobStore;
  readonly settings: WorkerSettings;
}

type AnyJob = Job<unknown, unknown>;

export class JobAttempt implements NoteReader {
  readonly jobId: string;
  readonly #parts: WorkerParts;
  readonly #job: AnyJob;
  readonly #method: PortableMethod | undefined;
  readonly #call: CallInfo;
  #stored: StoredCall | undefined;
  #task: CallTask | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isCancelled = false;

  constructor(parts: WorkerParts, job: AnyJob) {
    this.jobId = job.id!;
    this.#parts = parts;
    this.#job = job;
    const given = (job.data as JobData | null)?.id;
    const id = typeof given === "string" ? given : job.name;
    this.#method = portableMethods.get(id);
    const method = this.#method?.site.method ?? { className: "", name: id };
    this.#call = { method, executor: parts.executor.name };
  }

  /** Gives the job's return value, or throws what BullMQ should record. */
  async run(): Promise<unknown> {
    const { executor, store, notes, settings } = this.#parts;
    const job = this.#job;
    if (readNote(job.progress).cancelled) this.#discard();
    if (!executor.takesJobs) return this.#handBack();
    const unknown = whatIsUnknown(job.data);
    // If Redis refuses, the job stalls, which also returns it.
    if (unknown && (await offerToOthers(job, unknown, store, settings).catch(() => true)))
      throw new bullmq.DelayedError();
    const ownCalls = new StoreScope("job");
    let isHopeless = !!unknown;
    try {
      const stored = this.#decode();
      const future = ownCalls.run(() => this.#start(stored));
      notes.readers.add(this);
      const result = await future;
      clearTimeout(this.#timer);
      // Once the job is recorded as complete, nothing would make these calls again.
      await ownCalls.finish();
      if (stored.kind === "void") return undefined;
      // A result that cannot be stored would be no better next time, and the body has had its effect.
      isHopeless = true;
      return this.#keep(encodeResult(this.#call, result, settings.maxBytes));
    } catch (error) {
      ownCalls.abandon(error);
      if (this.#isCancelled) this.#discard();
      if (this.#wasInterrupted(error)) return this.#handBack();
      return this.#fail(error, isHopeless);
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
    this.#report(describeFailure(this.#call, this.jobId, this.#job.failedReason));
  }

  #decode(): StoredCall {
    return (this.#stored = decodeCall(this.#call, this.jobId, this.#job.data, this.#parts.settings.maxBytes));
  }

  #start(stored: StoredCall): Promise<unknown> {
    const { executor } = this.#parts;
    const { attemptsMade, stalledCounter } = this.#job;
    // A run whose worker died may have had its effect, so the body must be able to tell that it is not the first.
    const facts = { jobId: this.jobId, attempt: attemptsMade + stalledCounter + 1 };
    executor.expect({ facts, onAdmitted: (task) => (this.#task = task) });
    return runRemoteCall(executor, stored, () => this.#startTimer(stored.timeout));
  }

  /** A shutdown stopped the body, or gave up the calls that it had made. That is no failure of the job. */
  #wasInterrupted(error: unknown): boolean {
    const { executor } = this.#parts;
    if (this.#task?.outcome === "fulfilled")
      return !executor.takesJobs && (error instanceof EnqueueFailedError || error instanceof TaskCancelledError);
    return !!this.#task && executor.wasInterrupted(this.#task);
  }

  /** Gives the job's return value. A large result goes in a field of its own, if its caller knows to look there. */
  #keep(result: JobResult): unknown {
    if (result.value.length <= LONGEST_INLINE_RESULT || !this.jobId.startsWith(FUTURE_ID_PREFIX)) return result;
    return this.#parts.store.saveIfLocked(this.jobId, this.#job.token!, ["result", JSON.stringify(result)]).then(
      () => APART,
      () => result,
    );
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
    throw new bullmq.UnrecoverableError("The caller cancelled the job.");
  }

  /** Returns the job to the head of the queue, with no attempt used. */
  async #handBack(): Promise<never> {
    // If this fails, the job stalls, which also returns it.
    await this.#job.moveToWait(this.#job.token).catch(ignore);
    throw new bullmq.WaitingError();
  }

  async #fail(error: unknown, isHopeless: boolean): Promise<never> {
    const last = isHopeless ? { error } : this.#lastFailure(error);
    if (!last) {
      capBackoff(this.#job);
      if (this.#task) retryChannel?.publish({ task: this.#task, error });
      throw forBullMQ(error, false);
    }
    if (await this.#recordLastFailure(last.error)) {
      // `retryIf` has thrown, which must not hide what the body threw.
      if (!Object.is(last.error, error)) this.#tellHandler(error);
      this.#report(last.error);
    }
    throw forBullMQ(last.error, true);
  }

  /** What the job fails with, or nothing if it has another attempt. */
  #lastFailure(error: unknown): { readonly error: unknown } | undefined {
    const passes = (): boolean => passesRetryIf(this.#method, this.#call.executor, error);
    try {
      return hasAttemptsLeft(this.#job, error) && withCarriedContext(this.#stored?.context, passes)
        ? undefined
        : { error };
    } catch (thrown) {
      return { error: thrown };
    }
  }

  /** Gives `false` if this worker has lost the job's lock. The job then runs again, and that attempt decides. */
  async #recordLastFailure(error: unknown): Promise<boolean> {
    const { store, settings } = this.#parts;
    const save = async (): Promise<boolean> =>
      store.saveIfLocked(
        this.jobId,
        this.#job.token!,
        this.#isFuture ? ["progress", JSON.stringify(encodeFailure(error))] : undefined,
      );
    // If this fails, the caller still gets the name and message that BullMQ records.
    if (await save().catch(() => true)) return true;
    sayLockLost(settings.log, `job ${this.jobId} then failed here with ${describeThrown(error)}`);
    return false;
  }

  get #isFuture(): boolean {
    return (this.#job.data as JobData | null)?.kind === "future";
  }

  #report(error: unknown): void {
    if (this.#isFuture) this.#parts.lastFailures.reportUnlessReceived(this.jobId, () => this.#tellHandler(error));
    else this.#tellHandler(error);
  }

  #tellHandler(error: unknown): void {
    const { context, args = [] } = this.#stored ?? {};
    const caller = (this.#job.data as JobData | null)?.caller;
    if (typeof caller === "string") appendCaller(error, { stack: caller });
    withCarriedContext(context, () => reportUncaught(error, this.#call.method, args, this.#task?.latestRun?.view));
  }
}
