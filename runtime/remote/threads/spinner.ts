import { availableParallelism } from "node:os";
import { clock } from "../../platform.js";

/** About what it costs to put a thread to sleep and wake it, in milliseconds. */
const SPIN_MS = 0.03;
const MOST_SKIPS = 128;

/**
 * Waits a moment for the other thread without sleeping. That only wastes time if the other has no core or a long task,
 * so after each miss it sits out twice as many waits.
 */
export class Spinner {
  #skips = availableParallelism() > 1 ? 0 : Infinity;
  #penalty = 0;

  /** Tells whether `isReady` came true. */
  spinUntil(isReady: () => boolean): boolean {
    if (isReady()) return true;
    if (this.#skips-- > 0) return false;
    let hit = false;
    for (const end = clock.now() + SPIN_MS; !hit && clock.now() < end;) hit = isReady();
    this.#skips = hit ? 0 : this.#penalty;
    this.#penalty = hit ? this.#penalty >> 1 : Math.min(2 * this.#penalty + 1, MOST_SKIPS);
    return hit;
  }
}
