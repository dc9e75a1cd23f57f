// How a worker hears from callers. Reading the jobs' notes, unlike a subscription, misses nothing across a reconnection.
import type { Redis } from "ioredis";
import { type JobNote, readNote } from "./format.js";
import { readJobFields } from "./job-fields.js";

const POLL_MS = 100;

export interface NoteReader {
  readonly jobKey: string;
  onNote(note: JobNote): void;
}

export class NoteWatch {
  /** A job that is over between two polls, as most quick ones are, costs Redis nothing. */
  readonly readers = new Set<NoteReader>();
  readonly #client: Redis;
  readonly #timer = setInterval(() => void this.#poll(), POLL_MS).unref();
  #isPolling = false;

  constructor(client: Redis) {
    this.#client = client;
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  async #poll(): Promise<void> {
    if (this.#isPolling || !this.readers.size) return;
    this.#isPolling = true;
    const readers = [...this.readers];
    const keys = readers.map(({ jobKey }) => jobKey);
    const rows = await readJobFields(this.#client, keys, "progress").catch(() => []);
    this.#isPolling = false;
    rows.forEach(([progress], index) => {
      const reader = readers[index]!;
      if (progress && this.readers.has(reader)) reader.onNote(readNote(progress));
    });
  }
}
