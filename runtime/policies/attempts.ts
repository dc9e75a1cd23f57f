import { describeMethod } from "../support/method.js";
import { ignore, isThenable, LONGEST_DELAY } from "../support/platform.js";
import { rejectOption } from "../support/read-options.js";
import type { CallInfo } from "../support/errors.js";
import { runIn } from "../task/context.js";
import { openChannel } from "../task/events.js";
import type { BackoffSettings, PolicyValues } from "./options.js";
import type { GovernedCall, Policy } from "./policy.js";

export const retryChannel = /* @__PURE__ */ openChannel("retry");

/** The wait after a failed attempt, by BullMQ's formula. The cap comes before the jitter, so capped waits still spread. */
export function backoffAfter(attempt: number, { type, delay, jitter, maxDelay }: BackoffSettings): number {
  const grown = type === "exponential" && delay ? delay * 2 ** (attempt - 1) : delay;
  return Math.round(Math.min(grown, maxDelay ?? LONGEST_DELAY) * (1 - jitter * Math.random()));
}

/** @throws What `retryIf` throws. */
export function isWorthRetrying({ method }: CallInfo, { retryIf }: PolicyValues, error: unknown): boolean {
  const answer = !retryIf || retryIf(error);
  if (!isThenable(answer)) return !!answer;
  answer.then(undefined, ignore);
  return rejectOption(`@Async on ${describeMethod(method)}`, "retryIf's result", "a boolean", answer);
}

function retries(call: GovernedCall, error: unknown): boolean {
  const { task, settings } = call;
  const { attempt } = task.latestRun!;
  if (attempt >= settings.attempts! || !runIn(task, () => isWorthRetrying(task, settings, error))) return false;
  retryChannel?.publish({ task, error });
  const wait = settings.backoff && backoffAfter(attempt, settings.backoff);
  // The user's code has just run, and may have cancelled the call.
  if (wait && !task.outcome) call.holdFor(wait);
  return true;
}

export const attemptsPolicy: Policy = {
  names: ["attempts", "backoff", "retryIf"],
  rulesFor: ({ attempts = 1 }) => (attempts > 1 ? { retries } : undefined),
};
