// Jobs on their way to Redis. They wait here and not in the client, so that one whose deadline has passed is never sent.
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import { onMicrotask, onNextTurn } from "../../support/platform.js";
import { AwakeTimer } from "../awake-timer.js";
import type { PendingJob } from "./pending-job.js";
import { isPassing, isReply, ranNothing } from "../redis/refusals.js";

const BATCH_JOBS = 1000;
const BATCH_CHARACTERS = 2 ** 20;
/** A batch is made this many jobs a turn, so that Redis starts on it early and the caller's event loop goes on. */
const JOBS_PER_TURN = 16;
const RETRY_MS = 200;

export interface Courier {
  /** Puts one job in Redis. Gives `false` if it must be sent again. */
  deliver(job: PendingJob): Promise<boolean>;
  onAdded(job: PendingJob): void;
  onError(error: unknown): void;
  /** @param isRefused Redis said no for good. Otherwise the deadline has passed. */
  onFailed(job: PendingJob, isRefused: boolean): void;
}

export class Outbox {
  readonly #client: Redis;
  readonly #timeout: number;
  readonly #courier: Courier;
  /** Each job with the time that it came, oldest first. */
  readonly #jobs = new Map<PendingJob, number>();
  #timer: AwakeTimer | undefined;
  /** The deadline moves with this, so that a long burst does not fail while Redis is working through it. */
  #lastAdded = 0;
  /** Shrinks on a refusal: a batch takes memory while Redis reads it, and may itself be what leaves no room. */
  #batchSize = BATCH_JOBS;
  /** Each call made while sending lets one more job into a turn, or a busy caller's backlog would grow without end. */
  #newCalls = 0;
  #disconnections = 0;
  #isSending = false;

  constructor(client: Redis, timeout: number, courier: Courier) {
    this.#client = client;
    this.#timeout = timeout;
    this.#courier = courier;
    client.on("ready", () => this.#sendSoon());
    client.on("close", () => this.#disconnections++);
  }

  noteCall(): void {
    this.#newCalls++;
  }

  add(job: PendingJob): void {
    this.#timer ??= new AwakeTimer(() => this.#expire());
    this.#jobs.set(job, this.#timer.elapsed);
    this.#sendSoon();
  }

  has(job: PendingJob): boolean {
    return this.#jobs.has(job);
  }

  delete(job: PendingJob): boolean {
    return this.#jobs.delete(job);
  }

  #sendSoon(): void {
    if (this.#isSending) return;
    this.#isSending = true;
    this.#newCalls = 0;
    onMicrotask(() => void this.#send());
  }

  /** One batch at a time, which keeps call order. Each job has its own answer, so only a refused one goes again. */
  async #send(): Promise<void> {
    while (this.#jobs.size && this.#canWrite()) {
      const answers = await this.#sendBatch();
      const wentWell = !answers.includes(false);
      this.#batchSize = wentWell ? Math.min(this.#batchSize * 2, BATCH_JOBS) : Math.ceil(answers.length / 4);
      if (!wentWell) await sleep(RETRY_MS, undefined, { ref: false });
    }
    this.#isSending = false;
  }

  #canWrite(): boolean {
    return this.#client.status === "ready" && this.#client.stream.writable;
  }

  async #sendBatch(): Promise<boolean[]> {
    const answers: Promise<boolean>[] = [];
    let characters = 0;
    let paced = 0;
    let goesWell = true;
    const note = (answer: boolean): boolean => ((goesWell &&= answer), answer);
    // The map is read as it changes, so a job that is cancelled between two turns is not sent.
    for (const job of this.#jobs.keys()) {
      characters += job.request?.data.args.length ?? 0;
      if (answers.push(this.#sendOne(job).then(note)) === this.#batchSize || characters > BATCH_CHARACTERS) break;
      if (this.#newCalls) this.#newCalls--;
      else if (++paced % JOBS_PER_TURN === 0) await new Promise<void>(onNextTurn);
      if (!goesWell || !this.#canWrite()) break;
    }
    return Promise.all(answers);
  }

  /** Gives `false` if Redis needs a pause. */
  async #sendOne(job: PendingJob): Promise<boolean> {
    const { stage } = job;
    const disconnections = this.#disconnections;
    job.stage = "sent";
    try {
      if (!(await this.#courier.deliver(job))) return false;
    } catch (error) {
      this.#courier.onError(error);
      // After a disconnection this is the answer to a second copy, and Redis may have taken the first.
      if (job.stage === "sent" && ranNothing(error) && disconnections === this.#disconnections) job.stage = stage;
      if (!isReply(error) || isPassing(error)) return false;
      // A script that failed halfway has left a job that no worker sees, and a second try would take it for stored.
      if (this.delete(job)) this.#courier.onFailed(job, true);
      return true;
    }
    this.#lastAdded = this.#timer?.elapsed ?? 0;
    job.stage = "added";
    if (this.delete(job)) this.#courier.onAdded(job);
    return true;
  }

  #expire(): void {
    const timer = this.#timer!;
    for (const [job, since] of this.#jobs) {
      if (timer.elapsed < Math.max(since, this.#lastAdded) + this.#timeout) return;
      this.delete(job);
      this.#courier.onFailed(job, false);
    }
    timer.stop();
    this.#timer = undefined;
    this.#lastAdded = 0;
  }
}
