// How futures learn their outcomes. The queue's events are the quick way, but they can be trimmed away or never be sent,
// so the job itself is the truth: it stays in Redis until its outcome is read, and pending jobs are looked at regularly.
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import { clock, ignore } from "../../support/platform.js";
import { describeFailure, describeLoss } from "../errors.js";
import { EventReader, type QueueEvent } from "./event-reader.js";
import { APART, decodeFailure, decodeResult, LONGEST_INLINE_RESULT, readNote } from "../format.js";
import type { PendingJob } from "./pending-job.js";
import type { JobStore } from "../redis/job-store.js";

const BATCH = 1000;
/** The least time between two sweeps. A backlog stretches it to a millisecond a job, which bounds the load on Redis. */
const SWEEP_MS = 1000;
const REMOVAL_DELAY_MS = 50;
/** Results that have been read are removed at once when they add up to this many characters. */
const REMOVAL_CHARACTERS = 2 ** 18;

const APART_JSON = JSON.stringify(APART);
const OUTCOME_FIELDS = ["name", "finishedOn", "returnvalue", "result", "progress", "failedReason"];

export class Outcomes {
  readonly #client: Redis;
  readonly #store: JobStore;
  readonly #events: EventReader;
  /** By job id. More than one call waits for a job that is `unique`, or that `futureOf` was asked for. */
  readonly #waiting = new Map<string, Set<PendingJob>>();
  #collected: PendingJob[] = [];
  #collectedCharacters = 0;
  #isSweeping = false;

  constructor(client: Redis, store: JobStore, openReader: () => Redis) {
    this.#client = client;
    this.#store = store;
    this.#events = new EventReader(client, openReader, store.key("events"), {
      isWanted: () => this.#waiting.size > 0,
      onEvents: (events) => this.#onEvents(events),
    });
  }

  /** Call this before the job is sent, so that reading starts ahead of its first event. */
  watch(job: PendingJob): void {
    this.#waiting.set(job.jobId, (this.#waiting.get(job.jobId) ?? new Set<PendingJob>()).add(job));
    this.#events.start();
    if (!this.#isSweeping) void this.#sweep();
  }

  forget(job: PendingJob): void {
    const sharers = this.#waiting.get(job.jobId);
    if (sharers?.delete(job) && !sharers.size) this.#waiting.delete(job.jobId);
  }

  /** Ends the reading and the sweeps, which would go on trying a closed connection. */
  forgetAll(): void {
    this.#waiting.clear();
  }

  /** For a job that was there before it was watched. */
  catchUp(job: PendingJob): void {
    void this.#lookAt([job.jobId]);
    this.#store.isRunning(job.jobId).then((isRunning) => job.setRunning(isRunning), ignore);
  }

  /** Settles the futures of those jobs that have ended. If Redis cannot answer, the next sweep asks again. */
  async #lookAt(jobIds: readonly string[]): Promise<void> {
    const rows = await this.#store.read(jobIds, ...OUTCOME_FIELDS).catch(() => []);
    rows.forEach(([name, finishedOn, returned, result, progress, reason], index) => {
      const jobId = jobIds[index]!;
      if (!name) this.#lose(jobId);
      else if (finishedOn && returned) this.#complete(jobId, returned === APART_JSON ? result : returned);
      else if (finishedOn) this.#fail(jobId, progress, reason);
    });
  }

  /** Removes the completed jobs whose results have been read. If this fails, they age out. */
  removeCollected(): void {
    if (this.#collected.length) this.#store.release(this.#collected).catch(ignore);
    this.#collected = [];
    this.#collectedCharacters = 0;
  }

  /** Only BullMQ's record of the end counts. An attempt that fails may belong to a worker that has lost the job. */
  #onEvents(events: readonly QueueEvent[]): void {
    const ended: string[] = [];
    const bulky: string[] = [];
    for (const { id, event, jobId = "", returnvalue = "" } of events) {
      const sharers = this.#waiting.get(jobId);
      if (!sharers) continue;
      if (event === "completed" && returnvalue !== APART_JSON) {
        // Only a worker of the first release leaves a large result here.
        if (returnvalue.length > LONGEST_INLINE_RESULT) bulky.push(id);
        this.#complete(jobId, returnvalue);
      } else if (event === "completed" || event === "failed" || event === "removed") ended.push(jobId);
      else if (event === "active") for (const job of sharers) job.setRunning(true);
      else if (event === "waiting" || event === "delayed" || event === "stalled") {
        for (const job of sharers) job.setRunning(false);
      }
    }
    if (ended.length) void this.#lookAt(ended);
    if (bulky.length) this.#client.xdel(this.#store.key("events"), ...bulky).catch(ignore);
  }

  async #sweep(): Promise<void> {
    this.#isSweeping = true;
    for (let last = clock.now(); this.#waiting.size;) {
      await sleep(SWEEP_MS, undefined, { ref: false });
      if (!this.#waiting.size || clock.now() - last < this.#waiting.size) continue;
      await this.#store.checkPrimary().catch(ignore);
      const added = [...this.#waiting.keys()].filter((jobId) => this.#added(jobId).length);
      for (let start = 0; start < added.length; start += BATCH) await this.#lookAt(added.slice(start, start + BATCH));
      last = clock.now();
    }
    this.#isSweeping = false;
  }

  #added(jobId: string): PendingJob[] {
    return [...(this.#waiting.get(jobId) ?? [])].filter(({ stage }) => stage === "added");
  }

  /** An outcome can come ahead of the answer to the job's own sending, and is proof enough. */
  #takeEnded(jobId: string): Iterable<PendingJob> {
    const sharers = this.#waiting.get(jobId) ?? [];
    this.#waiting.delete(jobId);
    for (const job of sharers) job.onAdded();
    return sharers;
  }

  #complete(jobId: string, result: string | null | undefined): void {
    for (const job of this.#takeEnded(jobId)) {
      try {
        job.resolve(decodeResult(jobId, result));
        if (!job.isKept) this.#collect(job, result!.length);
      } catch (error) {
        job.reject(error);
      }
    }
  }

  #collect(job: PendingJob, characters: number): void {
    const count = this.#collected.push(job);
    this.#collectedCharacters += characters;
    if (count === BATCH || this.#collectedCharacters > REMOVAL_CHARACTERS) this.removeCollected();
    else if (count === 1) setTimeout(() => this.removeCollected(), REMOVAL_DELAY_MS);
  }

  #fail(jobId: string, progress: string | null | undefined, reason: string | null | undefined): void {
    // Without this receipt, the worker's handler gets the error too.
    if (this.#waiting.has(jobId)) this.#store.sign(jobId).catch(ignore);
    const note = readNote(progress);
    for (const job of this.#takeEnded(jobId)) {
      job.reject(note.error ? decodeFailure(jobId, note) : describeFailure(job.call, jobId, reason));
    }
  }

  #lose(jobId: string): void {
    for (const job of this.#added(jobId)) {
      this.forget(job);
      job.reject(describeLoss(job.call, jobId));
    }
  }
}
