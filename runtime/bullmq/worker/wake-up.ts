// A full worker sleeps until one of its jobs ends. In later releases of BullMQ `resume` wakes it, but not in 5.81.0, where
// a job that has lent its slot would wait for ever.
import type { Worker } from "bullmq";
import { ignore } from "../../support/platform.js";
import { bullmq } from "../peers.js";

/** Gives the function that wakes the worker, where `resume` does not. Call this before the worker runs. */
export function exposeWakeUp(worker: Worker<unknown, unknown>): () => void {
  if ("mainLoopQueue" in worker) return ignore;
  const inside = worker as unknown as { mainLoop(...args: unknown[]): Promise<void> };
  const mainLoop = inside.mainLoop.bind(worker);
  const { prototype } = bullmq.AsyncFifoQueue;
  const { numTotal } = prototype;
  let wake = ignore;
  // What the loop sleeps on is a local variable, whose size it asks before its first `await`.
  inside.mainLoop = (...args) => {
    prototype.numTotal = function () {
      wake = () => this.add(Promise.resolve());
      return numTotal.call(this);
    };
    try {
      return mainLoop(...args);
    } finally {
      prototype.numTotal = numTotal;
    }
  };
  return () => wake();
}
