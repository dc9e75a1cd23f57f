// Jobs on their way to Redis. They wait here and not in the client, so that one whose deadline has passed is never sent.
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { clock, onMicrotask, onNextTurn } from "../support/platform.js";
import type { PendingJob } from "./pending-job.js";

const BATCH_JOBS = 250;
const BATCH_CHARACTERS = 2 ** 20;
const RETRY_MS = 200;

export interface OutboxListener {
  onAdded(job: PendingJob): void;
  onExpired(job: PendingJob): void;
  onError(error: unknown): void;
}

export class Outbox {
  readonly #client: Redis;
  readonly #queue: Queue;
  readonly #timeout: number;
  readonly #listener: OutboxListener;
  /** Each job with the time that it came, oldest first. */
  readonly #jobs = new Map<PendingJob, number>();
  /** The deadline moves with this, so that a long burst does not fail while Redis is working through it. */
  #lastAdded = 0;
  #isSending = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(client: Redis, queue: Queue, timeout: number, listener: OutboxListener) {
    this.#client = client;
    this.#queue = queue;
    this.#timeout = timeout;
    this.#listener = listener;
    client.on("ready", () => this.#sendSoon());
  }

  add(job: PendingJob): void {
    this.#jobs.set(job, clock.now());
    if (!this.#timer) this.#expireIn(this.#timeout);
    this.#sendSoon();
  }

  delete(job: PendingJob): boolean {
    return this.#jobs.delete(job);
  }

  #sendSoon(): void {
    if (this.#isSending) return;
    this.#isSending = true;
    onMicrotask(() => void this.#send());
  }

  /** One batch at a time, which keeps call order. Sending a job again is safe while Redis holds its id. */
  async #send(): Promise<void> {
    while (this.#jobs.size && this.#client.status === "ready") {
      const batch = this.#nextBatch();
      try {
        await this.#queue.addBulk(batch.map(({ data, options }) => ({ name: data.id, data, opts: options })));
      } catch (error) {
        this.#listener.onError(error);
        await sleep(RETRY_MS, undefined, { ref: false });
        continue;
      }
      this.#lastAdded = clock.now();
      for (const job of batch) {
        job.stage = "added";
        if (this.delete(job)) this.#listener.onAdded(job);
      }
    }
    this.#isSending = false;
  }

  #nextBatch(): PendingJob[] {
    const batch: PendingJob[] = [];
    let characters = 0;
    for (const job of this.#jobs.keys()) {
      job.stage = "sent";
      characters += job.data.args.length;
      if (batch.push(job) === BATCH_JOBS || characters > BATCH_CHARACTERS) break;
    }
    return batch;
  }

  /** The extra turn reads replies that came while this process was busy. Pending tasks keep the process alive. */
  #expireIn(delay: number): void {
    this.#timer = setTimeout(() => onNextTurn(() => this.#expire()), delay).unref();
  }

  #expire(): void {
    this.#timer = undefined;
    const now = clock.now();
    for (const [job, since] of this.#jobs) {
      const left = Math.max(since, this.#lastAdded) + this.#timeout - now;
      if (left > 0) return this.#expireIn(Math.ceil(left));
      this.delete(job);
      this.#listener.onExpired(job);
    }
  }
}
