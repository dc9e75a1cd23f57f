// During a rolling deploy, an old worker meets jobs that only a new one can run.
import type { Job } from "bullmq";
import { portableMethods } from "../../portable/portable.js";
import { isRecord } from "../../support/read-options.js";
import { isLaterFormat } from "../format.js";
import type { WorkerSettings } from "../options.js";
import type { JobStore } from "../redis/job-store.js";

/** The bounds of the wait between two offers, which grows with the job's age so that a long deploy costs Redis little. */
const SHORTEST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 10_000;

/** What this worker does not know about the job, if another worker might. */
export function whatIsUnknown(data: unknown): string | undefined {
  if (!isRecord(data)) return undefined;
  if (isLaterFormat(data)) return `format ${data.format}`;
  const isUnknown = data.format === 1 && typeof data.id === "string" && !portableMethods.has(data.id);
  return isUnknown ? `the method ${JSON.stringify(data.id)}` : undefined;
}

/** Returns the job to the queue with no attempt used, or gives `false` if its time is up. */
export async function offerToOthers(
  job: Job<unknown, unknown>,
  unknown: string,
  store: JobStore,
  { unknownJobTimeout, log }: WorkerSettings,
): Promise<boolean> {
  if (!unknownJobTimeout) return false;
  const now = Date.now();
  const age = now - (await store.unknownSince(job.id!, now));
  if (age >= unknownJobTimeout) return false;
  const limit = unknownJobTimeout < Infinity ? `, and fail after ${unknownJobTimeout} ms (unknownJobTimeout)` : "";
  log.say(`it does not know ${unknown}. Such jobs go back to the queue for another worker${limit}.`);
  // Random, so that jobs come back one by one. Together, this idle worker would take them all from a busy one.
  const wait = Math.random() * Math.min(Math.max(age / 4, SHORTEST_WAIT_MS), LONGEST_WAIT_MS);
  await job.moveToDelayed(Date.now() + Math.ceil(Math.min(wait, unknownJobTimeout - age)), job.token);
  return true;
}
