import { isThenable, NativePromise } from "../support/platform.js";
import { shared } from "../support/shared.js";
import type { CallTask } from "../task/task.js";
import type { Executor } from "./executor.js";
import { isManaged, ManagedExecutor } from "./managed-executor.js";

/** Stands before a user's own executor, so that its tasks have names and a shutdown can wait for them and cancel them. */
export class CustomExecutor extends ManagedExecutor {
  readonly delegate: Executor;
  #closing: Promise<unknown> | undefined;

  constructor(delegate: Executor) {
    super("custom", {});
    this.delegate = delegate;
    this.holdsResources = !!delegate.shutdown;
  }

  override close(timeout: number | undefined): Promise<unknown> {
    this.gate.state = "closed";
    this.holdsResources = false;
    // A second shutdown waits for the same closing, or its caller could exit in the middle of it.
    return (this.#closing ??= NativePromise.resolve().then(() => this.delegate.shutdown?.({ timeout })));
  }

  protected admit(task: CallTask): void {
    const refuse = (error: unknown): void => task.reject(error);
    this.wait(task);
    try {
      // An `async execute` that rejects has refused the task, as one that throws has.
      const answer: unknown = this.delegate.execute(task);
      if (isThenable(answer)) answer.then(undefined, refuse);
    } catch (error) {
      refuse(error);
    }
  }
}

const adapters = /* @__PURE__ */ shared("adapters", () => new WeakMap<Executor, CustomExecutor>());

export function manage(executor: Executor): ManagedExecutor {
  if (isManaged(executor)) return executor;
  if (!adapters.has(executor)) adapters.set(executor, new CustomExecutor(executor));
  return adapters.get(executor)!;
}
