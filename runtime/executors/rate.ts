import { afterAtLeast, LONGEST_DELAY } from "../support/platform.js";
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
    // Waiting tasks keep the process alive. This alone must not.
    afterAtLeast(this.#per, this.#return).unref?.();
  }

  readonly #return = (): void => {
    this.#left++;
    this.#onReturn();
  };
}
