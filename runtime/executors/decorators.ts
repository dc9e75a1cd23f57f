import { checkType, rejectOption } from "../support/read-options.js";
import type { TaskDecorator } from "../task/call.js";
import type { CallTask } from "../task/task.js";

export function readDecorators(owner: string, decorators: readonly TaskDecorator[] = []): readonly TaskDecorator[] {
  if (!Array.isArray(decorators)) rejectOption(owner, "decorators", "an array of functions", decorators);
  decorators.forEach((decorator, index) => checkType(owner, `decorators[${index}]`, decorator ?? null, "function"));
  return [...decorators];
}

/** Wraps the task's body, with the first decorator outermost. Throws what a decorator throws. */
export function decorate(task: CallTask, decorators: readonly TaskDecorator[]): void {
  for (let index = decorators.length; index-- && !task.outcome;) {
    task.decorate((run) => {
      const wrapped = decorators[index]!(run, task);
      if (typeof wrapped === "function") return () => wrapped();
      return rejectOption(`Executor "${task.executor}"`, "a decorator's result", "a function", wrapped);
    });
  }
}
