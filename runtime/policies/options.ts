import { InvalidOptionError } from "../support/errors.js";
import { LONGEST_DELAY } from "../support/platform.js";
import {
  checkKeys,
  checkType,
  isRecord,
  type NumberOption,
  readCount,
  readPriority,
  rejectOption,
  toNumber,
} from "../support/read-options.js";

export interface Backoff {
  /** `exponential` doubles the delay after each attempt. */
  readonly type: "fixed" | "exponential";
  /** Milliseconds before the second attempt. */
  readonly delay: NumberOption;
  /** The share of each delay that is random; from 0 to 1. Default: 0. */
  readonly jitter?: NumberOption | undefined;
  /** The longest wait, in milliseconds. Default: no cap. */
  readonly maxDelay?: NumberOption | undefined;
}

export interface PolicyOptions {
  /** How many times a call that fails is run; from 1. Default: 1. */
  readonly attempts?: NumberOption | undefined;
  /** The wait between attempts. A number is a fixed wait in milliseconds. Default: none. */
  readonly backoff?: NumberOption | Backoff | undefined;
  /** Tells whether a failure is worth another attempt. Default: every failure is. */
  retryIf?(error: unknown): unknown;
  /** Gives a call's key from its arguments, for `limit` and `unique`. */
  readonly key?: ((...args: never) => unknown) | undefined;
  /** How many of the method's calls run at once, for each key if there is one; from 1. Default: no limit. */
  readonly limit?: NumberOption | undefined;
  /** `true` makes a call share the outcome of an unsettled one with the same key, and not run. Default: `false`. */
  readonly unique?: boolean | undefined;
  /** From 0, which runs first, to 2,097,151. Default: the executor's, or 0. */
  readonly priority?: NumberOption | undefined;
  /** Milliseconds before the call may start. Default: 0. */
  readonly delay?: NumberOption | undefined;
}

export const POLICY_OPTION_NAMES = [
  "attempts",
  "backoff",
  "retryIf",
  "key",
  "limit",
  "unique",
  "priority",
  "delay",
] as const;

export interface BackoffSettings {
  readonly type: Backoff["type"];
  readonly delay: number;
  readonly jitter: number;
  readonly maxDelay: number | undefined;
}

/** The options, as they have been read. One that was not given is `undefined`. */
export interface PolicyValues {
  readonly attempts?: number | undefined;
  readonly backoff?: BackoffSettings | undefined;
  readonly retryIf?: PolicyOptions["retryIf"] | undefined;
  readonly key?: PolicyOptions["key"];
  readonly limit?: number | undefined;
  readonly unique?: boolean | undefined;
  readonly priority?: number | undefined;
  readonly delay?: number | undefined;
}

export function readWait(owner: string, option: string, value: unknown): number | undefined {
  const wait = toNumber(value);
  if (value === undefined) return undefined;
  if (wait >= 0 && wait <= LONGEST_DELAY) return wait;
  return rejectOption(owner, option, `milliseconds from 0 to ${LONGEST_DELAY}`, value);
}

export function readBackoff(owner: string, backoff: unknown): BackoffSettings | undefined {
  if (backoff === undefined) return undefined;
  if (!isRecord(backoff))
    return { type: "fixed", delay: readWait(owner, "backoff", backoff)!, jitter: 0, maxDelay: undefined };
  checkKeys(`${owner}'s backoff`, backoff, ["type", "delay", "jitter", "maxDelay"]);
  const { type, delay = null, jitter = 0, maxDelay } = backoff;
  if (type !== "fixed" && type !== "exponential") rejectOption(owner, "backoff.type", `"fixed" or "exponential"`, type);
  const share = toNumber(jitter);
  if (!(share >= 0 && share <= 1)) rejectOption(owner, "backoff.jitter", "a number from 0 to 1", jitter);
  return {
    type,
    delay: readWait(owner, "backoff.delay", delay)!,
    jitter: share,
    maxDelay: readWait(owner, "backoff.maxDelay", maxDelay),
  };
}

/** Reads each value by itself, since the options may be only some of a method's. The build calls this on literals. */
export function readPolicyOptions(owner: string, options: PolicyOptions): PolicyValues {
  const { retryIf, key, unique } = options;
  checkType(owner, "retryIf", retryIf, "function");
  checkType(owner, "key", key, "function");
  checkType(owner, "unique", unique, "boolean");
  return {
    attempts: readCount(owner, "attempts", options.attempts, 1),
    backoff: readBackoff(owner, options.backoff),
    retryIf,
    key,
    limit: readCount(owner, "limit", options.limit, 1),
    unique,
    priority: readPriority(owner, options.priority),
    delay: readWait(owner, "delay", options.delay),
  };
}

/** Checks that all of a method's options make sense together. */
export function checkPolicyCombination(owner: string, options: PolicyOptions): void {
  if (options.unique && !options.key) {
    throw new InvalidOptionError(
      `${owner}: unique needs a key, which says what calls are the same. If all are, give key: () => "all".`,
    );
  }
  if (options.key && !("limit" in options || "unique" in options)) {
    throw new InvalidOptionError(`${owner}: key does nothing by itself. Add a limit, or unique: true.`);
  }
}
