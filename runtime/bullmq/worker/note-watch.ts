// How a worker hears from callers. Reading the jobs' notes, unlike a subscription, misses nothing across a reconnection.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Redis } from "ioredis";
import { finishesWithin } from "../../executors/drain.js";
import { type JobNote, readNote } from "../format.js";
import type { JobStore } from "../redis/job-store.js";

const POLL_MS = 100;
const LOOK_MS = 500;

export interface NoteReader {
  readonly jobId: string;
  onNote(note: JobNote): void;
}

export class NoteWatch {
  /** A job that is over between two polls, as most quick ones are, costs Redis nothing. */
  readonly readers = new Set<NoteReader>();
  readonly #client: Redis;
  readonly #store: JobStore;
  readonly #timer = setInterval(() => void this.#poll(), POLL_MS).unref();
  #isPolling = false;

  constructor(client: Redis, store: JobStore) {
    this.#store = store;
    this.#client = client;
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  /** Reads a note ahead of the next poll, unless Redis is away or slow. */
  async lookNow(reader: NoteReader): Promise<void> {
    if (this.#client.status !== "ready") return;
    // The extra turn reads a reply that came while this thread was busy.
    if (!(await finishesWithin(this.#read([reader]), LOOK_MS))) await nextTurn();
  }

  async #poll(): Promise<void> {
    if (this.#isPolling || !this.readers.size) return;
    this.#isPolling = true;
    await this.#read([...this.readers]);
    this.#isPolling = false;
  }

  async #read(readers: readonly NoteReader[]): Promise<void> {
    const jobIds = readers.map(({ jobId }) => jobId);
    const rows = await this.#store.read(jobIds, "progress").catch(() => []);
    rows.forEach(([progress], index) => {
      const reader = readers[index]!;
      if (progress && this.readers.has(reader)) reader.onNote(readNote(progress));
    });
  }
}
