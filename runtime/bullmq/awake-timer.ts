import { clock, onNextTurn, repeat } from "../support/platform.js";

const TICK_MS = 100;

/**
 * Measures only the time in which this process could have heard from Redis. While it is frozen, as on Lambda, or its
 * event loop is blocked, Redis is not the one that is late. It never keeps the process alive.
 */
export class AwakeTimer {
  /** Milliseconds so far, as of the last tick. */
  elapsed = 0;
  readonly #stopTicking: () => void;
  #isStopped = false;

  constructor(onTick: () => void) {
    let last = clock.now();
    const tick = (): void => {
      const now = clock.now();
      this.elapsed += Math.min(now - last, 2 * TICK_MS);
      last = now;
      // The extra turn reads the replies that came meanwhile.
      onNextTurn(() => this.#isStopped || onTick());
    };
    this.#stopTicking = repeat(tick, TICK_MS, false);
  }

  stop(): void {
    this.#isStopped = true;
    this.#stopTicking();
  }
}
