import { activities } from "../../activity.js";
import type { CallTask } from "../../task.js";
import type { QueueSettings } from "./options.js";

/** The side of a worker that a job's own calls see. */
export interface JobHost {
  /** If the worker serves this queue, it takes one more job until the returned function is called. */
  lendSlot(waiter: CallTask, queue: QueueSettings): (() => void) | undefined;
}

/** Borrows a slot, and gives the function that returns it. */
export type Loan = () => ReturnType<JobHost["lendSlot"]>;

/** A job that waits for another on its own queue lends its slot, or a worker full of such jobs would wait for ever. */
export function prepareLoan(queue: QueueSettings): Loan | undefined {
  const waiter = activities.getStore()?.task;
  const host = waiter?.owner as Partial<JobHost> | undefined;
  return host?.lendSlot && (() => host.lendSlot!(waiter!, queue));
}
