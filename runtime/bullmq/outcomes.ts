// How futures learn their outcomes. The queue's events are the quick way, but they can be trimmed away or never be sent,
// so the job itself is the truth: it stays in Redis until its outcome is read, and pending jobs are looked at regularly.
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { clock, ignore } from "../support/platform.js";
import { describeFailure, JobLostError } from "./errors.js";
import { decodeFailure, decodeResult, readNote, RECEIVED } from "./format.js";
import { readJobFields } from "./job-fields.js";
import type { PendingJob } from "./pending-job.js";

const BLOCK_MS = 5000;
const BATCH = 1000;
const RETRY_MS = 500;
/** The least time between two sweeps. A backlog stretches it to a millisecond a job, which bounds the load on Redis. */
const SWEEP_MS = 1000;
const REMOVAL_DELAY_MS = 50;

export class Outcomes {
  readonly #client: Redis;
  readonly #queue: Queue;
  readonly #openReader: () => Redis;
  readonly #jobs = new Map<string, PendingJob>();
  readonly #collected: string[] = [];
  #reader: Redis | undefined;
  #isReading = false;
  #isSweeping = false;

  constructor(client: Redis, queue: Queue, openReader: () => Redis) {
    this.#client = client;
    this.#queue = queue;
    this.#openReader = openReader;
  }

  /** Call this before the job is sent, so that reading starts ahead of its first event. */
  watch(job: PendingJob): void {
    this.#jobs.set(job.id, job);
    if (!this.#isReading) void this.#readEvents();
    if (!this.#isSweeping) void this.#sweep();
  }

  forget(job: PendingJob): boolean {
    return this.#jobs.delete(job.id);
  }

  /** Removes the completed jobs whose results have been read. If this fails, they age out. */
  removeCollected(): void {
    const ids = this.#collected.splice(0);
    if (!ids.length) return;
    const keys = ids.map((id) => this.#queue.toKey(id));
    this.#client.multi().zrem(this.#queue.toKey("completed"), ids).del(keys).exec().catch(ignore);
  }

  async #readEvents(): Promise<void> {
    this.#isReading = true;
    const reader = (this.#reader ??= this.#openReader());
    const stream = this.#queue.toKey("events");
    let cursor: string | undefined;
    for (let isWanted = true; isWanted;) {
      try {
        cursor ??= (await this.#client.xrevrange(stream, "+", "-", "COUNT", 1))[0]?.[0] ?? "0";
        const reply = await reader.xread("COUNT", BATCH, "BLOCK", BLOCK_MS, "STREAMS", stream, cursor);
        // Decided before the events settle anything, so that calls made one after another share one reading.
        isWanted = this.#jobs.size > 0;
        for (const [id, fields] of reply?.[0]?.[1] ?? []) {
          cursor = id;
          this.#onEvent(fields);
        }
      } catch {
        await sleep(RETRY_MS, undefined, { ref: false });
        isWanted = this.#jobs.size > 0;
      }
    }
    this.#isReading = false;
  }

  #onEvent(fields: readonly string[]): void {
    const job = this.#jobs.get(valueOf(fields, "jobId") ?? "");
    if (!job) return;
    switch (valueOf(fields, "event")) {
      case "active":
        return job.setRunning(true);
      case "waiting":
      case "delayed":
      case "stalled":
        return job.setRunning(false);
      case "completed":
        return this.#complete(job, valueOf(fields, "returnvalue"));
      case "progress":
        // The worker writes this once no attempt is left.
        if (readNote(valueOf(fields, "data")).error) this.#fail(job, valueOf(fields, "data"));
        return;
      case "failed":
      case "removed":
        return void this.#lookAt([job]);
    }
  }

  async #sweep(): Promise<void> {
    this.#isSweeping = true;
    for (let last = clock.now(); this.#jobs.size;) {
      await sleep(SWEEP_MS, undefined, { ref: false });
      if (clock.now() - last < this.#jobs.size) continue;
      const added = [...this.#jobs.values()].filter((job) => job.stage === "added");
      for (let start = 0; start < added.length; start += BATCH) await this.#lookAt(added.slice(start, start + BATCH));
      last = clock.now();
    }
    this.#isSweeping = false;
  }

  /** If Redis cannot answer, the next sweep asks again. */
  async #lookAt(jobs: readonly PendingJob[]): Promise<void> {
    const keys = jobs.map(({ id }) => this.#queue.toKey(id));
    const fields = ["name", "finishedOn", "returnvalue", "progress", "failedReason"];
    const rows = await readJobFields(this.#client, keys, ...fields).catch(() => []);
    rows.forEach(([name, finishedOn, result, progress, reason], index) => {
      const job = jobs[index]!;
      if (!name) this.#lose(job);
      else if (finishedOn && result) this.#complete(job, result);
      else if (finishedOn) this.#fail(job, progress, reason);
    });
  }

  #complete(job: PendingJob, result: string | undefined): void {
    if (!this.forget(job)) return;
    try {
      job.resolve(decodeResult(job.id, result));
    } catch (error) {
      return job.reject(error);
    }
    if (this.#collected.push(job.id) === 1) setTimeout(() => this.removeCollected(), REMOVAL_DELAY_MS);
    else if (this.#collected.length === BATCH) this.removeCollected();
  }

  #fail(job: PendingJob, progress: string | null | undefined, reason?: string | null): void {
    if (!this.forget(job)) return;
    // Without this receipt, the worker's handler gets the error too.
    this.#queue.updateJobProgress(job.id, RECEIVED).catch(ignore);
    const note = readNote(progress);
    job.reject(note.error ? decodeFailure(job.id, note) : describeFailure(job.task, job.id, reason));
  }

  #lose(job: PendingJob): void {
    if (!this.forget(job)) return;
    const causes = "It was removed, Redis lost its data, or its outcome outlived keepResults or keepFailed";
    job.reject(new JobLostError(job.task, `has no outcome: job ${job.id} is no longer in Redis. ${causes}.`));
  }
}

function valueOf(fields: readonly string[], name: string): string | undefined {
  for (let index = 0; index < fields.length; index += 2) if (fields[index] === name) return fields[index + 1];
  return undefined;
}
