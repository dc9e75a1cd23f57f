import { randomBytes } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { withoutContext } from "../task/context.js";
import { TaskCancelledError } from "../support/errors.js";
import { finishesWithin } from "../executors/drain.js";
import type { ExecutorStats, ShutdownOptions, ShutdownResult } from "../executors/executor.js";
import { ManagedExecutor } from "../executors/managed-executor.js";
import type { CallTask } from "../task/task.js";
import { reporting } from "../task/uncaught.js";
import { describeCall, portableMethodOf } from "../portable/remote-call.js";
import { encodeCall, type JobData } from "./format.js";
import { type Loan, prepareLoan } from "./nesting.js";
import { type BullMQExecutorOptions, type ExecutorSettings, readExecutorOptions } from "./options.js";
import type { PendingJob } from "./pending-job.js";
import { Producer } from "./producer.js";

/** Ahead of every waiting job, so that a worker's lent slot goes to the nested call and not to another waiter. */
const NESTED_JOB_OPTIONS = { lifo: true, priority: 0 };

/** How long a shutdown waits for the handler to hear of cancellations that failed. */
const REPORTING_MS = 500;

/**
 * Turns each call of a portable method into a BullMQ job, for `startWorker` to run on any machine. Delivery is at least
 * once. It connects at its first call, and keeps the process alive only while a call is pending.
 */
export class BullMQExecutor extends ManagedExecutor {
  /** A thread must not put an in-memory executor in its place. @internal */
  readonly isDurable = true;
  readonly #settings: ExecutorSettings;
  readonly #idPrefix = `${randomBytes(12).toString("hex")}-`;
  readonly #jobs = new Set<PendingJob>();
  /** The jobs that a worker is running. */
  readonly #running = new Set<PendingJob>();
  #jobCount = 0;
  #producer: Producer | undefined;

  constructor(options: BullMQExecutorOptions) {
    const settings = readExecutorOptions("BullMQExecutor", options);
    super("BullMQExecutor", options);
    this.#settings = settings;
  }

  /** `active` counts the futures whose jobs are running. A void call has `completed` once Redis has its job. */
  override get stats(): ExecutorStats {
    const { active, queued, ...tallies } = super.stats;
    return { active: this.#running.size, queued: active + queued - this.#running.size, ...tallies };
  }

  /**
   * Refuses new work, waits until void calls are in Redis and futures have their outcomes, and disconnects. At the
   * timeout the remaining calls fail, but jobs that Redis has stay there and still run.
   */
  override async shutdown(options?: ShutdownOptions): Promise<ShutdownResult> {
    const result = await super.shutdown(options);
    await this.#producer?.flush();
    this.#disconnect();
    if (this.#jobs.size) {
      // Disconnecting has failed the withdrawals that were left.
      await nextTurn();
      await finishesWithin(Promise.all(reporting.unfinished), REPORTING_MS);
    }
    return result;
  }

  /** @internal */
  override cancelAll(why = "the shutdown ran out of time", expected = false): number {
    let count = 0;
    for (const job of this.#jobs) {
      // One that is being withdrawn ends with that, or with the report that Redis could not be told.
      if (job.stage === "unsent" || job.task.latestRun!.abortion) continue;
      const { task, id } = job;
      const error = new TaskCancelledError(
        task,
        `was given up: ${why}. Job ${id} is left in Redis, and may still run.`,
      );
      // Ended first, so that stopping its task does not remove a job that is durable.
      job.reject(error);
      if (task.stop(error, "cancelled", "failed", expected)) count++;
    }
    return count + super.cancelAll(why, expected);
  }

  /** The call is copied here, so that what the caller does to its arguments afterwards is not seen. @internal */
  protected override prepare(task: CallTask): void {
    let data: JobData;
    try {
      const { id, args, context } = describeCall(task, portableMethodOf(task));
      const call = { id, args, context, kind: task.kind, timeout: task.timeout };
      data = encodeCall(task, call, this.#settings.maxBytes);
    } catch (error) {
      return task.reject(error);
    }
    const loan = task.outlet && prepareLoan(this.#settings);
    task.relocate(() => () => this.#send(task, data, loan));
  }

  /** @internal */
  protected admit(task: CallTask): void {
    this.schedule(task);
  }

  /** @internal */
  protected override changed(): void {
    super.changed();
    if (this.isIdle && this.#producer?.isReconnecting) this.#disconnect();
  }

  /** The task's body: it ends when Redis has a void job, or when a future's job has its outcome. */
  #send(task: CallTask, data: JobData, loan: Loan | undefined): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const activity = task.latestRun!;
      if (activity.abortion) return reject(activity.abortion.reason);
      // The worker keeps the timeout, since the wait in Redis does not count.
      activity.stopTimer();
      const producer = this.#connect();
      const isNested = loan?.isOffered();
      let returnSlot: (() => void) | undefined;
      const end = (settle: (outcome: unknown) => void) => (outcome: unknown) => {
        if (!this.#jobs.delete(job)) return;
        producer.forget(job);
        this.#running.delete(job);
        returnSlot?.();
        settle(outcome);
      };
      const id = this.#idPrefix + this.#jobCount++;
      const job: PendingJob = {
        id,
        task,
        data,
        options: Object.assign({ jobId: id }, this.#settings.jobOptions[data.kind], isNested && NESTED_JOB_OPTIONS),
        stage: "unsent",
        onAdded: () => {
          if (data.kind === "void") job.resolve(undefined);
          // No sooner, or the slot would go to a job from the backlog, which may lend its own, and so on.
          else returnSlot = loan?.take();
        },
        setRunning: (isRunning) => {
          activity.handedOn(!isRunning);
          if (isRunning) this.#running.add(job);
          else this.#running.delete(job);
        },
        resolve: end(resolve),
        reject: end(reject),
      };
      activity.onAbort(() => {
        if (this.#jobs.has(job)) producer.cancel(job).then(() => job.reject(activity.abortion!.reason), job.reject);
      });
      activity.handedOn(true);
      this.#jobs.add(job);
      withoutContext(() => producer.send(job));
    });
  }

  #connect(): Producer {
    this.holdsResources = true;
    return (this.#producer ??= withoutContext(() => new Producer(this.#settings, () => this.changed())));
  }

  #disconnect(): void {
    this.#producer?.close();
    this.#producer = undefined;
    this.holdsResources = false;
  }
}
