import { availableParallelism } from "node:os";
import { clock } from "../support/platform.js";

/** Longer than a sleeping thread takes to wake, or two that had fallen asleep would never catch each other awake. */
const SPIN_MS = 0.1;
const MOST_SKIPS = 256;

/**
 * A brief wait for the other thread. It only wastes time if that has no core or a long task, so after each miss it is
 * skipped twice as many times.
 */
export class ShortWait {
  readonly #wait: () => boolean;
  #skips = 0;
  #penalty = 0;

  /** @param wait Tells whether what it waited for came. */
  constructor(wait: () => boolean) {
    this.#wait = wait;
  }

  attempt(): boolean {
    if (this.#skips-- > 0) return false;
    const hit = this.#wait();
    this.#skips = hit ? 0 : this.#penalty;
    this.#penalty = hit ? Math.floor(this.#penalty * 0.95) : Math.min(2 * this.#penalty + 1, MOST_SKIPS);
    return hit;
  }
}

/** Waits for `isReady` without sleeping, if the other thread can run meanwhile. */
export function spinFor(isReady: () => boolean): ShortWait {
  const duration = availableParallelism() > 1 ? SPIN_MS : 0;
  return new ShortWait(() => {
    for (const end = clock.now() + duration; clock.now() < end;) if (isReady()) return true;
    return false;
  });
}
