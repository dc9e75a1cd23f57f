// Finds a connection that has died without a word. ioredis's own `socketTimeout` cannot: it would also end a healthy
// blocking read, and any connection of a process that was frozen.
import type { Redis } from "ioredis";

/** A slow link, for the time that a large command needs to leave. */
const BYTES_PER_MS = 1000;

export class SilenceError extends Error {
  readonly code = "ETIMEDOUT";

  constructor(timeout: number) {
    super(`Redis gave no answer for ${timeout} ms, so the connection is being replaced`);
  }
}

/** How long the command has asked Redis to hold its answer. */
function blockingTime({ name, args }: { name: string; args: readonly unknown[] }): number {
  if (name === "bzpopmin") return Number(args.at(-1)) * 1000;
  return name === "xread" ? Number(args[args.indexOf("BLOCK") + 1]) : 0;
}

export class SilenceWatch {
  readonly #client: Redis;
  readonly #timeout: number;
  #stream: Redis["stream"] | undefined;
  #bytesRead = 0;
  #owedSince: number | undefined;

  constructor(client: Redis, timeout: number) {
    this.#client = client;
    this.#timeout = timeout;
  }

  /** Destroys the connection if an answer has been owed for too long. ioredis then opens another. */
  check(now: number): void {
    const { status, stream, commandQueue } = this.#client;
    const oldest = status === "ready" || status === "connect" ? commandQueue.peekFront() : undefined;
    if (!oldest || stream !== this.#stream || stream.bytesRead !== this.#bytesRead) this.#owedSince = undefined;
    if (!oldest) return;
    this.#stream = stream;
    this.#bytesRead = stream.bytesRead;
    const allowed = this.#timeout + blockingTime(oldest.command) + stream.writableLength / BYTES_PER_MS;
    if (now - (this.#owedSince ??= now) >= allowed) stream.destroy(new SilenceError(this.#timeout));
  }
}
