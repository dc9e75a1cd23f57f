import { type CallTask, currentRun } from "../task/task.js";
import type { QueueSettings } from "./options.js";

/** The side of a worker that a job's own calls see. */
export interface JobHost {
  /** Whether the task is still running, and the worker serves this queue. */
  canLend(waiter: CallTask, queue: QueueSettings): boolean;
  /** The worker takes one more job until the returned function is called. */
  lendSlot(waiter: CallTask): () => void;
}

export interface Loan {
  isOffered(): boolean;
  /** Borrows the slot if it is still offered, and gives the function that returns it. */
  take(): (() => void) | undefined;
}

/** A job that waits for another on its own queue lends its slot, or a worker full of such jobs would wait for ever. */
export function prepareLoan(queue: QueueSettings): Loan | undefined {
  const waiter = currentRun()?.task;
  if (!waiter?.owner || !("lendSlot" in waiter.owner)) return undefined;
  const host = waiter.owner as unknown as JobHost;
  const isOffered = (): boolean => host.canLend(waiter, queue);
  return { isOffered, take: () => (isOffered() ? host.lendSlot(waiter) : undefined) };
}
