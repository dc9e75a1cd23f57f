import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";

const BLOCK_MS = 5000;
const BATCH = 1000;
const RETRY_MS = 500;

export interface QueueEvent {
  /** Its place in the stream. */
  readonly id: string;
  readonly event: string | undefined;
  readonly jobId: string | undefined;
  readonly returnvalue: string | undefined;
}

export interface EventListener {
  isWanted(): boolean;
  onEvents(events: readonly QueueEvent[]): void;
}

function toEvent([id, fields]: [string, string[]]): QueueEvent {
  const valueOf = (name: string): string | undefined => {
    for (let index = 0; index < fields.length; index += 2) if (fields[index] === name) return fields[index + 1];
    return undefined;
  };
  return { id, event: valueOf("event"), jobId: valueOf("jobId"), returnvalue: valueOf("returnvalue") };
}

/** Follows a queue's events on a connection of its own, for as long as they are wanted. */
export class EventReader {
  readonly #client: Redis;
  readonly #open: () => Redis;
  readonly #stream: string;
  readonly #listener: EventListener;
  #reader: Redis | undefined;
  #isReading = false;

  constructor(client: Redis, open: () => Redis, stream: string, listener: EventListener) {
    this.#client = client;
    this.#open = open;
    this.#stream = stream;
    this.#listener = listener;
  }

  /** Whatever the client sends after this call has its events read. */
  start(): void {
    if (!this.#isReading) void this.#read();
  }

  async #read(): Promise<void> {
    this.#isReading = true;
    const reader = (this.#reader ??= this.#open());
    let cursor: string | undefined;
    for (let isWanted = true; isWanted;) {
      try {
        cursor ??= (await this.#client.xrevrange(this.#stream, "+", "-", "COUNT", 1))[0]?.[0] ?? "0";
        const reply = await reader.xread("COUNT", BATCH, "BLOCK", BLOCK_MS, "STREAMS", this.#stream, cursor);
        // Decided before the events settle anything, so that calls made one after another share one reading.
        isWanted = this.#listener.isWanted();
        const events: QueueEvent[] = reply?.[0]?.[1].map(toEvent) ?? [];
        cursor = events.at(-1)?.id ?? cursor;
        this.#listener.onEvents(events);
      } catch {
        await sleep(RETRY_MS, undefined, { ref: false });
        isWanted = this.#listener.isWanted();
      }
    }
    this.#isReading = false;
  }
}
