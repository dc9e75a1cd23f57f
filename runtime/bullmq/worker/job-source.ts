import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { Job, JobJson, Worker } from "bullmq";
import { ignore } from "../../support/platform.js";
import { bullmq } from "../peers.js";
import { exposeWakeUp } from "./wake-up.js";

/** The pause after a command that Redis refused. */
export const RETRY_MS = 1000;

/**
 * BullMQ's worker, made safe against a job that is not JSON, and able to stop in steps. Its own `close` cannot be
 * hurried once it has begun, and waits for ever while Redis is away.
 */
export class JobSource extends bullmq.Worker<unknown, unknown> {
  readonly #wake = exposeWakeUp(this);
  /** How many fetches and jobs are under way, each until Redis has confirmed its end. */
  #busy = 0;
  #onQuiet: (() => void) | undefined;
  #isStopped = false;

  /** How many jobs may be taken at once; from 0. */
  setRoom(room: number): void {
    if (this.#isStopped) return;
    const grows = room > this.concurrency || this.isPaused();
    // Only a resumption wakes a worker that is full.
    if (room < 1 || grows) this.pause(true).catch(ignore);
    if (room < 1) return;
    this.concurrency = room;
    if (!grows) return;
    void this.resume();
    this.#wake();
  }

  stopFetching(): void {
    this.#isStopped = true;
    this.pause(true).catch(ignore);
  }

  /** Serves one caller. */
  async whenQuiet(): Promise<void> {
    do {
      if (this.#busy) await new Promise<void>((resolve) => (this.#onQuiet = resolve));
      // A fetch hands its job on a little after it ends.
      await nextTurn();
    } while (this.#busy);
  }

  override processJob(...args: Parameters<Worker["processJob"]>): Promise<void | Job> {
    return this.#track(super.processJob(...args));
  }

  /** BullMQ would repeat a refused fetch at once and without end. Its arguments differ between BullMQ 5 and 6. */
  protected override async moveToActive(...args: [token: string, name?: string]): Promise<Job> {
    try {
      if (!this.#isStopped) return await this.#track(super.moveToActive(...args));
    } catch (error) {
      this.emit("error", error as Error);
      await sleep(RETRY_MS, undefined, { ref: false });
    }
    // BullMQ's type omits the `undefined` that it gives for an empty queue.
    return undefined as never;
  }

  /** The same for a wait that Redis refuses, which BullMQ repeats ten times a second. */
  override delay(...[milliseconds = RETRY_MS, abortController]: Parameters<Worker["delay"]>): Promise<void> {
    return abortController
      ? super.delay(milliseconds, abortController)
      : sleep(milliseconds, undefined, { ref: false });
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
    this.#busy++;
    work.then(this.#untrack, this.#untrack);
    return work;
  }

  readonly #untrack = (): void => {
    if (!--this.#busy) this.#onQuiet?.();
  };
}
