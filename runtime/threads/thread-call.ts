import type { CallTask } from "../task/task.js";
import type { PortableMethod } from "../portable/portable.js";
import type { Parcel } from "./parcel.js";
import type { Source } from "./protocol.js";

/** One run of a task's body on a thread. A task decorator that retries makes several. */
export interface ThreadCall {
  readonly task: CallTask;
  readonly method: PortableMethod;
  readonly source: Source;
  readonly parcel: Parcel;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** How long a thread may take to get ready for a task that has a `timeout`, on top of that. */
export const START_ALLOWANCE_MS = 30_000;

/** Starts the task's `timeout` afresh, so that it counts from the start of the body and not of the thread. */
export function restartTimeout(task: CallTask, allowance: number): void {
  task.latestRun!.startTimer(allowance);
}
