import type { ProblemLog } from "../redis/problem-log.js";

/** BullMQ's words for a job that is no longer this worker's, at each step that finds out. */
const LOST_LOCK = /(?:could not renew lock|Missing lock|Lock mismatch|Missing key) for job|is not in the active state/;

export function isLostLock(error: Error): boolean {
  return LOST_LOCK.test(error.message);
}

export function sayLockLost(log: ProblemLog, detail: string): void {
  const causes = "This worker was blocked or cut off for longer than lockDuration, or Redis failed over";
  log.say(`it lost a job's lock, so that job may run again (${detail}). ${causes}.`, { kind: "lost lock" });
}
