import { Run } from "../../task/run.js";
import type { TaskRun } from "../../task/task.js";

/**
 * A body that computes without a pause never lets the order to stop it arrive. This makes its signal's `aborted` and
 * `throwIfAborted` call `catchUp` first. It touches only this script's copy of `Run`, so only the executor's calls.
 */
export function makeSignalsLive(catchUp: () => void): void {
  const { get: signalOf } = Object.getOwnPropertyDescriptor(Run.prototype, "signal")!;
  const live: PropertyDescriptorMap = {
    aborted: {
      get(this: AbortSignal): boolean {
        catchUp();
        return Reflect.get(AbortSignal.prototype, "aborted", this);
      },
    },
    throwIfAborted: {
      value(this: AbortSignal): void {
        if (this.aborted) throw this.reason;
      },
    },
  };
  Object.defineProperty(Run.prototype, "signal", {
    get(this: TaskRun): AbortSignal {
      const signal = signalOf!.call(this) as AbortSignal;
      return Object.hasOwn(signal, "aborted") ? signal : Object.defineProperties(signal, live);
    },
  });
}
