import { setImmediate as nextTurn } from "node:timers/promises";
import { type Job, type JobJson, Worker } from "bullmq";
import { ignore } from "../support/platform.js";

/**
 * BullMQ's worker, made safe against a job that is not JSON, and able to stop in steps. Its own `close` cannot be
 * hurried once it has begun, and waits for ever while Redis is away.
 */
export class JobSource extends Worker<unknown, unknown> {
  /** Fetches and jobs under way, each until Redis has confirmed its end. */
  readonly #busy = new Set<Promise<unknown>>();
  #isStopped = false;

  /** How many jobs may be taken at once; from 0. */
  setRoom(room: number): void {
    if (this.#isStopped) return;
    const grows = room > this.concurrency || this.isPaused();
    // Only a resumption wakes a worker that is full.
    if (room < 1 || grows) this.pause(true).catch(ignore);
    if (room < 1) return;
    this.concurrency = room;
    if (grows) this.resume().catch(ignore);
  }

  stopFetching(): void {
    this.#isStopped = true;
    this.pause(true).catch(ignore);
  }

  async whenQuiet(): Promise<void> {
    do {
      await Promise.allSettled(this.#busy);
      // A fetch hands its job on a little after it ends.
      await nextTurn();
    } while (this.#busy.size);
  }

  override processJob(...args: Parameters<Worker["processJob"]>): Promise<void | Job> {
    return this.#track(super.processJob(...args));
  }

  protected override moveToActive(token: string, name?: string): Promise<Job> {
    // BullMQ's type omits the `undefined` that it gives for an empty queue.
    return this.#isStopped ? Promise.resolve(undefined as never) : this.#track(super.moveToActive(token, name));
  }

  /** BullMQ would throw while fetching such a job, which would then stall and return without end. */
  protected override createJob(stored: JobJson, jobId: string): Job {
    try {
      return super.createJob(stored, jobId);
    } catch {
      return super.createJob({ ...stored, data: "null" }, jobId);
    }
  }

  #track<Result>(work: Promise<Result>): Promise<Result> {
    const forget = (): boolean => this.#busy.delete(work);
    this.#busy.add(work);
    work.then(forget, forget);
    return work;
  }
}
