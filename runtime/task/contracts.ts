// All that a task knows of its executor and of its policies.
import type { Outlet } from "./future.js";
import type { Phase } from "./phase.js";

/** The count in an executor's `stats` that an ended task adds to. */
export type Tally = "completed" | "failed" | "rejected";

export interface TaskOwner<Task, Run> {
  readonly name: string;
  readonly namePrefix: string;
  /** Its unsettled tasks keep the process alive. */
  readonly holdsProcess: boolean;
  /** The task has left `from`. A task that comes to this executor leaves `ENDED`, and one that goes enters it. */
  taskMoved(task: Task, from: Phase, to: Phase): void;
  /** The task has ended, or (with no `tally`) gone to another executor. */
  taskLeft(task: Task, tally?: Tally): void;
  /** Another task's body waits for this task. */
  taskAwaited(task: Task): void;
  /** A task that was accepted needs a place again: its hold is over, its attempt failed, or `run()` was called. */
  readmit(task: Task): void;
  /** The body has run as far as its first `await`. */
  runStarted(run: Run): void;
  /** The body has ended, or will not start. If that ends the task, `taskLeft` follows. */
  runEnded(run: Run, endsTask: boolean): void;
}

/** What one call's options ask of its task, beyond a slot. A plain call has none. */
export interface TaskPolicy<Task> {
  readonly timeout: number | undefined;
  readonly priority: number | undefined;
  /** The task may not start. The policy calls its `released` once it may. */
  readonly isHeld: boolean;
  /** Takes the outcome in place of a future of the task's own. */
  readonly outlet: Outlet | undefined;
  created(task: Task): void;
  /** The first executor has let the task in. If this throws, the task fails. */
  accepted(): void;
  /** An attempt failed. Gives `true` to have another; if this throws, the task fails with that. */
  retries(error: unknown): boolean;
  /** The body waits for another task. */
  waiting(): void;
  /** The outcome is fixed. */
  settled(): void;
  /** No body of the task is running, and none will. */
  ended(): void;
}
