import { clock } from "../../support/platform.js";

/** A problem that has not come up for this long is over, and is said again if it returns. */
const QUIET_MS = 30_000;

/** Says each problem once, however many connections and retries meet it. */
export class ProblemLog {
  readonly #speaker: string;
  readonly #current = new Map<string, { readonly at: number; readonly endsOnConnecting: boolean }>();

  constructor(side: "executor" | "worker", queue: string) {
    this.#speaker = `async-weave: the ${side} for queue ${JSON.stringify(queue)}`;
  }

  /**
   * @param kind What makes two problems the same.
   * @param endsOnConnecting A working connection shows that the problem is over.
   */
  say(message: string, { kind = message, endsOnConnecting = false } = {}): void {
    const now = clock.now();
    for (const [other, { at }] of this.#current) if (now - at > QUIET_MS) this.#current.delete(other);
    if (!this.#current.has(kind)) console.error("%s: %s", this.#speaker, message);
    this.#current.set(kind, { at: now, endsOnConnecting });
  }

  connected(): void {
    for (const [kind, { endsOnConnecting }] of this.#current) if (endsOnConnecting) this.#current.delete(kind);
  }
}
