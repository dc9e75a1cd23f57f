// Whether a failed job runs again, and when. BullMQ counts the attempts and keeps the wait.
import type { Job } from "bullmq";
import { backoffAfter, isWorthRetrying } from "../../policies/attempts.js";
import type { BackoffSettings } from "../../policies/options.js";
import type { PortableMethod } from "../../portable/portable.js";

type AnyJob = Job<unknown, unknown>;

export function hasAttemptsLeft(job: AnyJob, error: unknown): boolean {
  return (error as Error | null)?.name !== "UnrecoverableError" && job.attemptsMade + 1 < (job.opts.attempts ?? 1);
}

/**
 * A function cannot travel in a job, so this asks the method as this worker has loaded it.
 * @throws What `retryIf` throws.
 */
export function passesRetryIf(method: PortableMethod | undefined, executor: string, error: unknown): boolean {
  if (!method?.site.descriptor.policies) return true;
  const { site } = method;
  // This evaluates options that wait for the method's first call, which a worker may never make.
  site.findExecutor();
  return isWorthRetrying({ method: site.method, executor }, site.policies?.settings ?? {}, error);
}

/** BullMQ's backoff has no cap, so it is given the next wait ready-made. This changes only our copy of the job. */
export function capBackoff(job: AnyJob): void {
  const backoff = job.opts.backoff as Partial<BackoffSettings> | undefined;
  if (!backoff?.delay || (backoff.type !== "exponential" && backoff.type !== "fixed")) return;
  const settings = { jitter: 0, ...backoff } as BackoffSettings;
  job.opts.backoff = { type: "fixed", delay: backoffAfter(job.attemptsMade + 1, settings) };
}
