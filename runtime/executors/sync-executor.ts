import { checkKeys } from "../support/read-options.js";
import type { CallTask } from "../task/task.js";
import { EXECUTOR_OPTION_NAMES, type ExecutorOptions } from "./executor.js";
import { ManagedExecutor } from "./managed-executor.js";

/** Starts each body on the caller's stack. Failures still go to the future or the handler. */
export class SyncExecutor extends ManagedExecutor {
  constructor(options: ExecutorOptions = {}) {
    checkKeys("SyncExecutor", options, EXECUTOR_OPTION_NAMES);
    super("SyncExecutor", options);
  }

  /** @internal */
  protected admit(task: CallTask): void {
    this.slots.assign(task);
    this.activate(task);
    task.start();
  }
}
