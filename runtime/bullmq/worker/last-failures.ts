// A future's last failure belongs to its caller, who may be gone. Unless the caller signs for it, it is reported here.
import { finishesWithin } from "../../executors/drain.js";
import type { NoteReader, NoteWatch } from "./note-watch.js";

/** How long a caller has to sign. One that is merely slow gets the error as well. */
const RECEIPT_MS = 5000;

export class LastFailures {
  readonly #notes: NoteWatch;
  /** Each wait, and the function that cuts it short. */
  readonly #waits = new Map<Promise<void>, () => void>();

  constructor(notes: NoteWatch) {
    this.#notes = notes;
  }

  reportUnlessReceived(jobId: string, report: () => void): void {
    let isReceived = false;
    let end!: () => void;
    const ended = new Promise<void>((resolve) => (end = resolve));
    const reader: NoteReader = {
      jobId,
      onNote({ received }) {
        isReceived ||= !!received;
        if (isReceived) end();
      },
    };
    const wait = finishesWithin(ended, RECEIPT_MS).then(async () => {
      // A body may have blocked this thread, and so its polls, for the whole time.
      if (!isReceived) await this.#notes.lookNow(reader);
      this.#notes.readers.delete(reader);
      this.#waits.delete(wait);
      if (!isReceived) report();
    });
    this.#notes.readers.add(reader);
    this.#waits.set(wait, end);
  }

  /** Gives callers `timeout` milliseconds more, and reports the rest. */
  async settle(timeout: number): Promise<void> {
    await finishesWithin(Promise.all(this.#waits.keys()), timeout);
    for (const end of this.#waits.values()) end();
    await Promise.all(this.#waits.keys());
  }
}
