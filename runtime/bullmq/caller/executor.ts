import { randomBytes } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { dispatch } from "../../executors/dispatch.js";
import { finishesWithin } from "../../executors/drain.js";
import type { ExecutorStats, ShutdownOptions, ShutdownResult } from "../../executors/executor.js";
import { ManagedExecutor } from "../../executors/managed-executor.js";
import { describeCall, portableMethodOf } from "../../portable/remote-call.js";
import { TaskCancelledError } from "../../support/errors.js";
import { ignore } from "../../support/platform.js";
import { rejectOption } from "../../support/read-options.js";
import type { Task, TaskSite } from "../../task/call.js";
import { captureCaller } from "../../task/caller-stack.js";
import { withoutContext } from "../../task/context.js";
import type { Tally } from "../../task/contracts.js";
import type { Future } from "../../task/future.js";
import { taskSettings } from "../../task/settings.js";
import { type CallTask, currentRun } from "../../task/task.js";
import { reporting } from "../../task/uncaught.js";
import { encodeCall, FUTURE_ID_PREFIX } from "../format.js";
import { jobOptionsFor } from "../job-options.js";
import { CallJob, type Ledger } from "./call-job.js";
import { LateSignals } from "./late-signals.js";
import { type Loan, prepareLoan } from "../nesting.js";
import { type BullMQExecutorOptions, type ExecutorSettings, readExecutorOptions } from "../options.js";
import type { JobRequest } from "./pending-job.js";
import { Producer } from "./producer.js";
import { UnstoredCalls } from "./unstored-calls.js";

/** Ahead of every waiting job, so that a worker's lent slot goes to the nested call and not to another waiter. */
const NESTED_JOB_OPTIONS = { lifo: true, priority: 0 };

/** How long a shutdown waits for the handler to hear of cancellations that failed. */
const REPORTING_MS = 500;

const FUTURE_OF: TaskSite = { method: { className: "BullMQExecutor", name: "futureOf" }, kind: "future" };

/**
 * Turns each call of a portable method into a BullMQ job, for `startWorker` to run on any machine. Delivery is at least
 * once. It connects at its first call, and keeps the process alive only while a call is pending.
 */
export class BullMQExecutor extends ManagedExecutor {
  /** A thread must not put an in-memory executor in its place. @internal */
  readonly isDurable = true;
  readonly #settings: ExecutorSettings;
  readonly #idPrefix = `${randomBytes(12).toString("hex")}-`;
  readonly #ledger: Ledger;
  #jobCount = 0;
  #producer: Producer | undefined;

  constructor(options: BullMQExecutorOptions) {
    const settings = readExecutorOptions("BullMQExecutor", options);
    super("BullMQExecutor", options);
    this.#settings = settings;
    const signals = new LateSignals(
      () => this.#connect(),
      () => this.#restIfDisconnected(),
    );
    this.#ledger = { pending: new Set(), running: new Set(), unstored: new UnstoredCalls(settings.queue), signals };
  }

  /** `active` counts the futures whose jobs are running. A void call has `completed` once Redis has its job. */
  override get stats(): ExecutorStats {
    const { active, queued, ...tallies } = super.stats;
    const running = this.#ledger.running.size;
    return { active: running, queued: active + queued - running, ...tallies };
  }

  override execute(given: Task): void {
    const task = given as CallTask;
    const isNewCall = !!task?.adopted && !task.outcome && task.site !== FUTURE_OF && !task.latestRun;
    if (isNewCall) this.#ledger.unstored.arrive(task, () => super.execute(task));
    else super.execute(task);
  }

  /**
   * The outcome of a future's job on this queue, whichever process made the call. It may be asked for again, for as long as
   * `keepResults` or `keepFailed` keeps the job. Cancelling this future ends the wait, and leaves the job.
   * @param jobId From `stored`.
   */
  futureOf<Result = unknown>(jobId: string): Future<Result> {
    if (typeof jobId !== "string" || !jobId) rejectOption("futureOf", "its argument", "a job's id", jobId);
    return dispatch(this, FUTURE_OF, undefined, [jobId], ignore) as Future<Result>;
  }

