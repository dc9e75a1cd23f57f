// In-thread executors under the names that only the process's main module has configured.
import { TaskRejectedError } from "../../support/errors.js";
import type { ExecutorCatalogue } from "../../calls/catalogue.js";
import type { Site } from "../../calls/site.js";
import { SimpleExecutor } from "../../executors/simple-executor.js";
import { warn } from "../../support/platform.js";
import type { CallTask } from "../../task/task.js";
import type { ExecutorKinds } from "../protocol.js";

const FIX =
  "Call enableAsync with that executor in a module that the thread loads, or make the call outside the thread.";

const standIns = new Map<string, StandIn>();
let kinds: ExecutorKinds = new Map();

/** Has no limit. It keeps calls in memory, so it must not pass for an executor that would have stored them. */
class StandIn extends SimpleExecutor {
  readonly #key: string;
  #hasWarned = false;

  constructor(key: string) {
    super();
    this.#key = key;
    this.nameOnce(key || "default");
  }

  protected override prepare(task: CallTask): void {
    const kind = kinds.get(this.#key);
    if (kind === "durable") {
      const problem = `was refused: it was called inside a thread, and only the main thread has this BullMQExecutor.`;
      return task.reject(new TaskRejectedError(task, `${problem} ${FIX}`));
    }
    // Only a portable method could have become a job.
    if (kind !== "lazy" || (task.site as Site).descriptor?.id === undefined || this.#hasWarned) return;
    this.#hasWarned = true;
    warn(
      "ASYNC_WEAVE_STAND_IN",
      `Calls that a thread makes on executor "${this.name}" run in that thread, and are not durable even if the ` +
        `executor's function makes a BullMQExecutor. ${FIX}`,
    );
  }
}

export function addStandIns(executors: ExecutorKinds): void {
  kinds = executors;
  for (const name of kinds.keys()) if (!standIns.has(name)) standIns.set(name, new StandIn(name));
}

/** Makes the thread's own catalogue answer with a stand-in for what it lacks. */
export function withStandIns(catalogue: ExecutorCatalogue): ExecutorCatalogue {
  const { entries, fallbackName } = catalogue;
  const find = catalogue.find.bind(catalogue);
  catalogue.find = (name) =>
    entries.has(name) || (!name && entries.has(fallbackName)) ? find(name) : standIns.get(name);
  return catalogue;
}
