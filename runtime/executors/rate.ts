import { afterAtLeast, clock, isFake, LONGEST_DELAY } from "../support/platform.js";
import { checkKeys, type NumberOption, readCount } from "../support/read-options.js";

export interface Rate {
  /** How many tasks may start; from 1. */
  readonly limit: NumberOption;
  /** In how many milliseconds; from 1. */
  readonly per: NumberOption;
}

export interface RateOption {
  /** Never more than `limit` starts in any `per` milliseconds. Each attempt is a start. Default: no limit. */
  readonly rate?: Rate | undefined;
}

export function readRate(owner: string, rate: Rate): { limit: number; per: number } {
  checkKeys(`${owner}, rate`, rate, ["limit", "per"]);
  return {
    limit: readCount(owner, "rate.limit", rate.limit ?? null, 1)!,
    per: readCount(owner, "rate.per", rate.per ?? null, 1, LONGEST_DELAY)!,
  };
}

/** A run takes a token with its slot. The token comes back `per` milliseconds after the run has really started. */
export class Tokens {
  #left: number;
  #batch = { size: 0, closesAt: 0 };
  readonly #per: number;
  readonly #onReturn: () => void;

  constructor({ limit, per }: { limit: number; per: number }, onReturn: () => void) {
    this.#left = limit;
    this.#per = per;
    this.#onReturn = onReturn;
  }

  get left(): number {
    return this.#left;
  }

  take(): void {
    this.#left--;
  }

  returnUnused(): void {
    this.#left++;
  }

  returnLater(): void {
    // A timer costs as much as a small task, so starts within a millisecond share one, where that is at most 1% late.
    const span = this.#per < 100 || isFake(setTimeout) ? 0 : 1;
    const now = clock.now();
    if (span && now < this.#batch.closesAt) return void this.#batch.size++;
    const batch = (this.#batch = { size: 1, closesAt: now + span });
    // Waiting tasks keep the process alive. This alone must not.
    afterAtLeast(this.#per + span, () => {
      batch.closesAt = 0;
      this.#left += batch.size;
      this.#onReturn();
    }).unref?.();
  }
}