  /**
   * Refuses new work, waits until void calls are in Redis and futures have their outcomes, and disconnects. At the
   * timeout the remaining calls fail, but jobs that Redis has stay there and still run.
   */
  override async shutdown(options?: ShutdownOptions): Promise<ShutdownResult> {
    const result = await super.shutdown(options);
    this.#ledger.signals.stop();
    await this.#producer?.flush();
    this.#disconnect();
    if (this.#ledger.pending.size || this.#ledger.signals.isWithdrawing) {
      // Disconnecting has failed the withdrawals that were left.
      await nextTurn();
      await finishesWithin(Promise.all(reporting.unfinished), REPORTING_MS);
    }
    return result;
  }

  /** @internal */
  override cancelAll(why = "the shutdown ran out of time", expected = false): number {
    let count = 0;
    this.#ledger.unstored.givingUp();
    for (const job of this.#ledger.pending) {
      const task = job.call;
      // One that is being withdrawn ends with that, or with the report that Redis could not be told.
      if (job.stage === "unsent" || task.outcome) continue;
      const problem = `was given up: ${why}. Job ${job.jobId} is left in Redis, and may still run.`;
      const error = new TaskCancelledError(task, problem);
      // Ended first, so that stopping its task does not remove a job that is durable.
      job.reject(error);
      task.stop(error, "cancelled", "failed", expected);
      count++;
    }
    return count + super.cancelAll(why, expected);
  }

  /** @internal */
  override taskLeft(task: CallTask, tally?: Tally): void {
    this.#ledger.unstored.left(task);
    super.taskLeft(task, tally);
    this.#restIfDisconnected();
  }

  /** The call is copied here, so that what the caller does to its arguments afterwards is not seen. @internal */
  protected override prepare(task: CallTask): void {
    if (task.site === FUTURE_OF) return task.relocate(() => (jobId) => this.#send(task, jobId as string));
    let request: JobRequest;
    try {
      const { id, args, context } = describeCall(task, portableMethodOf(task));
      // A future's own task adds its caller's stack to a failure. A void job fails where there is no such task.
      const caller = taskSettings.callerStacks && task.kind === "void" ? captureCaller(dispatch).stack : undefined;
      const call = { id, args, context, kind: task.kind, timeout: task.timeout, caller };
      request = {
        data: encodeCall(task, call, this.#settings.maxBytes),
        options: jobOptionsFor(task, id, this.#settings.jobOptions[task.kind]),
        madeBy: currentRun()?.view.jobId,
      };
    } catch (error) {
      return task.reject(error);
    }
    const loan = task.kind === "future" ? prepareLoan(this.#settings) : undefined;
    task.relocate(() => () => {
      const jobId = (task.kind === "future" ? FUTURE_ID_PREFIX : "") + this.#idPrefix + this.#jobCount++;
      const options = Object.assign({ jobId }, request.options, loan?.isOffered() && NESTED_JOB_OPTIONS);
      return this.#send(task, jobId, { ...request, options }, loan);
    });
  }

  /** @internal */
  protected admit(task: CallTask): void {
    this.#producer?.noteCall();
    this.schedule(task);
  }

  /** The task's body. */
  #send(task: CallTask, id: string, request?: JobRequest, loan?: Loan): Promise<unknown> {
    const run = task.latestRun!;
    if (run.abortion) return Promise.reject(run.abortion.reason);
    // The worker keeps the timeout, since the wait in Redis does not count.
    run.stopTimer();
    const producer = this.#connect();
    const job = new CallJob(this.#ledger, producer, task, id, request, loan);
    withoutContext(() => producer.send(job));
    return job.ended;
  }

  #connect(): Producer {
    this.holdsResources = true;
    if (this.#producer) return this.#producer;
    return withoutContext(() => {
      this.#producer = new Producer(this.#settings, () => this.#restIfDisconnected());
      this.#ledger.signals.resume(this.#producer);
      return this.#producer;
    });
  }

  /** Reconnecting would keep alive a process that has nothing left to do. */
  #restIfDisconnected(): void {
    if (this.isIdle && !this.#ledger.signals.isWithdrawing && this.#producer?.isReconnecting) this.#disconnect();
  }

  #disconnect(): void {
    this.#producer?.close();
    this.#producer = undefined;
    this.holdsResources = false;
  }
}
