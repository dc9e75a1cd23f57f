import { checkKeys } from "../support/read-options.js";
import { NEW } from "../task/phase.js";
import type { CallTask } from "../task/task.js";
import { type ExecutorOptions, LOCAL_OPTION_NAMES, type PriorityOption } from "./executor.js";
import { ManagedExecutor } from "./managed-executor.js";

/** Starts each body on the caller's stack. Failures still go to the future or the handler. */
export class SyncExecutor extends ManagedExecutor {
  constructor(options: ExecutorOptions & PriorityOption = {}) {
    checkKeys("SyncExecutor", options, LOCAL_OPTION_NAMES);
    super("SyncExecutor", options);
  }

  /** A task that was held has no caller's stack any more. @internal */
  protected admit(task: CallTask): void {
    if (task.phase === NEW) this.activate(task).start();
    else this.schedule(task);
  }
}
