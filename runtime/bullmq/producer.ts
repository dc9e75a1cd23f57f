// A caller's connections to Redis, and the jobs that are pending on them.
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { finishesWithin } from "../executors/drain.js";
import { ignore } from "../support/platform.js";
import { CancelFailedError, EnqueueFailedError } from "./errors.js";
import { CANCELLED } from "./format.js";
import type { ExecutorSettings } from "./options.js";
import { Outbox } from "./outbox.js";
import { Outcomes } from "./outcomes.js";
import type { PendingJob } from "./pending-job.js";

const RETRY_MS = 200;
/** How long closing waits for Redis to confirm the last writes. */
const CLOSING_MS = 500;

export class Producer {
  readonly #settings: ExecutorSettings;
  readonly #onDisconnect: () => void;
  readonly #clients: Redis[] = [];
  readonly #client: Redis;
  readonly #queue: Queue;
  readonly #outbox: Outbox;
  readonly #outcomes: Outcomes;
  /** Each cancellation under way, and the function that gives it up. */
  readonly #cancellations = new Map<Promise<void>, () => void>();
  #lastError: Error | undefined;
  #isClosed = false;

  constructor(settings: ExecutorSettings, onDisconnect: () => void) {
    this.#settings = settings;
    this.#onDisconnect = onDisconnect;
    const connection = (this.#client = this.#open());
    // With these skipped, the queue has no start-up that could fail once and leave it unusable.
    const skips = { skipWaitingForReady: true, skipVersionCheck: true, skipMetasUpdate: true };
    const queue = (this.#queue = new Queue(settings.queue, { connection, prefix: settings.prefix, ...skips }));
    queue.on("error", ignore);
    this.#outcomes = new Outcomes(connection, queue, () => this.#open());
    this.#outbox = new Outbox(connection, queue, settings.enqueueTimeout, {
      onAdded: (job) => {
        this.#lastError = undefined;
        job.onAdded();
      },
      onExpired: (job) => this.#expire(job),
      onError: (error) => this.#noteError(error),
    });
  }

  /** A connection is down, and the timer that will open it again keeps the process alive. */
  get isReconnecting(): boolean {
    return this.#clients.some(({ status }) => status !== "ready" && status !== "connect");
  }

  send(job: PendingJob): void {
    if (job.data.kind === "future") this.#outcomes.watch(job);
    this.#outbox.add(job);
  }

  /** Stops sending the job and waiting for it. Whatever Redis has stays there. */
  forget(job: PendingJob): void {
    this.#outbox.delete(job);
    this.#outcomes.forget(job);
  }

  /** @throws CancelFailedError */
  async cancel(job: PendingJob): Promise<void> {
    this.forget(job);
    if (job.stage === "unsent") return;
    let isDone = false;
    let giveUp = ignore;
    const attempts = new Promise<void>((resolve) => {
      giveUp = resolve;
      void this.#withdraw(job).then((succeeded) => {
        isDone = succeeded;
        resolve();
      });
    });
    this.#cancellations.set(attempts, giveUp);
    await finishesWithin(attempts, this.#settings.enqueueTimeout);
    this.#cancellations.delete(attempts);
    if (isDone) return;
    const problem = `was cancelled, but Redis could not be told${this.#reason}. Job ${job.id} may still run.`;
    throw new CancelFailedError(job.task, problem, this.#lastError && { cause: this.#lastError });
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
    this.#settings.connector.closeAll();
  }

  get #reason(): string {
    return this.#lastError ? ` (${this.#lastError.message})` : "";
  }

  #open(): Redis {
    const client = this.#settings.connector.open();
    this.#clients.push(client);
    // Pending tasks keep the process alive, so an open connection need not.
    client.on("connect", () => client.stream.unref());
    client.on("error", (error) => this.#noteError(error));
    client.on("close", () => this.#isClosed || this.#onDisconnect());
    return client;
  }

  #noteError(error: unknown): void {
    this.#lastError = this.#settings.connector.redact(error);
  }

  #expire(job: PendingJob): void {
    this.forget(job);
    const mayRun = job.stage !== "unsent";
    if (mayRun) void this.#withdraw(job);
    const problem =
      `could not be enqueued: Redis took no job for ${this.#settings.enqueueTimeout} ms${this.#reason}. ` +
      (mayRun ? `Job ${job.id} was sent and is being withdrawn, but it may still run.` : "The job was never sent.");
    job.reject(new EnqueueFailedError(job.task, problem, mayRun, this.#lastError && { cause: this.#lastError }));
  }

  /**
   * Removes the job, or if a worker has it, leaves a note for that worker. These commands follow the job's own on one
   * connection, so they find it even if Redis takes it late.
   */
  async #withdraw({ id }: PendingJob): Promise<boolean> {
    await nextTurn();
    while (!this.#isClosed) {
      try {
        if (await this.#queue.remove(id)) return true;
        await this.#queue.updateJobProgress(id, CANCELLED);
        return true;
      } catch (error) {
        // The note also fails if the job has just gone, which the next removal finds.
        this.#noteError(error);
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
    return false;
  }
}
