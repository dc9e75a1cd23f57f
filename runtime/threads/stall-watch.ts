import type { Worker } from "node:worker_threads";

export const STALL_MS = 30_000;

/** The share of its time below which a thread counts as waiting. Its timers and sockets can keep it above zero. */
const WORKING_SHARE = 0.5;

/** Calls `onStall` if the worker mostly waits for `STALL_MS`, however long it computes first. Gives a way to stop. */
export function watchForStall({ performance }: Worker, onStall: () => void): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const watch = (): void => {
    const start = performance.eventLoopUtilization();
    timer = setTimeout(() => {
      if (performance.eventLoopUtilization(start).utilization < WORKING_SHARE) onStall();
      else watch();
    }, STALL_MS);
  };
  watch();
  return () => clearTimeout(timer);
}
