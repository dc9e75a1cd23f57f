// A caller's connections to Redis, and the jobs that are pending on them.
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { finishesWithin } from "../../executors/drain.js";
import { TaskRejectedError } from "../../support/errors.js";
import { ignore } from "../../support/platform.js";
import { AwakeTimer } from "../awake-timer.js";
import { CancelFailedError, describeLoss, EnqueueFailedError, InvalidJobError } from "../errors.js";
import type { ExecutorSettings } from "../options.js";
import { Outbox } from "./outbox.js";
import { Outcomes } from "./outcomes.js";
import { bullmq } from "../peers.js";
import type { PendingJob } from "./pending-job.js";
import { Connections } from "../redis/connections.js";
import { JobStore } from "../redis/job-store.js";
import { isPassing, isReply } from "../redis/refusals.js";

const RETRY_MS = 200;
/** How long closing waits for Redis to confirm the last writes. */
const CLOSING_MS = 500;
/** The one sharer that stands for every `futureOf`. It never leaves, since the id may be asked for again. */
const READERS = "readers";

export class Producer {
  readonly #settings: ExecutorSettings;
  readonly #onDisconnect: () => void;
  readonly #connections: Connections;
  readonly #client: Redis;
  readonly #queue: Queue;
  readonly #store: JobStore;
  readonly #outbox: Outbox;
  readonly #outcomes: Outcomes;
  /** Each cancellation under way, and the function that gives it up. */
  readonly #cancellations = new Map<Promise<boolean>, () => void>();
  /** The writing of the rate, which goes ahead of the jobs on each connection: the server may be a new, empty one. */
  #rateSet: Promise<unknown> | undefined;
  #isClosed = false;

  constructor(settings: ExecutorSettings, onDisconnect: () => void) {
    const { address, silenceTimeout, log, prefix } = (this.#settings = settings);
    this.#onDisconnect = onDisconnect;
    this.#connections = new Connections(address, { silenceTimeout, log, resends: false });
    const connection = (this.#client = this.#open()).on("close", () => (this.#rateSet = undefined));
    // With these skipped, the queue has no start-up that could fail once and leave it unusable.
    const skips = { skipWaitingForReady: true, skipVersionCheck: true, skipMetasUpdate: true };
    this.#queue = new bullmq.Queue(settings.queue, { connection, prefix, ...skips }).on("error", ignore);
    this.#store = new JobStore(connection, settings);
    this.#outcomes = new Outcomes(connection, this.#store, () => this.#open());
    this.#outbox = new Outbox(connection, settings.enqueueTimeout, {
      deliver: (job) => this.#deliver(job),
      onAdded: (job) => {
        this.#connections.lastError = undefined;
        job.onAdded();
      },
      onError: (error) => this.#connections.report(error),
      onFailed: (job, isRefused) => this.#fail(job, isRefused),
    });
  }

  get isReconnecting(): boolean {
    return this.#connections.isReconnecting;
  }

  /** A call has been made. Its job comes when its task starts, which in a burst is turns later. */
  noteCall(): void {
    this.#outbox.noteCall();
  }

  send(job: PendingJob): void {
    if (job.request?.data.kind === "future") this.#outcomes.watch(job);
    this.#outbox.add(job);
  }

  /** Follows a job that Redis has until it ends. */
  watch(job: PendingJob): void {
    this.#outcomes.watch(job);
  }

  /** Stops sending the job and waiting for it. Whatever Redis has stays there. */
  forget(job: PendingJob): void {
    this.#outbox.delete(job);
    this.#outcomes.forget(job);
  }

