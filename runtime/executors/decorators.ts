import { checkType, rejectOption } from "../support/read-options.js";
import type { CallTask } from "../task/task.js";
import type { TaskDecorator } from "./executor.js";

export function readDecorators(owner: string, decorators: readonly TaskDecorator[] = []): readonly TaskDecorator[] {
  if (!Array.isArray(decorators)) rejectOption(owner, "decorators", "an array of functions", decorators);
  decorators.forEach((decorator, index) => checkType(owner, `decorators[${index}]`, decorator ?? null, "function"));
  return [...decorators];
}

/** Wraps the task's body. A decorator that throws fails the task. */
export function decorate(task: CallTask, decorators: readonly TaskDecorator[]): void {
  try {
    task.body = decorators.reduceRight<() => unknown>(
      (run, decorator) => {
        const wrapped = decorator(run, task);
        if (typeof wrapped === "function") return () => wrapped();
        return rejectOption(`Executor "${task.executor}"`, "a decorator's result", "a function", wrapped);
      },
      task.body ?? (() => task.call(task.work)),
    );
  } catch (error) {
    task.stop(error, "rejected", "failed");
  }
}