  /** @throws CancelFailedError */
  async cancel(job: PendingJob): Promise<void> {
    this.forget(job);
    if (!job.request || job.stage === "unsent") return;
    let end!: (isDone: boolean) => void;
    const ended = new Promise<boolean>((resolve) => (end = resolve));
    const timer = new AwakeTimer(() => timer.elapsed >= this.#settings.enqueueTimeout && end(false));
    this.#cancellations.set(ended, () => end(false));
    void this.#withdraw(job).then(end);
    const isDone = await ended;
    timer.stop();
    this.#cancellations.delete(ended);
    if (isDone) return;
    const problem = `was cancelled, but Redis could not be told${this.#reason}. Job ${job.jobId} may still run.`;
    throw new CancelFailedError(job.call, problem, this.#cause);
  }

  /** Gives the last writes a moment, if Redis is there to take them. */
  async flush(): Promise<void> {
    this.#outcomes.removeCollected();
    await nextTurn();
    if (this.#client.status !== "ready") return;
    await finishesWithin(Promise.all([this.#client.ping().catch(ignore), ...this.#cancellations.keys()]), CLOSING_MS);
  }

  close(): void {
    this.#isClosed = true;
    for (const giveUp of this.#cancellations.values()) giveUp();
    this.#outcomes.forgetAll();
    this.#connections.close();
  }

  get #reason(): string {
    const { lastError } = this.#connections;
    return lastError ? ` (${lastError.message})` : "";
  }

  get #cause(): { cause: Error } | undefined {
    const { lastError } = this.#connections;
    return lastError && { cause: lastError };
  }

  #open(): Redis {
    const client = this.#connections.open();
    // Pending tasks keep the process alive, so an open connection need not.
    client.on("connect", () => client.stream.unref());
    client.on("close", () => this.#isClosed || this.#onDisconnect());
    return client;
  }

  async #deliver(job: PendingJob): Promise<boolean> {
    if (!job.request) return this.#follow(job);
    const { data, options } = job.request;
    if (this.#settings.rate) {
      await this.#setRate(this.#settings.rate);
      if (!this.#outbox.has(job)) return true;
    }
    // The job that it was to share has been cancelled or read, so this call may run after all.
    if (job.jobId !== job.id) {
      job.jobId = job.id;
      this.#outcomes.watch(job);
    }
    const { id } = await bullmq.Job.create(this.#queue, data.id, data, options);
    if (id === job.id || !this.#outbox.has(job)) return true;
    // BullMQ has found a job with the same unique key.
    if (data.kind === "future" && id === job.request.madeBy) {
      const problem =
        "was refused: it has the key of a unique call that waits for it. Give the nested call another key.";
      job.reject(new TaskRejectedError(job.call, problem));
      return true;
    }
    this.#outcomes.forget(job);
    job.jobId = id!;
    return data.kind === "void" || (await this.#share(job, job.id)) === "joined";
  }

  #setRate({ limit, per }: NonNullable<ExecutorSettings["rate"]>): Promise<unknown> {
    return (this.#rateSet ??= this.#queue.setGlobalRateLimit(limit, per).catch((error) => {
      this.#rateSet = undefined;
      throw error;
    }));
  }

  async #share(job: PendingJob, sharer: string): ReturnType<JobStore["join"]> {
    const answer = await this.#store.join(job.jobId, sharer);
    if (answer === "joined" && this.#outbox.has(job)) {
      this.#outcomes.watch(job);
      // Its events so far have been missed.
      this.#outcomes.catchUp(job);
    }
    return answer;
  }

  async #follow(job: PendingJob): Promise<true> {
    const answer = await this.#share(job, READERS);
    if (answer === "gone") job.reject(describeLoss(job.call, job.jobId));
    if (answer === "void") {
      job.reject(new InvalidJobError(`futureOf: job ${job.jobId} is a void call, which keeps no outcome.`));
    }
    return true;
  }

  #fail(job: PendingJob, isRefused: boolean): void {
    this.forget(job);
    const why =
      (isRefused ? "Redis refused" : `Redis took no job for ${this.#settings.enqueueTimeout} ms`) + this.#reason;
    if (!job.request) {
      return job.reject(
        new EnqueueFailedError(job.call, `could not look for job ${job.jobId}: ${why}.`, true, this.#cause),
      );
    }
    const mayRun = job.stage !== "unsent";
    // Other void calls may count on a unique job, and leave no sign of that.
    const withdraws = mayRun && !(job.request.data.kind === "void" && job.request.options.deduplication);
    if (withdraws) void this.#withdraw(job);
    const fate = mayRun
      ? `Job ${job.id} was sent${withdraws ? " and is being withdrawn" : ""}, but it may still run.`
      : "The job was never sent.";
    job.reject(new EnqueueFailedError(job.call, `could not be enqueued: ${why}. ${fate}`, mayRun, this.#cause));
  }

  /**
   * Leaves a note for a worker that has the job, and removes it if none has. These commands follow the job's own on one
   * connection, so they find it even if Redis takes it late.
   */
  async #withdraw({ id, jobId, request }: PendingJob): Promise<boolean> {
    await nextTurn();
    while (!this.#isClosed) {
      try {
        if (await this.#store.cancel(jobId, request?.options.deduplication && id)) await this.#queue.remove(jobId);
        return true;
      } catch (error) {
        this.#connections.report(error);
        if (isReply(error) && !isPassing(error)) break;
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
    return false;
  }
}
